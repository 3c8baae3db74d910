"""georelay:set_up_engine, which installs the bundled engine in the user's profile."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
)
from qgis.PyQt.QtCore import QLockFile

from .. import compat
from ..engine.install import install, warm_up
from ..engine.location import PrivateEnvironment, find_program, name_python, named_python
from ..engine.own_python import serves_as_it_is
from ..progress import Meter
from .base import Algorithm
from .job import Job


class SetUpEngine(Algorithm):
    NAME = "set_up_engine"
    TITLE = "Set up engine"

    def initAlgorithm(self, _configuration: object = None) -> None:
        self.addParameter(QgsProcessingParameterBoolean("REINSTALL", "Install again even if it works", False))
        fonts = "Add fonts for names in any script"
        self.addParameter(QgsProcessingParameterBoolean("FONTS", fonts, False, optional=True))
        self._add_python(
            "BASE_PYTHON",
            "Python to build on",
            "Python 3.10 or newer. Left empty, QGIS's own is tried, and then any that is installed.",
        )
        self._add_python(
            "OWN_PYTHON",
            "My own Python",
            "If it has this version of georelay, it is the engine from now on. Otherwise the engine is built on it.",
        )
        self.addOutput(QgsProcessingOutputFile("PYTHON", "The engine's Python"))

    def work(self, job: Job) -> dict[str, Any]:
        base = self._python(job, "BASE_PYTHON")
        own = self._python(job, "OWN_PYTHON")
        if base and own:
            raise QgsProcessingException("“Python to build on” and “My own Python” are both given. Clear one.")
        wants_private = job.is_ticked("REINSTALL") or job.is_ticked("FONTS")
        if own and not wants_private and serves_as_it_is(own, job.scratch, job.meter):
            name_python(own)
            python = own
        else:
            job.meter = Meter(job.meter.feedback)
            python = _set_up_private(job, base or own, afresh=bool(base or own or wants_private))
        job.meter.feedback.pushInfo(f"The engine is ready: {python}")
        named = named_python()
        if named and find_program(named[0]) != python:
            job.meter.feedback.pushWarning(f"The algorithms will use {named[0]} instead, until you clear {named[1]}.")
        return {"PYTHON": str(python)}

    def _add_python(self, name: str, label: str, help_text: str) -> None:
        # The default filter, *.*, would refuse a name such as python3.
        parameter = QgsProcessingParameterFile(name, label, optional=True, fileFilter="All files (*)")
        parameter.setHelp(help_text)
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
        self.addParameter(parameter)

    def _python(self, job: Job, name: str) -> Path | None:
        text = self.parameterAsFile(job.parameters, name, job.context)
        if not text:
            return None
        python = find_program(text)
        if python is None:
            raise QgsProcessingException(f"{text} is not a program. Correct or clear “{job.label(name)}”.")
        return python


def _set_up_private(job: Job, base: Path | None, *, afresh: bool) -> Path:
    private = PrivateEnvironment()
    private.folder.parent.mkdir(parents=True, exist_ok=True)
    lock = QLockFile(str(private.folder.with_name("set-up.lock")))
    lock.setStaleLockTime(0)  # stale only once its process has ended, however long a download takes
    if not lock.tryLock(0):
        if lock.error() == QLockFile.LockError.LockFailedError:
            raise QgsProcessingException("The engine is being set up already. Wait for that to end.")
        raise OSError(f"{private.folder.parent} cannot be written")
    try:
        if afresh or private.fault() or not _works(private, job):
            install(private, base, job.scratch, job.meter, fonts=job.is_ticked("FONTS"))
    finally:
        lock.unlock()
    return private.python


def _works(private: PrivateEnvironment, job: Job) -> bool:
    try:
        warm_up(private.python, job.scratch, job.meter)
    except QgsProcessingException:
        job.meter.feedback.pushWarning("The installed engine does not work, so it is installed again.")
        job.meter = Meter(job.meter.feedback)
        return False
    return True
