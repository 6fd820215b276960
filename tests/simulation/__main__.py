"""python -m tests.simulation FIRST LAST: plays these seeds, and shrinks each kind of failure."""

import sys
import time
from collections import Counter

from tests.simulation.stories import draw, failure, kind_of, shrink


def main(first=0, last=4999):
    began, failures = time.perf_counter(), Counter()
    for seed in range(first, last + 1):
        if error := failure(draw(seed)):
            failures[kind_of(error)] += 1
            print(f"seed {seed}: {kind_of(error)}", flush=True)
            if failures[kind_of(error)] == 1:
                story = shrink(draw(seed))
                print(f"    {story}\n    {failure(story)!r}", flush=True)
    seconds = time.perf_counter() - began
    print(f"{last + 1 - first} seeds in {seconds:.0f} s, {failures.total()} failed")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
