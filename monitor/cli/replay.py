"""`replay`: the daemon's engine over recorded trends."""

import errno
import io
import json
import os
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.findings import check_report
from monitor.cli.progress import progress_bar
from monitor.file_options import TrendOptions
from monitor.files.csv_output import write_csv
from monitor.language import N_, speaking
from monitor.terminal.options import (
    ConfigOption,
    Format,
    FormatOption,
    ProfileOption,
    ReportOption,
    SetOption,
)
from monitor.terminal.output import note, print_table, printable
from monitor.terminal.trend_options import reads_trend

if TYPE_CHECKING:
    from monitor.engine.records import Reading
    from monitor.files.trend import TrendFile
    from monitor.report.playback import Playback

HEADER = (
    *("channel", "time", "rms", "status", "variation_probability", "pmr", "pmrr", "level"),
    *("lower", "upper", "ratio"),
)
_LEVELS = {None: None, 1: "S1", 2: "S2", 3: "S3", 4: "S4"}
Played = Iterator[tuple["Playback", "Reading"]]


@reads_trend
def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Trends of RMS values.")],
    config: ConfigOption = None,
    profile: ProfileOption = None,
    overrides: SetOption = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
    *,
    options: TrendOptions,
) -> None:
    """Run recorded trends through the daemon's engine, and show the levels that it gives."""
    from monitor.cli.trend_files import expanded, read_all
    from monitor.report.hidden_alarms import hidden_alarms, other_series
    from monitor.report.playback import Playback
    from monitor.report.worst import worst_of_files
    from monitor.settings import load_settings

    settings = load_settings(config, profile, overrides or ())
    paths = expanded(files)
    if report:
        check_report(report, paths)
    trends = read_all(paths, options, settings)
    names = _names(trends)
    sources = {name: path for (path, _), name in names.items()}
    playbacks = [
        Playback(name, trends[path], series, settings, plotted=report is not None)
        for (path, series), name in names.items()
    ]
    playbacks_by_name = {playback.name: playback for playback in playbacks}
    rows_on_screen = form is not Format.TABLE and sys.stdout.isatty()
    with progress_bar("Replaying", wanted=not rows_on_screen) as tell:
        played = _play(playbacks, sum(map(len, trends.values())), tell)
        if form is not Format.TABLE:
            with _until_the_reader_leaves():
                _print_rows(played, form)
        if form is Format.TABLE or report:
            deque(played, maxlen=0)
        finished = next(played, None) is None
    warnings = []
    for path, trend in trends.items() if finished else ():
        own = {series: playbacks_by_name[names[path, series]] for series in trend.channels}
        found = [
            N_("{name}: {text}", name=path.name, text=text)
            for text in hidden_alarms(trend, own, settings)
        ]
        trend.notes += found  # for the report
        warnings += found
    if report:
        from monitor.report.replay_report import replay_report

        with speaking(settings.language):
            replay_report(playbacks, trends).write(report)
        note(f"wrote {report}")
    if form is Format.TABLE:
        with _until_the_reader_leaves():
            _print_summary(playbacks)
            doubts = filter(None, (other_series(path, trend) for path, trend in trends.items()))
            for remark in (*worst_of_files(playbacks, sources), *doubts, *warnings):
                print(printable(remark))
    elif finished:
        for playback in playbacks:
            ungraded = None if playback.level else playback.verdict()
            for remark in filter(None, (ungraded, *playback.cautions())):
                note(f"{playback.name}: {remark}")
        for remark in (*worst_of_files(playbacks, sources), *warnings):
            note(remark)


def _names(trends: dict[Path, "TrendFile"]) -> dict[tuple[Path, str], str]:
    """Series of one name are told apart by as much of their files' paths as that takes."""
    from monitor.files.trend import series_stem

    def candidates(path: Path, series: str) -> list[str]:
        stem = series_stem(path)
        *folders, file = Path(os.path.abspath(path)).parts  # noqa: PTH100
        places = [
            "/".join([*folders[len(folders) - depth :], leaf])
            for depth in range(len(folders) + 1)
            for leaf in (stem, file)
        ]
        return places if series == stem else [series, *(f"{p}/{series}" for p in places)]

    choices = {
        (path, series): candidates(path, series)
        for path, trend in trends.items()
        for series in trend.channels
    }
    while True:
        uses = Counter(names[0] for names in choices.values())
        clashing = [names for names in choices.values() if uses[names[0]] > 1 and len(names) > 1]
        if not clashing:
            return {key: names[0] for key, names in choices.items()}
        for names in clashing:
            del names[0]


def _play(playbacks: Sequence["Playback"], total: int, tell: Callable[[float], None]) -> Played:
    done = 0
    for playback in playbacks:
        for reading in playback.readings():
            yield playback, reading
            done += 1
            if not done % 4096:
                tell(done / total)


@contextmanager
def _until_the_reader_leaves() -> Iterator[None]:
    """`| head` is no error. Windows reports a closed pipe as EINVAL."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit


def _print_rows(played: Played, form: Format) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(write_through=False)  # PYTHONUNBUFFERED would cost a call a row
    (_print_csv if form is Format.CSV else _print_json)(played)


def _grading(r: "Reading") -> tuple[object, ...]:
    """The columns from `status` to `upper`."""
    return r.status, r.variation_probability, r.pmr, r.pmrr, _LEVELS[r.level], r.lower, r.upper


@lru_cache(maxsize=1024)
def _cells(*values: object) -> str:
    """Spelling a float is dear, and most of a row is as it was in the last."""
    text = io.StringIO()
    write_csv((), [values], text)
    return text.getvalue()[1:-1]


def _print_csv(played: Played) -> None:
    write_csv(HEADER, (), sys.stdout)
    sys.stdout.writelines(
        f"{_cells(playback.name)},{playback.time(r.time)},{r.rms},"
        f"{_cells(*_grading(r))},"
        f"{'' if r.ratio is None else r.ratio}\n"
        for playback, r in played
    )
    sys.stdout.flush()


def _print_json(played: Played) -> None:
    rows = (
        (playback.name, playback.time(r.time), r.rms, *_grading(r), r.ratio)
        for playback, r in played
    )
    encode = json.JSONEncoder(ensure_ascii=False).encode
    sys.stdout.write("[")
    for index, row in enumerate(rows):
        sys.stdout.write((",\n" if index else "\n") + encode(dict(zip(HEADER, row, strict=True))))
    sys.stdout.write("\n]\n")


def _print_summary(playbacks: Sequence["Playback"]) -> None:
    for index, playback in enumerate(playbacks):
        if index:
            print()
        for line in (f"{playback.name}: {playback.extent()}", playback.verdict()):
            print(printable(line))
        if changes := playback.changes():
            print()
            print_table(changes)
        for remark in (*playback.omissions(), *playback.cautions()):
            print(printable(remark))
    if len(playbacks) > 1:
        print()
        print_table([playback.summary() for playback in playbacks])
