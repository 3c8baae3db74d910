"""From an algorithm, which may run in any thread, to the project and the window, which belong to the main one."""

from __future__ import annotations

import threading
from typing import Callable

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal


class _Events(QObject):  # type: ignore[misc]
    engine_missing = pyqtSignal()
    planned = pyqtSignal(object, str)  # the plan's path, and its figures in words
    exported = pyqtSignal(list)  # paths
    call = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.call.connect(self._run)

    def _run(self, work: Callable[[], object]) -> None:
        work()


events = _Events()
# An algorithm holds it while it reads the project's layers, and the window while it removes some.
layers_in_use = threading.RLock()


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def in_main_thread(work: Callable[[], object]) -> None:
    """At once if this is it, and otherwise before the algorithm is reported as finished."""
    events.call.emit(work)
