"""The page that `replay --report` writes, to attach to a test record."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from monitor.engine.parameters import PROFILES, Parameters
from monitor.engine.records import Segment
from monitor.files.trend import TrendFile
from monitor.language import N_, _, listed
from monitor.report.page import Level, Page
from monitor.report.playback import KEPT_SEGMENTS, Playback
from monitor.report.plots import history_plot
from monitor.report.side_plots import baseline_plot

# A browser takes about a third of a second over each.
MOST_PLOTTED = 50
_PMRR = {1: N_("0 or above"), 2: N_("-15 to 0"), 3: N_("-30 to -15"), 4: N_("below -30")}


def replay_report(playbacks: Sequence[Playback], trends: Mapping[Path, TrendFile]) -> Page:
    ranked = sorted(playbacks, key=lambda playback: (-(playback.worst or 0), -playback.worst_ratio))
    if len(ranked) == 1:
        page = Page(_("Bearing condition: {name}", name=ranked[0].name))
    else:
        title = _("Bearing condition: {count:,} channels", count=len(ranked))
        page = Page(title, _tally(ranked), ranked[0].worst)
        page.table([playback.summary() for playback in ranked], _("Channels, worst first"))
        if len(ranked) > MOST_PLOTTED:
            page.text(
                _(
                    "The first {count} are shown below; --channel chooses others.",
                    count=MOST_PLOTTED,
                )
            )
    for playback in ranked[:MOST_PLOTTED]:
        if len(ranked) > 1:
            page.heading(playback.name)
        _add_channel(page, playback, folded=len(ranked) > 1)
    page.heading(_("Settings and sources"))
    _add_settings(page, playbacks)
    page.table([_source(path, trend) for path, trend in trends.items()], _("Files"))
    for trend in trends.values():
        for note in trend.notes:
            page.text(_(note))
    return page


def _tally(playbacks: Sequence[Playback]) -> str:
    worst = [playback.worst for playback in playbacks]
    counts = {
        _("{count:,} reached S4"): worst.count(4),
        _("{count:,} reached S3 at worst"): worst.count(3),
        _("{count:,} stayed in S1 or S2"): worst.count(2) + worst.count(1),
        _("{count:,} could not be graded"): worst.count(None),
    }
    clauses = (what.format(count=count) for what, count in counts.items() if count)
    return _("{clauses}.", clauses=listed(clauses))


def _add_channel(page: Page, playback: Playback, folded: bool) -> None:
    page.verdict(playback.verdict(), playback.worst)
    for text in (playback.extent(), *playback.cautions()):
        page.text(text)
    if playback.worst:
        page.table([_level(playback, level) for level in _PMRR], _("Time of each level"), folded)
    spans = playback.history.spans() if playback.history else []
    axis = playback.time_axis()
    unit, limit = playback.unit, playback.parameters.limit
    page.figure(history_plot(spans, playback.segments, playback.events(), axis, unit, limit))
    page.table(playback.changes(explained=True), _("Changes and alarms"), folded)
    for text in playback.omissions():
        page.text(text)
    values = playback.engine.intrinsic_series()
    judged = next((span for span in reversed(spans) if span.upper is not None), None)
    if judged and len(values):
        page.figure(baseline_plot(values, judged.lower, judged.upper, unit), _("The last baseline"))
    if playback.segments:
        cut = len(playback.segments) == KEPT_SEGMENTS
        caption = _("The last {count:,} segments", count=KEPT_SEGMENTS) if cut else _("Segments")
        page.table([_segment(playback, segment) for segment in playback.segments], caption, folded)
        page.text(
            _(
                "A segment's λ is the share of its samples outside the baseline's interval. Its "
                "true value is by grey bootstrap where λ has a trend, and binomial otherwise; U is "
                "the width of that interval."
            )
        )
    elif playback.worst:
        page.text(
            _(
                "No segment of {count:,} graded samples was completed.",
                count=playback.parameters.segment,
            )
        )


def _level(playback: Playback, level: int) -> dict[str, object]:
    first, count = playback.first_at.get(level), playback.samples_at[level]
    return {
        _("level"): Level.of(level),
        _("first at"): _("never") if first is None else playback.when(first),
        "PMRR %": _(_PMRR[level]),
        _("samples"): count,
        _("share"): f"{count / sum(playback.samples_at.values()):.0%}",
    }


def _segment(playback: Playback, s: Segment) -> dict[str, object]:
    return {
        _("no."): s.number,
        _("until"): playback.when(s.time),
        _("level"): Level.of(s.level),
        "λ": round(s.variation_probability, 3),
        "PMR": round(s.pmr, 3),
        "PMRR %": round(s.pmrr, 1),
        _("true λ"): f"{s.true_value:.3f} [{s.variation_lower:.3f}, {s.variation_upper:.3f}]",
        _("true PMR"): f"{s.pmr_true:.3f} [{s.pmr_lower:.3f}, {s.pmr_upper:.3f}]",
        "U": round(s.uncertainty, 3),
        _("estimator"): _("grey bootstrap") if s.estimator == "grey_bootstrap" else _("binomial"),
    }


def _add_settings(page: Page, playbacks: Sequence[Playback]) -> None:
    users: dict[tuple[str, Parameters], list[str]] = {}
    for playback in playbacks:
        users.setdefault((playback.profile, playback.parameters), []).append(playback.name)
    for (profile, parameters), names in users.items():
        usual, rows = dict(PROFILES[profile]), []
        for key, value in parameters:
            row = {_("setting"): f"method.{key}", _("value"): _setting(value)}
            if dict(parameters) != usual:
                row[_("in the profile")] = "" if value == usual[key] else _setting(usual[key])
            rows.append(row | {_("meaning"): _(Parameters.model_fields[key].description or "")})
        caption = _("Profile {profile}, for {names}") if len(users) > 1 else _("Profile {profile}")
        page.table(rows, caption.format(profile=profile, names=listed(names)))


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return _("unset") if value is None else str(value)


def _source(path: Path, trend: TrendFile) -> dict[str, object]:
    """The digest ties the report to the very file that it was made from."""
    digest = None
    if path.is_file():  # a pipe cannot be read twice
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {
        _("file"): path.name,
        _("samples"): len(trend),
        _("skipped"): trend.skipped,
        "SHA-256": digest,
    }
