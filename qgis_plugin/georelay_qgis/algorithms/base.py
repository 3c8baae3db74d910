"""What every algorithm shares."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any, Callable, Sequence

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from .. import resources
from ..engine.location import Engine, find_engine, set_up_fault
from ..events import events, is_main_thread, layers_in_use
from ..progress import Canceled, Meter
from .job import Job
from .option_types import Download, MoreLayers, Option
from .options import REQUIREMENT


class Algorithm(QgsProcessingAlgorithm):  # type: ignore[misc]
    NAME: str
    TITLE: str
    OPTIONS: Sequence[Option] = ()
    ASK_BEFORE_REPLACING: Sequence[str] = ()  # names of file outputs. Only a dialog asks

    def work(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return resources.help_text(self.NAME)

    def tags(self) -> list[str]:
        return ["relay", "radio", "sensor", "mesh", "network", "connectivity"]

    def icon(self) -> QIcon:
        return resources.icon()

    def svgIconPath(self) -> str:
        return resources.ICON

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, parent: object = None) -> Any:
        from ..window.dialog import Dialog  # qgis_process has no window

        return Dialog(self)

    def initAlgorithm(self, _configuration: object = None) -> None:
        for option in self.OPTIONS:
            self.addParameter(option.parameter())

    def add_sink(self, name: str, label: str, kind: object) -> None:
        """For a model or a script. A dialog skips it."""
        self.addParameter(QgsProcessingParameterFeatureSink(name, label, kind, None, True, False))

    def add_map_switch(self, label: str) -> None:
        """Ticked in a dialog, and off in a script."""
        switch = QgsProcessingParameterBoolean("SHOW", label, False, optional=True)
        switch.setGuiDefaultValueOverride(True)
        self.addParameter(switch)

    def suggest(self, name: str, suggestion: Callable[[], object]) -> None:
        """What the dialog starts with. It makes its own instance of the algorithm, so this is up to date."""
        if is_main_thread() and (value := suggestion()) is not None:
            self.parameterDefinition(name).setGuiDefaultValueOverride(str(value))

    def engine(self) -> Engine:
        if set_up_fault():
            events.engine_missing.emit()
        return find_engine()

    def add_file_output(self, name: str, label: str, extensions: Sequence[str], *, by_default: bool = False) -> None:
        kinds = ";;".join(f"{extension.upper()} files (*.{extension})" for extension in extensions)
        self.addParameter(QgsProcessingParameterFileDestination(name, label, kinds, None, True, by_default))

    def option_words(self, job: Job) -> list[str]:
        """Copy the layers for the engine, and give the command's arguments."""
        job.meter.begin("Copying the layers", 0.05)
        known = dict.fromkeys((*REQUIREMENT, *self.OPTIONS))
        for flag in dict.fromkeys(option.flag for option in known):
            job.names[flag] = _name_of_flag(
                job, [one for one in known if one.flag == flag and not isinstance(one, (MoreLayers, Download))]
            )
        with layers_in_use:
            return [word for option in self.OPTIONS for word in option.words(job)]

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        meter = Meter(feedback or QgsProcessingFeedback())
        scratch = Path(tempfile.mkdtemp(prefix="georelay-", dir=QgsProcessingUtils.tempFolder())).absolute()
        try:
            results = self.work(Job(self, parameters, context, meter, scratch))
        except Canceled:
            meter.feedback.pushInfo("Canceled.")
            return {}
        except OSError as error:
            raise QgsProcessingException(f"{error}. Check the free space and the permissions there.") from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        meter.feedback.setProgress(100)
        return results


def _name_of_flag(job: Job, options: Sequence[Option]) -> str:
    """Where two parameters stand for one flag, messages name the one that was given."""
    given = [f"“{option.label}”" for option in options if job.is_given(option.name)]
    if len(given) > 1:
        raise QgsProcessingException(f"{' and '.join(given)} are both given, and only one can count. Clear the other.")
    return " or ".join(given or [f"“{option.label}”" for option in options])
