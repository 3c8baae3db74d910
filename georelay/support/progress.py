"""The one channel for progress and cancellation."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str, float], object]
"""Called with the stage and the share of it that is done. Return true to end the search with the best plan so
far; raise to abandon the run."""

SEARCH_STAGE = "Saving relays"
COMPILING_STAGE = "Compiling"


class Watch:
    """Passes progress on, and knows when the time limit or the caller has ended the search."""

    def __init__(self, progress: Progress | None = None, time_limit: float | None = None) -> None:
        self._progress = progress
        self._start = time.monotonic()
        self.deadline = None if time_limit is None else self._start + time_limit
        self.stop_asked = False

    def report(self, stage: str, share: float = 0.0) -> None:
        if self._progress is not None and self._progress(stage, min(share, 1.0)):
            self.stop_asked = True

    def for_part(self, share: float) -> "Watch":
        """A watch whose time limit is that share of the time that is left."""
        left = None if self.deadline is None else share * self.seconds_left

        def pass_on(stage: str, done: float) -> bool:
            self.report(stage, done)
            return self.stop_asked

        return Watch(pass_on, left)

    @property
    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else max(0.0, self.deadline - time.monotonic())

    @property
    def is_over(self) -> bool:
        return self.stop_asked or (self.deadline is not None and time.monotonic() >= self.deadline)

    @property
    def in_a_hurry(self) -> bool:
        """Whether to cut short the work before the search, which should have half of any time limit."""
        return self.stop_asked or (self.deadline is not None and 2 * time.monotonic() >= self._start + self.deadline)


_watching = ContextVar[Watch | None]("watching", default=None)


@contextmanager
def watched_by(watch: Watch) -> Iterator[None]:
    """For slow work that lies too deep to be handed the watch, and that calls `report_progress`."""
    token = _watching.set(watch)
    try:
        yield
    finally:
        _watching.reset(token)


def report_progress(stage: str, share: float) -> None:
    if (watch := _watching.get()) is not None:
        watch.report(stage, share)
