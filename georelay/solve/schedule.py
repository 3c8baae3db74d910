"""How far along a search is."""

import time
from dataclasses import dataclass

from georelay.support.progress import SEARCH_STAGE, Watch


@dataclass
class Schedule:
    """How far along the search is: by work done, or by the clock when there is a time limit."""

    work: int  # the most steps
    watch: Watch
    reserve: float = 0.0  # seconds to leave for checking and writing
    done: int = 0
    last_saving: int = 0  # the steps that were done by then

    def __post_init__(self) -> None:
        self._start = time.monotonic()

    @property
    def share(self) -> float:
        return max(self.done / self.work, self.share_of_time)

    @property
    def share_of_time(self) -> float:
        if self.watch.stop_asked:
            return 1.0
        if self.watch.deadline is None:
            return 0.0
        allowed = self.watch.deadline - self.reserve - self._start
        return (time.monotonic() - self._start) / allowed if allowed > 0 else 1.0

    def idleness(self, patience: int, share: float) -> float:
        """1 once nothing has been saved for `patience` steps, nor for that share of the steps up to the last saving."""
        return (self.done - self.last_saving) / max(patience, share * self.last_saving)

    def advance(self, work: int) -> None:
        self.done += work
        self.watch.report(SEARCH_STAGE, self.share)
