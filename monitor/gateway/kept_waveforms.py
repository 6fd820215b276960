"""Raw waveforms kept as evidence: one a day, and three around each rise, within a disk budget.

    waveforms/<bench>/<channel>/daily/20260301T080000.000Z.wav
    waveforms/<bench>/<channel>/rises/...

The gateway knows nothing of the daemon's levels, so it has its own plain idea of a rise.
"""

import re
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import numpy as np

from monitor.gateway.source import Measurement
from monitor.gateway.watching import Complaints
from monitor.method.diagnosis import clearest
from monitor.method.fault_orders import Part
from monitor.times import DAY, format_time

RISE = 1.4
STEADY = 3
"""A rise is in the median of this many samples, so that one knock is none."""
FIRST_DAYS = 3
"""A channel's first daily waveforms are its healthy ones, and the last to be deleted."""
OURS = "*/*/*/????????T??????.???Z.wav"


@dataclass
class _Channel:
    recent: deque[Measurement] = field(default_factory=lambda: deque(maxlen=STEADY + 1))
    mark: float = 0.0
    """The RMS from which a rise counts: that of the last rise, or the highest of the day before."""
    highest: float = 0.0
    day_ends: int = 0
    daily_due: bool = False
    parts: set[Part] = field(default_factory=set)

    def add(self, measured: Measurement) -> None:
        self.recent.append(measured)
        clock_was_put_back = measured.time < self.day_ends - 2 * DAY
        if measured.time >= self.day_ends or clock_was_put_back:
            self.mark, self.highest = self.highest or self._rms(), 0.0
            self.day_ends, self.daily_due = measured.time + DAY, True
        self.highest = max(self.highest, self._rms())

    def take_daily(self) -> bool:
        """Whether the latest sample is the day's, which is not taken while the machine stands."""
        if self.daily_due and self.recent[-1].rms >= self.mark / 2:
            self.daily_due = False
            return True
        return False

    def take_rise(self) -> list[Measurement]:
        """At a new rise, or a new part's lines: a sample from before it, and the latest two."""
        shown = [_shown(sample) for sample in self._latest()]
        part = shown[0] if shown.count(shown[0]) == STEADY else None
        is_new_part = part is not None and part not in self.parts
        if self._rms() <= RISE * self.mark and not is_new_part:
            return []
        self.mark = max(self.mark, self._rms())
        if part:
            self.parts.add(part)
        return [self.recent[0], *self._latest()[-2:]]

    def _latest(self) -> list[Measurement]:
        return list(self.recent)[-STEADY:]

    def _rms(self) -> float:
        return median(sample.rms for sample in self._latest())


def _folder_name(name: str) -> str:
    """Without what Windows refuses in a name, or what would lead out of the folder."""
    unfit = r'[<>:"|?*%]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$)).'
    return re.sub(unfit, lambda found: f"%{ord(found[0]):02X}", name, flags=re.IGNORECASE)


def _shown(measured: Measurement) -> Part | None:
    assert measured.examination is not None
    return clearest({p: line.clarity for p, line in measured.examination.evidence.lines.items()})


class KeptWaveforms:
    def __init__(self, state_dir: Path, bench: str, megabytes: float) -> None:
        self._folder, self._bench = state_dir / "waveforms", _folder_name(bench)
        self._budget = 1e6 * megabytes
        self._channels: dict[str, _Channel] = {}
        self._complaints = Complaints()

    def add(self, measured: Measurement) -> None:
        if measured.examination is None or not self._budget:
            return
        channel = self._channels.setdefault(measured.channel, _Channel())
        channel.add(measured)
        if channel.take_daily():
            self._keep(measured, "daily")
        for sample in channel.take_rise():
            self._keep(sample, "rises")

    def _keep(self, measured: Measurement, kind: str) -> None:
        from scipy.io import wavfile

        assert measured.examination is not None
        samples, rate = measured.examination.samples, measured.examination.rate
        moment = re.sub("[-:]", "", format_time(measured.time // 1000 * 1000))[:15]
        name = f"{moment}.{measured.time % 1000:03}Z.wav"
        home = self._folder / self._bench / _folder_name(measured.channel)
        partial, problems = self._folder / "partial", []
        try:
            if any(home.glob(f"*/{name}")):
                return
            if not self._make_room(4 * samples.size + 100):
                problems = ["one waveform is larger than `keep_megabytes`, so none is kept"]
            else:
                (home / kind).mkdir(parents=True, exist_ok=True)
                wavfile.write(partial, round(rate), samples.astype(np.float32))
                partial.replace(home / kind / name)
        except OSError as error:
            problems = [f"cannot keep waveforms in {self._folder}: {error.strerror}"]
        self._complaints.update(self, problems)

    def _make_room(self, size: int) -> bool:
        """The channel that holds most gives way: old daily ones, then old rises, then its first."""
        if size > self._budget:
            return False
        held: dict[Path, dict[Path, int]] = {}
        for path in sorted(self._folder.glob(OURS)):
            held.setdefault(path.parents[1], {})[path] = path.stat().st_size
        while size + sum(sum(files.values()) for files in held.values()) > self._budget:
            files = max(held.values(), key=lambda files: sum(files.values()))
            daily = [path for path in files if path.parent.name == "daily"]
            rises = [path for path in files if path.parent.name != "daily"]
            spare = (daily[FIRST_DAYS:] or rises or daily[::-1])[0]
            spare.unlink()
            del files[spare]
        return True
