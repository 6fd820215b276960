"""Signs that a file which could be read was not read as it was meant. Each raises InputError."""

from monitor.errors import InputError
from monitor.file_options import TrendOptions
from monitor.files.table.sheet import Sheet
from monitor.files.trend.layout import Layout
from monitor.files.trend.loading import NEGATIVE, NO_CHANNEL, NO_NUMBER, NO_TIME, REPEATED, Loader


def _check_rows(loader: Loader) -> None:
    count = loader.skipped.count
    account = "; ".join(loader.skipped.notes()[:3])
    if count(NEGATIVE) > max(3, loader.kept / 3):
        raise InputError(
            f"many values are negative, so this is not an RMS ({account}); choose another "
            "--column, or turn waveforms into a trend with `features`"
        )
    if count(NO_CHANNEL) > max(3, loader.kept):
        raise InputError(f"most rows name no series ({account}); write its name in every row")
    if not loader.kept or count(NO_TIME, NO_NUMBER) > max(3, loader.kept):
        raise InputError(f"too few rows can be read ({account}); check --column and --time-column")


def check_understood(sheet: Sheet, layout: Layout, loader: Loader, options: TrendOptions) -> None:
    _check_rows(loader)
    repeats = loader.skipped.count(REPEATED)
    starts_again = loader.elapsed and loader.strays and repeats > max(2, loader.kept / 4)
    clashes = loader.clashes > max(2, loader.kept / 4) and not options.skip_bad_rows
    if starts_again or clashes or repeats > 10 * loader.kept:
        cause = "starts again" if starts_again else "is too coarse, or serves several series"
        raise InputError(
            f"the time in {sheet.names(layout.time)} {cause}: {repeats:,} rows repeat one; name "
            "the series with --channel-column, or give --time-column none and --interval SECONDS"
        )
    if not options.skip_bad_rows:
        may_be_local = repeats and not (loader.elapsed or options.zone or options.usual_zone)
        remedy = "correct it, give --zone if summer time ended" if may_be_local else ""
        loader.skipped.refuse_doubts(remedy)
