"""Run an algorithm with no dialog, while the window stays in use."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)

from .. import ownership


class Log(QgsProcessingFeedback):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushInfo(self, text: str) -> None:
        self.lines.append(text)

    def pushConsoleInfo(self, text: str) -> None:
        self.lines.append(text)

    def pushWarning(self, text: str) -> None:
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text: str, _fatal: bool = False) -> None:
        self.lines.append(text)
        self.errors.append(text)

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


class Run:
    """`then` gets no results if it failed."""

    def __init__(self, name: str, parameters: dict[str, Any], then: Callable[[dict[str, Any], Log], object]) -> None:
        self._then = then
        self._log = Log()
        self._context = QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"georelay:{name}")
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, self._context, self._log)
        if self._task.isCanceled():  # it could not be prepared, and would never report
            then({}, self._log)
            return
        ownership.keep_task(self._task, self)
        self._task.executed.connect(self._end)
        QgsApplication.taskManager().addTask(self._task)

    @property
    def is_over(self) -> bool:
        return not ownership.is_unfinished(self._task)

    def cancel(self) -> None:
        self._log.cancel()

    def _end(self, succeeded: bool, results: dict[str, Any]) -> None:
        self._then(results if succeeded else {}, self._log)
