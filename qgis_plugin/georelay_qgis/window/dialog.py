"""Processing's dialog, as every algorithm opens it from the toolbar, the Toolbox or the locator."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import QgsProcessingAlgorithm, QgsProcessingAlgRunnerTask, QgsProcessingContext
from qgis.PyQt.QtCore import pyqtSignal

from .. import compat, ownership
from ..plans.project import free_path
from .questions import Answer, ask_before_replacing


class Dialog(compat.algorithm_dialog()):  # type: ignore[misc]
    """It outlives its run, even if it is closed, and asks before it replaces a file."""

    started = pyqtSignal(object)  # the parameters

    def __init__(self, algorithm: QgsProcessingAlgorithm) -> None:
        super().__init__(algorithm, parent=utils.iface.mainWindow())
        self._task: QgsProcessingAlgRunnerTask | None = None
        self._files: dict[str, Path] = {}  # that the latest run writes, by parameter
        ownership.keep(self)

    def runAlgorithm(self) -> None:
        if self._may_write_files():
            super().runAlgorithm()

    def setCurrentTask(self, task: QgsProcessingAlgRunnerTask) -> None:
        self._task = task
        ownership.keep_task(task, self)
        super().setCurrentTask(task)
        self.started.emit(self._parameters())

    def files_in_progress(self) -> list[Path]:
        return list(self._files.values()) if ownership.is_unfinished(self._task) else []

    def _may_write_files(self) -> bool:
        self._files = self._named_files()
        in_progress = [path for dialog in ownership.kept(Dialog) for path in dialog.files_in_progress()]
        taken = {name: path for name, path in self._files.items() if path.exists() or path in in_progress}
        if not taken:
            return True
        answer = ask_before_replacing(self, list(taken.values()))
        if answer is Answer.KEEP_BOTH:
            self.setParameters({name: str(free_path(path, in_progress)) for name, path in taken.items()})
            self._files = self._named_files()
        return answer is not Answer.CANCEL

    def _named_files(self) -> dict[str, Path]:
        algorithm = self.algorithm()
        parameters = self._parameters()
        context = QgsProcessingContext()
        given = [name for name in algorithm.ASK_BEFORE_REPLACING if parameters.get(name)]
        texts = {name: algorithm.parameterAsFileOutput(parameters, name, context) for name in given}
        return {name: Path(text).absolute() for name, text in texts.items() if text}

    def _parameters(self) -> dict[str, Any]:
        """Empty if one is wrong, which the run itself points out."""
        try:
            return dict(self.createProcessingParameters())
        except Exception:  # its class differs between releases
            return {}
