"""The one owner of the objects that QGIS uses without holding a Python reference to them.

A Qt parent does not do: its own Python half is collected too. The collector then frees the object's attributes and
slots, such as the context of a running dialog, while QGIS still points at them.
"""

from __future__ import annotations

import time
from typing import Any, TypeVar

from qgis.core import QgsProcessingAlgRunnerTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QTimer

Kept = TypeVar("Kept")

_POLL = 0.02  # seconds
_kept: dict[int, tuple[Any, object]] = {}  # each object and what it needs, by its id
_unfinished: set[int] = set()  # ids of tasks


def keep(thing: Kept, needs: object = None) -> Kept:
    """Hold it, and what it `needs`, until QGIS has deleted it."""
    _release_deleted()
    _kept[id(thing)] = (thing, needs)
    if isinstance(thing, QObject):
        # Later, since its children are still there when it says so.
        thing.destroyed.connect(lambda: QTimer.singleShot(0, _release_deleted))
    return thing


def keep_task(task: QgsProcessingAlgRunnerTask, needs: object = None) -> None:
    key = id(keep(task, needs))
    _unfinished.add(key)
    task.executed.connect(lambda *_: _unfinished.discard(key))


def kept(kind: type[Kept]) -> list[Kept]:
    return [thing for thing, _ in list(_kept.values()) if isinstance(thing, kind) and not sip.isdeleted(thing)]


def is_unfinished(task: QgsProcessingAlgRunnerTask | None) -> bool:
    return id(task) in _unfinished and not sip.isdeleted(task)


def end_tasks() -> None:
    """Cancel them, and return once each has reported its end."""
    while tasks := list(filter(is_unfinished, kept(QgsProcessingAlgRunnerTask))):
        for task in tasks:
            task.cancel()
        time.sleep(_POLL)
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)


def _release_deleted() -> None:
    for key, (thing, _) in list(_kept.items()):
        if sip.isdeleted(thing):
            _kept.pop(key, None)
            _unfinished.discard(key)
