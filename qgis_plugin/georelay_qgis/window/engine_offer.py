"""Offer to set up the engine, and then carry on with what was asked for."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

import processing
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ..engine.location import set_up_fault
from .questions import ask


def with_engine(iface: Any, work: Callable[[], object]) -> None:
    fault = set_up_fault()
    if not fault:
        work()
        return
    question = (
        f"The georelay engine {fault}. Setting it up downloads its libraries into your QGIS profile, "
        "and takes a few minutes and about 1 GB of disk.\n\n"
        "A Python of your own is used as it is if it has georelay. Otherwise the engine is built on it."
    )
    offered = ways_to_set_up(iface, work)
    if choice := ask(iface.mainWindow(), question, list(offered)):
        offered[choice]()


def ways_to_set_up(iface: Any, then: Callable[[], object]) -> dict[str, Callable[[], object]]:
    """By the labels of their buttons."""
    return {
        "Set up engine": partial(_set_up, {}, then),
        "Use my own Python…": partial(_set_up_with_own_python, iface, then),
    }


def _set_up_with_own_python(iface: Any, then: Callable[[], object]) -> None:
    # A virtual environment's python is a link, and its target lacks the environment's packages.
    python, _ = QFileDialog.getOpenFileName(
        iface.mainWindow(), "Choose a Python interpreter", options=QFileDialog.Option.DontResolveSymlinks
    )
    if python:
        _set_up({"OWN_PYTHON": python}, then)


def _set_up(parameters: dict[str, str], then: Callable[[], object]) -> None:
    """In its own dialog, which stays open on a failure, with the reason and the parameters to try again."""
    dialog = processing.createAlgorithmDialog("georelay:set_up_engine", parameters)

    def on_finished(succeeded: bool, results: dict[str, Any]) -> None:
        if succeeded and "PYTHON" in results:
            QTimer.singleShot(0, dialog.close)
            QTimer.singleShot(0, then)

    dialog.algorithmFinished.connect(on_finished)
    dialog.show()
    dialog.runButton().click()
