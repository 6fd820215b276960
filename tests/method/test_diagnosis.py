"""Naming the faulty part from one waveform."""

import numpy as np
import pytest

from benchmarks.diagnosis import accused_beside_gears, tally
from monitor import InputError
from monitor.method import FaultOrders, diagnose
from monitor.method.clipping import clipped_share
from monitor.method.fault_orders import PARTS
from tests.vibrations import FAN, MOTOR, ROLLERS, SPINDLE, Machine

MACHINES = {
    "motor": (MOTOR, 1770, 12_000, 2),
    "fan": (FAN, 1480, 12_000, 3),
    "rollers": (ROLLERS, 2000, 20_480, 2),
    "spindle": (SPINDLE, 6000, 20_000, 1),
}
HARMLESS = ["noise", "unbalance", "looseness", "gear_mesh", "mains_hum", "mains_buzz", "vanes"]


def judged(machine, vibration, speed=1.0):
    return diagnose(vibration + machine.noise(), machine.rate, machine.rpm * speed, machine.orders)


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("speed", [0.91, 1.0, 1.1])
def test_a_simulated_fault_of_each_part_gets_its_name(name, speed):
    machine = Machine(*MACHINES[name])
    others = 3 * machine.unbalance() + machine.gear_mesh() + machine.mains_hum()
    named = [judged(machine, 3 * machine.fault(part) + others, speed).part for part in PARTS]
    assert named == list(PARTS)


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("size", [1, 30])
def test_what_is_not_a_bearing_gets_no_verdict(name, size):
    machine = Machine(*MACHINES[name], seed=size)
    named = {cause: judged(machine, size * getattr(machine, cause)()).part for cause in HARMLESS}
    assert named == dict.fromkeys(HARMLESS)


@pytest.mark.parametrize(("rpm", "part"), [(5400, "outer"), (4800, "inner"), (4800, "ball")])
def test_a_bench_that_runs_at_another_speed_gets_the_right_part_and_that_speed(rpm, part):
    # At 6000 rpm, those two races' lines would be a ball's and the outer race's.
    machine = Machine(SPINDLE, rpm, 20_000)
    found = judged(machine, 2 * machine.fault(part) + machine.unbalance(), speed=6000 / rpm)
    assert (found.part, found.rpm_confirmed) == (part, True)
    assert found.rpm == pytest.approx(rpm, rel=0.001)
    assert found.evidence[part].order * 6000 == pytest.approx(SPINDLE.lines[part] * rpm, rel=0.01)


def test_with_no_line_of_the_shaft_the_speed_is_unconfirmed_and_doubt_names_nothing():
    motor, spindle = Machine(), Machine(SPINDLE, 5400, 20_000)
    quiet = judged(motor, motor.mains_hum(), speed=1.05)
    assert (quiet.rpm, quiet.rpm_confirmed) == (1770 * 1.05, False)
    alone = judged(motor, 2 * motor.fault("outer"), speed=1.1)
    assert (alone.part, alone.rpm_confirmed) == ("outer", False)
    assert alone.rpm == pytest.approx(1770, rel=0.01)
    either = judged(spindle, 2 * spindle.fault("outer"), speed=6000 / 5400)
    assert either.part is None and "outer race and the rolling element" in either.reason


def test_hum_is_not_the_speed_and_does_not_pull_it():
    two_pole, four_pole = Machine(rpm=2940), Machine(FAN, 1480, seconds=3)
    assert not judged(two_pole, 5 * two_pole.mains_hum()).rpm_confirmed
    for machine in (two_pole, four_pole):
        found = judged(machine, 5 * machine.mains_hum() + machine.unbalance(), speed=0.97)
        assert found.rpm_confirmed and found.rpm == pytest.approx(machine.rpm, rel=0.003)


@pytest.mark.parametrize(("orders", "multiple"), [(FAN, 3), (FAN, 4), (FAN, 5), (ROLLERS, 7)])
@pytest.mark.parametrize("speed", [0.95, 1.05])
def test_knocks_in_step_with_the_shaft_are_no_bearings(orders, multiple, speed):
    machine = Machine(orders)
    knocks = 5 * machine.knocks(multiple * machine.turns)
    found = judged(machine, knocks + np.sin(2 * np.pi * machine.turns), speed)
    assert found.part is None and "and the shaft" in found.reason


def test_knocks_at_an_exact_multiple_of_an_unconfirmed_speed_are_no_bearings_either():
    machine = Machine(FAN)
    found = judged(machine, 5 * machine.knocks(3 * machine.turns))
    assert (found.part, found.rpm_confirmed) == (None, False) and "and the shaft" in found.reason


def test_an_outer_race_is_named_beside_such_knocks_or_in_step_if_its_elements_differ():
    machine = Machine(FAN, seconds=4)
    beside = 3 * machine.knocks(3 * machine.turns) + 3 * machine.fault("outer", slip=0)
    assert judged(machine, beside + machine.unbalance()).part == "outer"
    by_element = np.array([1.3, 0.8, 1, 0.7, 1.2, 1.1, 0.6, 1])[(3 * machine.turns).astype(int) % 8]
    locked = 3 * machine.knocks(3 * machine.turns, by_element)
    assert judged(machine, locked + machine.unbalance()).part == "outer"


def test_lines_that_a_short_record_cannot_part_from_the_shafts_name_the_part_that_fits():
    machine = Machine(FAN, rpm=300, seconds=2.4)
    found = judged(machine, 5 * machine.fault("inner") + np.sin(2 * np.pi * machine.turns))
    assert found.part is None and "fit the inner race and the shaft alike" in found.reason


def test_a_sine_or_a_faint_coarse_signal_is_not_clipped():
    noise, phase = Machine().noise(), np.arange(24_000)
    sines = [np.sin(phase * np.pi / 10), np.rint(200 * np.sin(phase))]
    assert [clipped_share(x) for x in (*sines, np.rint(noise / 4), np.rint(noise))] == [0] * 4
    assert clipped_share(np.rint(100 * noise).clip(None, 128)) == pytest.approx(0.1, abs=0.01)


def test_strikes_at_twice_the_mains_are_not_an_outer_race_that_is_due_there():
    machine = Machine(MOTOR, rpm=1690, rate=12_345)  # BPFO is 101 Hz.
    found = judged(machine, 10 * machine.mains_buzz(100.05))
    assert found.part is None and "mains" in found.reason
    assert judged(machine, 3 * machine.fault("outer", slip=0.02)).part == "outer"


def test_parts_that_are_due_at_one_frequency_are_told_apart_only_by_sidebands():
    machine = Machine(FaultOrders(bpfo=5.5, bpfi=7.5, bsf=2.8, ftf=0.423))
    assert judged(machine, 3 * machine.fault("ball")).part == "ball"
    found = judged(machine, 3 * machine.fault("outer"))
    assert found.part is None and "outer race and the rolling element" in found.reason


@pytest.mark.parametrize("diameter", [0.158, 0.325])
def test_every_second_line_of_an_outer_race_is_not_the_part_that_is_due_there(diameter):
    orders = FaultOrders.from_geometry(7, diameter, 1)
    machines = [Machine(orders, 1800, 20_000, 1.5, seed) for seed in range(8)]
    waveforms = [m.noise() + m.unbalance() + 2 * m.fault("outer") for m in machines]
    found = [diagnose(waveform, 20_000, 1800, orders).part for waveform in waveforms]
    assert set(found) <= {"outer", None} and found.count("outer") >= 5


def test_a_rolling_element_that_strikes_one_race_harder_is_named():
    machine = Machine()
    spin = MOTOR.bsf * machine.turns
    strikes = machine.knocks(2 * spin, np.where(spin % 1 < 0.5, 1, 0.2))
    assert judged(machine, machine.unbalance() + 3 * strikes).part == "ball"


def test_the_amplitude_is_the_envelopes_and_follows_the_waveforms_scale():
    machine = Machine()
    carrier = np.sin(2 * np.pi * 3000 * machine.time)
    swell = 1 + 0.2 * np.cos(2 * np.pi * 100 * machine.time)
    plain = judged(machine, 500 * swell * carrier).plain
    assert plain.orders[plain.level.argmax()] * machine.rpm / 60 == pytest.approx(100, abs=0.3)
    assert 10 ** (plain.level.max() / 20) == pytest.approx(100, rel=0.03)


def test_a_long_record_does_not_make_faint_lines_clear():
    machine = Machine(seconds=40)
    assert judged(machine, 0.25 * machine.fault("outer")).part is None


@pytest.mark.parametrize(
    ("spoil", "rate", "reason"),
    [
        (lambda x: x[:2000], 12_000, "too short"),
        (lambda x: x[:0], 12_000, "too short"),
        (lambda x: x[::8], 1500, "too slow"),
        (lambda x: x.clip(-1, 1), 12_000, "clipped"),
        (np.ones_like, 12_000, "flat"),
    ],
)
def test_an_unfit_waveform_gets_a_reason(spoil, rate, reason):
    found = diagnose(spoil(Machine().fault("outer")), rate, 1770, MOTOR)
    assert found.part is None and found.reason.startswith(reason) and not found.evidence


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: diagnose([1.0, np.nan], 100, 60, MOTOR), "remove that value"),
        (lambda: diagnose(np.ones((9, 2)), 100, 60, MOTOR), "one channel"),
        (lambda: diagnose([1.0], 100, 0, MOTOR), "above 0"),
        (lambda: FaultOrders(107.4, 162.2, 70.6, 11.9), "not in Hz"),
        (lambda: FaultOrders(5.4, 3.6, 2.4, 0.4), "swap"),
        (lambda: FaultOrders.from_geometry(19, 54, 7.144), "their order"),
        (lambda: FaultOrders.from_geometry(19, 0.007144, 54), "one unit"),
        (lambda: FaultOrders.from_geometry(32, 0.331, 2.815), "do not suit"),
        (lambda: FaultOrders.from_geometry(19, 7.144, 54, 125), "0 to 90"),
    ],
)
def test_what_cannot_be_meant_is_refused(call, remedy):
    with pytest.raises(InputError, match=remedy):
        call()


def test_the_orders_of_a_6205_are_its_makers():
    assert list(vars(MOTOR).values()) == pytest.approx([3.5848, 5.4152, 2.3567, 0.3983], abs=1e-3)


@pytest.mark.parametrize(("speed", "right"), [(1, 0.75), (0.95, 0.72), (1.1, 0.72)])
def test_recorded_faults_are_named_and_sound_bearings_are_not(data, speed, right):
    counts = tally(data / "diagnosis", speed)["all"]
    assert counts["right"] >= right * counts["faulty"]
    assert counts["wrong"] <= 1 and not counts["accused"]


def test_sound_bearings_beside_recorded_gears_are_not_accused(data):
    bearings = [FAN, FaultOrders.from_geometry(15, 2, 10), FaultOrders.from_geometry(10, 2, 10)]
    assert accused_beside_gears(data / "diagnosis_gears", bearings) == [0, 0, 0]
