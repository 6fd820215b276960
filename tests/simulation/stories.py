"""A story is a list of the world's steps. A seed draws one, and a failing one is shrunk."""

import random
import tempfile
from pathlib import Path

from tests.simulation.world import ADDRESSES, TARGETS, World

STEPS = 200
_MEMORY = Path("/dev/shm")


def _menu(chance):
    """Each kind of step with its weight, and a function that draws its arguments."""
    pick = chance.choice

    def sensor():
        return pick([0, 0, 1, 2, 2, 3])

    def bench():
        return pick(["rig", "rig", "pump"])

    def which():
        return pick([sensor(), sensor(), "rig/*", "*/*"])

    def setting():
        change = pick(
            [
                ("time_zone", pick(["Asia/Shanghai", "America/Bogota", None])),
                ("floor", pick([None, None, 1, 5])),
                ("language", pick(["zh", "en"])),
                ("limit", pick([8, 12, None])),
                ("zones", pick([True, True, False])),
                ("margin", pick([0.15, 0.3])),
                ("retention", pick([1, 1, None])),
                ("targets", tuple(chance.sample(sorted(TARGETS), chance.randint(0, 3)))),
            ]
        )
        return *change, chance.random() < 0.3

    def file():
        trouble = [("restart", False), ("run", 2), ("save_config",), ("disk", True)]
        return (
            sensor(),
            pick(["before", "held", "held", "sent"]),
            pick([None, "no daemon", ("restart", False), *trouble]),
            pick([1, 2, 3]),
        )

    return {
        "run": (55, lambda: (pick([1, 1, 1, 2, 3, 4, 6, 15]),)),
        "level": (20, lambda: (sensor(), pick([3, 3, 3, 3, 3.9, 4.2, 5.5, 9, 14, 40, 0.02]))),
        "wait": (5, lambda: (pick([1, 2, 7]),)),
        "work": (4, lambda: (pick([1, 3, 10]),)),
        "rest": (3, tuple),
        "switch": (3, lambda: (bench(), pick([True, True, False]))),
        "plug": (2, lambda: (sensor(), pick([True, True, False]))),
        "clip": (0.7, lambda: (sensor(), pick([True, False, False]))),
        "lines": (1.5, lambda: (sensor(), pick([0, 0, 25]))),
        "pause": (1.5, lambda: (pick([1, 2, 30]),)),
        "cut_off": (4, lambda: (sensor(),)),
        "reconnect": (7, lambda: (sensor(),)),
        "backlog": (7, lambda: (sensor(), pick(["oldest", "newest"]), pick([3, 10, 999]))),
        "repeat": (1, lambda: (sensor(), pick([1, 20]))),
        "late": (5, lambda: (sensor(), pick([2, 10, 50, 999]))),
        "command": (4, lambda: (which(), pick(["acknowledge", "rebaseline", "retire"]))),
        "shelve": (4, lambda: (which(), pick([0, 5, 20, 60]))),
        "pin": (0.7, lambda: (which(),)),
        "accept": (1.2, lambda: (which(),)),
        "acknowledge": (0.6, lambda: (which(),)),
        "again": (2, lambda: (pick([1, 2, 5]),)),
        "rewire": (0.8, lambda: (sensor(), bench(), pick([True, False]))),
        "rename": (3, lambda: (sensor(),)),
        "start_test": (3, lambda: (bench(), pick([0, 0, 5, 60, 400]), pick("AB"))),
        "finish_test": (2, lambda: (bench(), pick([0, 0, 5, 30]))),
        "move_test": (2, lambda: (pick([1, 2]), pick(["start", "end"]), pick([-20, -3, 3, 20]))),
        "void_test": (1, lambda: (pick([1, 1, 2]),)),
        "unvoid_test": (0.7, lambda: (pick([1, 2]),)),
        "reopen_test": (1, lambda: (pick([1, 2]),)),
        "record_stop": (1.5, lambda: (1, pick([0, 4, 30]), pick([2, 10]), pick([1, 1, 0]))),
        "bring_in": (1.5, file),
        "correct_details": (0.4, lambda: (pick([1, 2]),)),
        "restart": (2, lambda: (pick([True, False]),)),
        "kill": (0.7, lambda: (pick([True, False]),)),
        "start": (4, tuple),
        "broker": (3, lambda: (pick([True, True, True, False]), pick([True, False]))),
        "disk": (2, lambda: (pick([False, False, False, True]),)),
        "mood": (2, lambda: (pick(ADDRESSES), pick([None, None, "refusing", "hanging", "picky"]))),
        "clock": (1, lambda: (pick([0, 0, 0, 1, 1, -1]), chance.random() < 0.15)),
        "configure": (1.5, setting),
        "save_config": (1.5, tuple),
        "misconfigure": (0.4, lambda: (pick([True, False]),)),
    }


def draw(seed):
    """Each seed leaves some kinds of step out, so that the others meet more often."""
    chance = random.Random(seed)
    menu = _menu(chance)
    weights = [
        weight * (1 if name in ("run", "level") else chance.choice([0, 1, 1, 2]))
        for name, (weight, _) in menu.items()
    ]
    story = [("old_store", chance.choice([1, 2]))] if chance.random() < 0.1 else []
    for key, value in (("zones", True), ("retention", 1), ("targets", ("nagging", "shift"))):
        story += [("configure", key, value)] if chance.random() < 0.3 else []
    story.append(("run", 20))
    story += [(name, *menu[name][1]()) for name in chance.choices([*menu], weights, k=STEPS)]
    return story + [("mood", address, None) for address in ADDRESSES]


def play(story):
    """Raises where a rule is broken."""
    with tempfile.TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as folder:
        world = World(Path(folder))
        with world.host:
            world.play(*story)


def failure(story):
    try:
        play(story)
    except Exception as error:
        return error
    return None


def kind_of(error):
    return error.args[0] if isinstance(error, AssertionError) and error.args else repr(type(error))


def shrink(story):
    """Leave out all that the failure can do without."""
    kind, size = kind_of(failure(story)), len(story) // 2
    while size:
        place, before = 0, len(story)
        while place < len(story):
            shorter = story[:place] + story[place + size :]
            error = failure(shorter)
            if error and kind_of(error) == kind:
                story = shorter
            else:
                place += size
        if size > 1 or len(story) == before:
            size //= 2
    return story
