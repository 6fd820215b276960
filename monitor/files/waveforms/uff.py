"""Universal File Format: the time records among its data sets 58 and 58b."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from monitor.errors import InputError
from monitor.files.waveforms.signals import (
    Signal,
    Waveform,
    check_size,
    gathered,
    library_reading,
    rate_of_step,
    unit_label,
)

# Whole-number samples may begin with -1 and 58 too, but no words follow them.
SIGNATURE = re.compile(rb"(\xef\xbb\xbf)?\s*-1 *[\r\n]+ *\d{1,4}(b|\s[^A-Za-z]*[A-Za-z]{2})")
_OPENING = re.compile(rb"-1 *[\r\n]+ *58[b\s]")
_PADDED_END = re.compile(rb"    -1 +(?=[\r\n]|\Z)")
_GENERAL, _TIME_RESPONSE, _TIME_AXIS = 0, 1, 17
_REAL = (2, 4)


def read_uff(path: Path) -> Waveform:
    import pyuff

    check_size(path.stat().st_size // 13)
    content = path.read_bytes()
    with library_reading("UFF"), TemporaryDirectory() as folder:
        # pyuff finds a record's ends only with no blanks after them, or with exactly 74.
        content, padded = _PADDED_END.subn(b"    -1", content)
        if padded:
            (path := Path(folder, "plain.uff")).write_bytes(content)
        file = pyuff.UFF(str(path))
        places = [place for place, kind in enumerate(file.get_set_types()) if kind == 58]
        check_size(0, len(places))
        records = [file.read_sets(place) for place in places]
    # pyuff passes over a record whose end it does not find.
    if len(_OPENING.findall(content)) > len(records):
        raise InputError("a record of this UFF file is cut off or out of shape; export it again")
    signals = []
    for record in records:
        kind, over_time = record["func_type"], record["abscissa_spec_data_type"] == _TIME_AXIS
        is_waveform = kind == _TIME_RESPONSE or (kind == _GENERAL and over_time)
        if not is_waveform or record["ord_data_type"] not in _REAL:
            continue
        name, samples, count = record["id1"].strip(), record["data"], record["num_pts"]
        # Some programs fill the last line with zeros.
        if not isinstance(count, int) or len(samples) < count or samples[count:].any():
            raise InputError(
                f"record {name!r} has {len(samples):,} samples, and its header says {count}; "
                "export it again"
            )
        step = (record["x"][-1] - record["x"][0]) / (len(samples) - 1) if count > 1 else 0
        in_ms = record["abscissa_axis_units_lab"].strip().lower() == "ms"
        unit = unit_label(record["ordinate_axis_units_lab"])
        rate = rate_of_step(step / (1000 if in_ms else 1))
        signals.append(Signal("" if name.upper() == "NONE" else name, samples[:count], unit, rate))
    if not signals:
        raise InputError("this UFF file has no time record; export the waveform as data set 58")
    others = len(records) - len(signals)
    notes = [f"left out {others} records that are not over time"] if others else []
    return gathered(signals, notes)
