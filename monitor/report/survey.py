"""The diagnosis of every channel of some waveform files."""

from collections.abc import Callable, Sequence
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any, NamedTuple

from monitor.errors import InputError
from monitor.files.feature_table import FEW_FAILURES
from monitor.files.recordings import Stretch, StretchReader
from monitor.files.snapshots import Schedule
from monitor.files.table.sheet import naming
from monitor.language import _
from monitor.method.diagnosis import Diagnosis, diagnose
from monitor.method.evidence import Evidence, evidence_of
from monitor.method.fault_orders import PARTS, FaultOrders
from monitor.report.clock import Clock
from monitor.report.findings import Findings, Row
from monitor.times import format_time


class Record(NamedTuple):
    """One stretch of one channel. `found` has no spectra, since a life has thousands."""

    path: Path
    key: int
    channel: str
    start: float
    rms: float | None
    found: Diagnosis
    evidence: Evidence

    @property
    def time(self) -> int:
        """Only where the files' names have times."""
        return self.key + round(1000 * self.start)

    def clarities(self) -> Row:
        seen = self.found.evidence
        return {part: round(seen[part].clarity(), 1) if seen else None for part in PARTS}


class Survey:
    def __init__(
        self,
        series: Schedule,
        reader: StretchReader,
        rpm: float,
        orders: FaultOrders,
        zone: tzinfo | None,
    ) -> None:
        self.series, self.rpm, self.orders = series, rpm, orders
        self.clock = Clock(zone or UTC)
        self.records: list[Record] = []
        self._reader = reader
        self._failures: list[InputError] = []
        paths = [path for _key, path in series.files]
        self._names_differ = len({path.name for path in paths}) == len(paths)

    def read(self, progress: Callable[[float], None]) -> None:
        """A bad file costs only itself, unless bad files are the rule."""
        files = self.series.files
        for count, (key, path) in enumerate(files, 1):
            try:
                records = [self._record(key, path, stretch) for stretch in self._reader.read(path)]
                self.records += sorted(records, key=lambda record: record.start)
            except InputError as error:
                self._failures.append(error)
                if len(self._failures) >= min(max(FEW_FAILURES, count // 2) + 1, len(files)):
                    raise self._failures[0] from None
            progress(count / len(files))

    def _record(self, key: int, path: Path, stretch: Stretch) -> Record:
        with naming(path):
            found = diagnose(stretch.samples, stretch.rate, self.rpm, self.orders)
        evidence = evidence_of(found, self.rpm, self.orders)._replace(spectrum=None)
        rms = float(f"{stretch.samples.std():.5g}") if stretch.samples.size else None
        bare = found._replace(plain=None, whitened=None)
        return Record(path, key, stretch.channel, stretch.start, rms, bare, evidence)

    def again(self, record: Record) -> tuple[Stretch, Diagnosis]:
        """A record's waveform and spectra, to be drawn."""
        wanted = (record.channel, record.start)
        stretch = next(s for s in self._reader.read(record.path) if (s.channel, s.start) == wanted)
        return stretch, diagnose(stretch.samples, stretch.rate, self.rpm, self.orders)

    def file(self, record: Record) -> str:
        return record.path.name if self._names_differ else str(record.path)

    def place(self, record: Record) -> str:
        if not record.start:
            return self.file(record)
        return _("{file} at {second:g} s", file=self.file(record), second=record.start)

    def time(self, record: Record) -> str | None:
        return format_time(record.time) if self.series.timed else None

    def row(self, record: Record) -> Row:
        return {
            "file": self.file(record),
            "channel": record.channel,
            "second": record.start,
            "rms": record.rms,
            "part": record.found.part,
            **{f"{part}_db": clarity for part, clarity in record.clarities().items()},
            "reason": record.found.reason,
        }

    def speed_cells(self, record: Record) -> Row:
        """The last columns of a row."""
        rpm = float(f"{record.found.rpm:.5g}")
        return {"rpm": rpm, "rpm_confirmed": record.found.rpm_confirmed}

    def findings(
        self,
        verdict: str,
        remarks: list[str],
        tables: dict[str, list[Row]],
        rows: list[Row],
        plots: dict[str, dict[str, Any]],
    ) -> Findings:
        figures = {"rpm": self.rpm} | {k: round(v, 4) for k, v in vars(self.orders).items()}
        doubts: Sequence[str] = [
            *map(_, self.series.notes),
            *map(_, self._reader.notes.values()),
            *(_("skipped {why}", why=failure) for failure in self._failures),
        ]
        return Findings(verdict, remarks, figures, tables, rows, plots, doubts)
