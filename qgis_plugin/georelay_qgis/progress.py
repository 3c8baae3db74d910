"""One progress bar over stages whose number and length are not known beforehand."""

from __future__ import annotations

import time

from qgis.core import QgsProcessingFeedback, QgsProcessingMultiStepFeedback
from qgis.PyQt.QtCore import QCoreApplication

from .events import is_main_thread

_HALF_WAY = 30.0  # seconds, for a stage that does not say how far it is


class Canceled(Exception):
    """The user pressed Cancel."""


class Meter:
    """Each stage takes a portion of what is left of the bar, so the bar never goes back."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback
        self._stage = ""
        self._began = time.monotonic()
        self._share = 0.0
        self._start = self._end = self._shown = 0.0
        # A batch runs in the main thread, where Cancel cannot be pressed unless events are let through.
        self._blocks_dialog = is_main_thread() and isinstance(feedback, QgsProcessingMultiStepFeedback)

    def begin(self, stage: str, portion: float) -> None:
        if stage != self._stage:
            self._stage = stage
            self._began = time.monotonic()
            self._share = 0.0
            self._start = self._end
            self._end = self._end + portion * (100 - self._end)
            self.feedback.setProgressText(stage)

    def reach(self, share: float) -> None:
        self._share = share
        self.tick()

    def tick(self) -> None:
        """Move the bar, and raise Canceled if the user has asked for that."""
        if self._blocks_dialog:
            QCoreApplication.processEvents()
        if self.feedback.isCanceled():
            raise Canceled
        elapsed = time.monotonic() - self._began
        share = self._share or elapsed / (elapsed + _HALF_WAY)
        self._shown = max(self._shown, self._start + share * (self._end - self._start))
        self.feedback.setProgress(self._shown)
