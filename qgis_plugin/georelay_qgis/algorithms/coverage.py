"""The optional raster of a network's coverage."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProcessingParameterRasterDestination
from qgis.PyQt.QtCore import QTimer

from ..plans.group import put_beneath_plans
from ..styling import Result, own_style
from .job import Job

NAME = "COVERAGE"


def add_output(algorithm: QgsProcessingAlgorithm) -> None:
    parameter = QgsProcessingParameterRasterDestination(NAME, "Coverage", None, True, False)
    parameter.setHelp("A GeoTIFF of where a site's radio would hear the network, and from how many nodes.")
    algorithm.addParameter(parameter)


class CoverageOutput:
    """Each part is empty unless the raster is asked for."""

    def __init__(self, job: Job) -> None:
        self.words: list[str] = []
        self.layers: list[Result] = []  # to go beneath the other results
        self.outputs: dict[str, str] = {}
        if job.is_given(NAME):
            destination = job.output_raster(NAME, ("tif", "tiff"))
            self.words = [f"--output={Path(destination).absolute()}", "--overwrite"]
            self.layers = [Result(destination, own_style("coverage"), _on_load)]
            self.outputs = {NAME: destination}


def _on_load(layer: QgsMapLayer) -> None:
    """Later, since newer releases of QGIS add the layer to the tree only after this."""
    QTimer.singleShot(0, partial(put_beneath_plans, layer.id()))
