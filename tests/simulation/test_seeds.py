"""About a minute's worth of seeds. `python -m tests.simulation` plays 5,000."""

import pytest

from tests.simulation.faults import FAULTS, planted
from tests.simulation.stories import draw, failure, kind_of, play, shrink


@pytest.mark.parametrize("first", range(0, 150, 25))
def test_the_rules_hold(first):
    for seed in range(first, first + 25):
        if failure(draw(seed)):
            print(f"seed {seed}", story := shrink(draw(seed)))
            play(story)


@pytest.mark.parametrize("name", FAULTS)
def test_each_deliberate_fault_still_fits_the_code(name):
    with planted(name):
        pass


def test_a_fault_is_found_and_shrunk_to_a_few_steps():
    with planted("a late sample is not graded"):
        story = next(story for story in map(draw, range(20)) if failure(story))
        short = shrink(story)
        assert len(short) < 10 and kind_of(failure(short)) == kind_of(failure(story))
    play(short)
