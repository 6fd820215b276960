"""The key `evidence` of a sample."""

import json
from types import SimpleNamespace

import jsonschema
import pytest

from monitor.engine.parts import Parts
from monitor.engine.verdicts import Verdict
from monitor.messages.evidence import evidence_schema, read_evidence, write_evidence
from monitor.method import diagnose
from monitor.method.evidence import evidence_of
from monitor.web.envelope import spectra
from simulators.evidence import LifeEvidence
from simulators.lives import life
from tests.vibrations import FAN, Machine

MACHINE = Machine()
WAVEFORM = MACHINE.fault("outer") + MACHINE.noise()
SCHEMA = jsonschema.Draft7Validator(evidence_schema())


def evidence(waveform):
    found = diagnose(waveform, MACHINE.rate, MACHINE.rpm, MACHINE.orders)
    return evidence_of(found, MACHINE.rpm, MACHINE.orders)


GOOD = write_evidence(evidence(WAVEFORM))


@pytest.mark.parametrize("waveform", [WAVEFORM, WAVEFORM[:100]])
def test_what_is_written_fits_the_schema_and_reads_back(waveform):
    text, reasons = json.dumps(write_evidence(evidence(waveform)), separators=(",", ":")), []
    SCHEMA.validate(json.loads(text))
    read = read_evidence(json.loads(text) | {"later": 1}, reasons)
    assert write_evidence(read) == json.loads(text) and not reasons and len(text) < 820


def test_what_doubtful_lines_fit_reaches_the_page():
    slow, engine = Machine(FAN, rpm=300, seconds=2.4), SimpleNamespace(verdict=Verdict())
    waveform = 5 * slow.fault("inner") + slow.unbalance() + slow.noise()
    sent = write_evidence(evidence_of(diagnose(waveform, slow.rate, 300, FAN), 300, FAN))
    SCHEMA.validate(sent)
    engine.parts = Parts()
    engine.parts.add(0, read_evidence(sent, []), healthy=True)
    assert "several causes alike: inner race, shaft." in spectra(engine, None)["envelope"]


def test_the_spectrum_peaks_at_the_faults_line_and_scales_with_the_unit():
    found = read_evidence(GOOD, [])
    hertz, amplitudes = found.spectrum.points()
    assert hertz[amplitudes.index(max(amplitudes))] == pytest.approx(found.lines["outer"].hz, abs=2)
    assert write_evidence(evidence(WAVEFORM).scaled(10)) == write_evidence(evidence(10 * WAVEFORM))


@pytest.mark.parametrize(
    "bad",
    [
        "outer",
        {},
        {"obstacle": ["wet"]},
        {"obstacle": "close", "outer": GOOD["outer"]},
        GOOD | {"cage": None},
        GOOD | {"ball": GOOD["ball"] | {"hz": 0}},
        GOOD | {"ball": GOOD["ball"] | {"clarity": True}},
        GOOD | {"ball": GOOD["ball"] | {"amplitude": float("inf")}},
        GOOD | {"spectrum": [1, 2]},
        *(GOOD | {"fits": fits} for fits in ("shaft", ["shaft"], ["outer", {}], ["ball"] * 99)),
        GOOD | {"speed": GOOD["speed"] | {"given_rpm": 0}},
        GOOD | {"speed": GOOD["speed"] | {"confirmed": "yes"}},
        *(GOOD | {"spectrum": GOOD["spectrum"] | {"steps": s}} for s in ("", "é", 5, "A" * 2000)),
    ],
)
def test_bad_evidence_gives_a_reason_and_fails_the_schema_too(bad):
    reasons = []
    assert read_evidence(bad, reasons) is None and not SCHEMA.is_valid(bad)
    assert len(reasons) == 1 and "; send" in reasons[0]


@pytest.mark.parametrize("part", ["outer", "inner"])
def test_a_simulated_life_names_its_part_soon_after_it_turns_bad(part):
    bearing, parts, named = life("ablt-1a", seed=1, minutes=800), Parts(), {}
    made, onset = LifeEvidence(bearing, part), bearing.stages[3].start
    for minute in range(bearing.stages[1].start, 800):
        parts.add(minute, read_evidence(made.at(minute), []), healthy=minute < onset)
        named.setdefault(parts.part, minute)
    assert list(named) == [None, part] and onset < named[part] < onset + 5
