"""One run of an algorithm: its parameters, its scratch folder, and the files that go to and from the engine."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .. import compat, sources
from ..progress import Meter
from ..sources import Features


@dataclass
class Job:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    meter: Meter
    scratch: Path
    names: dict[str, str] = field(default_factory=dict)  # what the user calls each flag and scratch file
    layer_ids: list[str] = field(default_factory=list)  # of the vector layers that were copied
    _claims: dict[str, str] = field(default_factory=dict)  # the parameter that reads or writes each file
    _systems: dict[str, QgsCoordinateReferenceSystem] = field(default_factory=dict)  # of each source
    _columns: dict[str, dict[str, str]] = field(default_factory=dict)  # each source's fields, as named in its copy

    def is_given(self, name: str) -> bool:
        value = self._value(name)
        return not compat.is_null(value) and not (isinstance(value, (str, list, tuple)) and not value)

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)) if self.is_given(name) else ""

    def is_ticked(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def vector_layer(self, name: str) -> QgsVectorLayer | None:
        """The whole layer behind a source."""
        value = self.parameters.get(name)
        whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        return self.algorithm.parameterAsVectorLayer({name: whole}, name, self.context)

    def copy_layer(self, name: str, path: Path, table: str | None = None, *, without: str | None = None) -> Path:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        if (layer := self.vector_layer(name)) is not None:
            self.note_layer(name, layer)
        is_selection = bool(getattr(self.parameters[name], "selectedFeaturesOnly", False))
        features = Features.of_source(source, layer, is_selection=is_selection)
        self._systems[name] = features.crs
        self._columns[name] = self.copy_features(features, path, table or name.lower(), without=without)
        self.names.setdefault(str(path), f"“{features.name or self.label(name)}”")
        return path

    def copy_features(
        self, features: Features, path: Path, table: str, *, without: str | None = None
    ) -> dict[str, str]:
        """Return what each field is called in the copy."""
        kept = [column for column in features.fields.names() if column != without]
        # The engine looks for the heights under one name in every layer.
        columns = sources.copied_names(kept, first=self.text("HEIGHT_COLUMN"))
        sources.write_source(features, columns, path, table, self.context, self.meter)
        return columns

    def layers(self, name: str) -> list[QgsMapLayer]:
        layers = list(self.algorithm.parameterAsLayerList(self.parameters, name, self.context))
        given = self.parameters.get(name)
        if isinstance(given, list) and len(layers) < len([one for one in given if one != ""]):  # QGIS skips it
            raise QgsProcessingException(f"A layer of “{self.label(name)}” has been removed. Choose its layers again.")
        return layers

    def crs_of_the_plan(self) -> QgsCoordinateReferenceSystem:
        """That of the sites or, with none, of the ground to cover. It is not valid where neither was given."""
        return self._systems.get("SITES", self._systems.get("COVER", QgsCoordinateReferenceSystem()))

    def copied_column(self, layer: str, column: str) -> str:
        """A field's name in the copy of a layer. One that is not there is left for the engine to refuse."""
        copied = self._columns.get(layer, {}).get(column, column)
        self.names[repr(copied)] = f"“{column}”"
        return copied

    def raster(self, name: str) -> Path:
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None:
            raise QgsProcessingException(self.algorithm.invalidRasterError(self.parameters, name))
        path = sources.raster_file(layer, self.label(name).lower())
        self.note_input(name, path)
        return path

    def note_layer(self, name: str, layer: QgsVectorLayer) -> None:
        self.layer_ids.append(layer.id())
        self.note_input(name, sources.file_of(layer))

    def note_input(self, name: str, path: Path | None) -> None:
        if path is not None:
            self._claims[_identity(path)] = name

    def output_file(self, name: str, extensions: Sequence[str], title: str) -> Path | None:
        """A temporary one is named by `title`, since the engine titles a file by its name."""
        text = self.algorithm.parameterAsFileOutput(self.parameters, name, self.context) if self.is_given(name) else ""
        if not text:
            return None
        self._check_ending(name, text, extensions)
        path = Path(text).absolute()
        if self._value(name) == "TEMPORARY_OUTPUT":
            path = path.with_name(title + path.suffix)
        self._claim(name, path)
        return path

    def output_raster(self, name: str, extensions: Sequence[str]) -> str:
        """As QGIS spells it, since it knows a layer to load by that text."""
        text = str(self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context))
        self._check_ending(name, text, extensions)
        self._claim(name, Path(text).absolute())
        return text

    def _check_ending(self, name: str, text: str, extensions: Sequence[str]) -> None:
        if Path(text).suffix.lower()[1:] not in extensions:
            raise QgsProcessingException(f"“{self.label(name)}” is {text}. End it in .{' or .'.join(extensions)}.")

    def check_sinks(self, *names: str) -> None:
        """Find before the solving what would lose an input, or the result."""
        for name in names:
            text = self._value(name)
            # Anything else is temporary, or a table that a database takes beside its others.
            if isinstance(text, str) and Path(text).suffix and (Path(text).is_absolute() or ":" not in text):
                self._claim(name, Path(text))

    def fill_sink(self, name: str, path: Path, layer_name: str) -> str:
        """Copy one of the engine's layers to a sink, and return its destination."""
        layer = QgsVectorLayer(f"{path}|layername={layer_name}", layer_name, "ogr")
        if not layer.isValid():
            raise QgsProcessingException(f"QGIS cannot read the engine's {layer_name}. Check the free space.")
        kept = [place for place in layer.attributeList() if place not in layer.primaryKeyAttributes()]
        fields = QgsFields()
        taken = {known.lower() for known in layer.fields().names()}
        for place in kept:
            column = QgsField(layer.fields().at(place))
            if column.name().lower() in ("fid", "geom"):  # a GeoPackage has its own use for these
                column.setName(sources.free_name(f"input_{column.name()}", taken))
            fields.append(column)
        crs = self.crs_of_the_plan()  # a custom CRS loses its name on the way through a file
        kind = QgsWkbTypes.flatType(layer.wkbType())
        if QgsWkbTypes.hasZ(layer.wkbType()):
            kind = QgsWkbTypes.addZ(kind)
        sink, destination = self.algorithm.parameterAsSink(
            self.parameters, name, self.context, fields, kind, crs if crs.isValid() else layer.crs()
        )
        if sink is None:
            raise QgsProcessingException(self.algorithm.invalidSinkError(self.parameters, name))
        for feature in layer.getFeatures():
            values = feature.attributes()
            feature.setFields(fields)
            feature.setAttributes([values[place] for place in kept])
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise QgsProcessingException(f"{destination} could not be written: {sink.lastError()}")
        return str(destination)

    def _value(self, name: str) -> Any:
        """A parameter as given. A destination comes wrapped, even the empty one of a batch's row."""
        value = self.parameters.get(name)
        if not isinstance(value, QgsProcessingOutputLayerDefinition):
            return value
        text = value.sink.staticValue()
        return value if compat.is_null(text) else text  # an expression has no text

    def _claim(self, name: str, path: Path) -> None:
        """The engine sees only copies of the inputs, so it cannot protect the real ones."""
        other = self._claims.setdefault(_identity(path), name)
        if other != name:
            raise QgsProcessingException(
                f"“{self.label(name)}” would replace {path}, which is the file of “{self.label(other)}”. "
                "Choose another name."
            )
        if not path.parent.is_dir():
            raise QgsProcessingException(f"The folder of {path} does not exist. Create it first.")

    def label(self, name: str) -> str:
        """Without the explanation that may follow it."""
        return str(self.algorithm.parameterDefinition(name).description()).partition(": ")[0]


def _identity(path: Path) -> str:
    """Equal for two names of one file, whether by a link or by case."""
    if path.exists() and (status := path.stat()).st_ino:
        return f"{status.st_dev}:{status.st_ino}"
    return os.path.normcase(os.path.realpath(path))
