"""National Instruments' TDMS files."""

import logging
from collections import Counter
from pathlib import Path

from monitor.errors import InputError
from monitor.files.table.sheet import listed
from monitor.files.waveforms.signals import (
    Signal,
    Waveform,
    check_size,
    gathered,
    library_reading,
    rate_of_step,
    unit_label,
)
from monitor.language import N_

SIGNATURE = b"TDSm"


def read_tdms(path: Path) -> Waveform:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)  # It would print its own warning of a cut-off file.
    signals, others = [], []
    # Given a path, npTDMS would trust an index file beside it, which may be stale.
    with path.open("rb") as source, library_reading("TDMS"), TdmsFile.open(source) as file:
        channels = [channel for group in file.groups() for channel in group.channels()]
        check_size(sum(map(len, channels)), len(channels))
        uses = Counter(channel.name for channel in channels)
        for channel in channels:
            whole_name, about = f"{channel.group_name}/{channel.name}", channel.properties
            name = whole_name if uses[channel.name] > 1 else channel.name
            axis = str(about.get("wf_xunit_string", "s")).lower()
            if not len(channel) or channel.dtype.kind not in "iuf" or axis == "hz":
                others.append(name)
                continue
            step = float(about.get("wf_increment", 0)) / (1000 if axis == "ms" else 1)
            unit = unit_label(about.get("unit_string") or about.get("NI_UnitDescription"))
            signals.append(Signal(name, channel[:], unit, rate_of_step(step), whole_name))
        cut_off = file.file_status.incomplete_final_segment
    if not signals:
        raise InputError("this TDMS file has no channel of numbers over time; check the recording")
    notes = [N_("ends before its header says; read what there is")] if cut_off else []
    if others:
        notes.append(N_("left out {names}: not numbers over time", names=listed(others, 4)))
    return gathered(signals, notes)
