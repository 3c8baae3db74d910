"""Work that releases the GIL, shared between two threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")
_NAME = "georelay-part"


def on_two_threads(work: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """Between parts Python can answer Ctrl-C. Work that is on one of the two already stays there."""
    if len(parts) < 3 or threading.current_thread().name.startswith(_NAME):
        return list(map(work, parts))
    threads = ThreadPoolExecutor(2, _NAME)
    try:
        first = work(parts[0])  # if it has to be compiled, let this thread say so
        return [first, *threads.map(work, parts[1:])]
    finally:
        threads.shutdown(cancel_futures=True)
