"""The one queue of bulk work, which is done in slices between the turns of intake.

A job is a generator. Each step of it is short, and tells its effort: a sample that is graded is 1.
The store knows what is left to do, so a job may be dropped between any two steps.
"""

from collections.abc import Generator, Hashable, Iterator
from typing import TypeVar

STEP = 500
"""Samples or rows in one step."""
JOBS_BUDGET = 1500
INTAKE_BUDGET = 5000
"""The effort after which a turn ends its jobs, and its messages: some hundredths of a second."""
CHANNEL = 4
LOADING = 20
EVENT = 15
"""The effort of touching a channel, of bringing it into memory, and of an alarm's event."""

Job = Iterator[None]
Counting = Generator[None, None, int]
Result = TypeVar("Result")


class Work:
    def __init__(self) -> None:
        self._jobs: dict[Hashable, Job] = {}
        self.effort = 0
        """All that has been spent. Whatever costs time adds to it."""

    @property
    def pending(self) -> bool:
        return bool(self._jobs)

    def add(self, name: Hashable, job: Job) -> None:
        """Unless one of that name is under way."""
        self._jobs.setdefault(name, job)

    def paced(
        self, steps: Generator[int, None, Result], rows_a_sample: int = 1
    ) -> Generator[None, None, Result]:
        """For a job, steps that each yield how many rows they took."""
        while True:
            try:
                self.effort += next(steps) // rows_a_sample
            except StopIteration as done:
                result: Result = done.value
                return result
            yield

    def run(self) -> None:
        """Each job takes a step in turn, until the budget is spent."""
        enough = self.effort + JOBS_BUDGET
        while self._jobs and self.effort < enough:
            name, job = next(iter(self._jobs.items()))
            done = next(job, True)
            self.effort += 1
            del self._jobs[name]
            if not done:
                self._jobs[name] = job
