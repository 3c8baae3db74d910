"""The kinds of parameter, and the words that each adds to the command."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .. import compat, sources
from ..compat import POINTS
from ..engine.catalogue import RASTER_ENDINGS
from .job import Job

LARGEST_WHOLE = 2**31 - 1  # that QGIS holds


@dataclass(frozen=True)
class Option:
    """A tick box. The subclasses are the other kinds of parameter."""

    name: str
    label: str
    help: str
    advanced: bool = True
    required: bool = False  # never for a new parameter: QGIS would call older models invalid, default or not
    spelled: str = ""  # the flag, where the name does not give it. Of two that share one, only one may be given
    hint: str = ""  # follows the label in the dialog, but not in messages

    @property
    def flag(self) -> str:
        return self.spelled or "--" + self.name.lower().replace("_", "-")

    def parameter(self) -> QgsProcessingParameterDefinition:
        parameter = self._definition()
        parameter.setHelp(self.help)
        if self.hint:
            parameter.setDescription(f"{self.label}: {self.hint}")
        if self.advanced:
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        return parameter

    def words(self, job: Job) -> list[str]:
        """What it adds to the command."""
        return [self.flag] if job.is_ticked(self.name) else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, False, optional=not self.required)


@dataclass(frozen=True)
class Layer(Option):
    kinds: tuple[object, ...] = (POINTS,)

    def words(self, job: Job) -> list[str]:
        if not job.is_given(self.name):
            return []
        path = str(job.copy_layer(self.name, job.scratch / f"{self.name.lower()}.gpkg"))
        return [path] if self.name == "SITES" else [self.flag, path]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, list(self.kinds), optional=not self.required)


class MoreLayers(Option):
    """Adds to another parameter of the same flag."""

    def words(self, job: Job) -> list[str]:
        paths = [self._file(job, layer, number) for number, layer in enumerate(job.layers(self.name))]
        return [word for path in paths for word in (self.flag, str(path))]

    def _file(self, job: Job, layer: QgsMapLayer, number: int) -> Path:
        job.note_layer(self.name, layer)
        return self._copy(job, layer, number)

    def _copy(self, job: Job, layer: QgsVectorLayer, number: int) -> Path:
        path = job.scratch / f"{self.name.lower()}_{number}.gpkg"
        job.copy_features(sources.Features.of_layer(layer), path, self.name.lower())
        job.names[str(path)] = f"“{layer.name()}”"
        return path

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, compat.SHAPES, optional=True)


@dataclass(frozen=True)
class Download(Option):
    """A tick that adds public data to another parameter of the same flag."""

    source: str = ""

    def words(self, job: Job) -> list[str]:
        return [self.flag, self.source] if job.is_ticked(self.name) else []


class MoreTiles(MoreLayers):
    def _file(self, job: Job, layer: QgsMapLayer, number: int) -> Path:
        job.note_input(self.name, path := sources.raster_file(layer, "elevation tile"))
        return path

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, compat.RASTERS, optional=True)


class Backdrop(MoreLayers):
    """Vector layers and pictures. They decide nothing, so later edits to them need no warning."""

    def _file(self, job: Job, layer: QgsMapLayer, number: int) -> Path:
        job.note_input(self.name, sources.file_of(layer))
        if isinstance(layer, QgsVectorLayer):
            return self._copy(job, layer, number)
        if isinstance(layer, QgsRasterLayer):
            return sources.raster_file(layer, "picture")
        raise QgsProcessingException(f"“{layer.name()}” is no vector or raster layer. Take it out of “{self.label}”.")

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, compat.MAP_LAYERS, optional=True)


@dataclass(frozen=True)
class Table(Layer):
    """Rows of any layer, with or without geometry."""

    kinds: tuple[object, ...] = (compat.TABLES,)

    def words(self, job: Job) -> list[str]:
        if not job.is_given(self.name):
            return []
        # A GeoPackage's key comes first, where the engine would take it for a node's name.
        return [self.flag, str(job.copy_layer(self.name, job.scratch / f"{self.name.lower()}.gpkg", without="fid"))]


@dataclass(frozen=True)
class Column(Option):
    layer: str = ""  # the parameter that has the field, which must come earlier

    def words(self, job: Job) -> list[str]:
        column = job.text(self.name)
        # One word, so that a name that starts with a dash stays a value.
        return [f"{self.flag}={job.copied_column(self.layer, column)}"] if column else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(self.name, self.label, None, self.layer, optional=True)


class Text(Option):
    def words(self, job: Job) -> list[str]:
        text = job.text(self.name)
        return [f"{self.flag}={text}"] if text else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, optional=True)


class SharedColumn(Text):
    """A field of any of the layers. It is typed, since QGIS lists the fields of only one."""

    def words(self, job: Job) -> list[str]:
        if not (column := job.text(self.name)):
            return []
        copied = sources.copied_names([column])[column]
        job.names[repr(copied)] = f"“{column}”"
        return [f"{self.flag}={copied}"]


@dataclass(frozen=True)
class Named(Option):
    """A list whose choices go by name, so that a new one shifts no other in a model or a script."""

    choices: tuple[str, ...] = ()

    def words(self, job: Job) -> list[str]:
        if not (name := job.text(self.name)):
            return []
        if name.lower() not in self.choices:
            raise QgsProcessingException(f"“{self.label}” is {name!r}. Choose one of: {', '.join(self.choices)}.")
        return [self.flag, name.lower()]

    def _definition(self) -> QgsProcessingParameterDefinition:
        parameter = QgsProcessingParameterString(self.name, self.label, optional=True)
        parameter.setMetadata({"widget_wrapper": {"value_hints": list(self.choices)}})
        return parameter


@dataclass(frozen=True)
class File(Option):
    file_filter: str = ""

    def words(self, job: Job) -> list[str]:
        names = self._names(job) if job.is_given(self.name) else []
        return [word for name in names for word in self._words_for(job, Path(name).absolute())]

    def _names(self, job: Job) -> list[str]:
        return [job.algorithm.parameterAsFile(job.parameters, self.name, job.context)]

    def _words_for(self, job: Job, path: Path) -> list[str]:
        if not path.exists():
            raise QgsProcessingException(f"“{self.label}” is {path}, which does not exist. Check its name and folder.")
        job.note_input(self.name, path)
        job.names[str(path)] = str(path)  # so that no part of it is reworded
        return [self.flag, str(path)]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(self.name, self.label, optional=True, fileFilter=self.file_filter)


class Files(File):
    def _names(self, job: Job) -> list[str]:
        return list(job.algorithm.parameterAsFileList(job.parameters, self.name, job.context))

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterMultipleLayers(self.name, self.label, compat.FILES, optional=not self.required)


class Raster(Option):
    def words(self, job: Job) -> list[str]:
        return [self.flag, str(job.raster(self.name))] if job.is_given(self.name) else []

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)


class RasterForPolygons(Raster):
    """Of a flag that takes either."""

    def words(self, job: Job) -> list[str]:
        if job.is_given(self.name) and (path := job.raster(self.name)).suffix.lower() not in RASTER_ENDINGS:
            raise QgsProcessingException(
                f"“{self.label}” is {path}, a kind of file that the engine does not read as a raster here. "
                "Save it as a GeoTIFF with Export > Save As, and use that."
            )
        return super().words(job)


@dataclass(frozen=True)
class Number(Option):
    default: float | None = None
    least: float = 0  # a dialog shows it as "Not set", so a step up from it should be a value that can be used

    def value(self, job: Job) -> float | None:
        """None where the engine is to choose."""
        if not job.algorithm.parameterAsString(job.parameters, self.name, job.context):
            return None
        return float(job.algorithm.parameterAsDouble(job.parameters, self.name, job.context))

    def words(self, job: Job) -> list[str]:
        value = self.value(job)
        return [] if value is None else [self.flag, repr(value)]

    def _definition(self) -> QgsProcessingParameterDefinition:
        optional = not self.required
        return QgsProcessingParameterNumber(self.name, self.label, compat.DOUBLE, self.default, optional, self.least)


class Length(Number):
    """Metres on the ground, whatever the layers' CRS. The dialog converts from other units."""

    def _definition(self) -> QgsProcessingParameterDefinition:
        optional = not self.required
        parameter = QgsProcessingParameterDistance(self.name, self.label, self.default, optional=optional, minValue=0)
        parameter.setDefaultUnit(compat.METRES)
        parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
        return parameter


class Range(Length):
    """0 counts as not set: it is what a model holds whose range was never filled in."""

    def value(self, job: Job) -> float | None:
        return super().value(job) or None


class Height(Length):
    """A dialog sends its default like any typed value. That must not overrule a radio file's height."""

    def value(self, job: Job) -> float | None:
        height = super().value(job)
        return None if height == self.default else height


@dataclass(frozen=True)
class Whole(Option):
    default: int | None = None
    span: tuple[int, int] = (0, LARGEST_WHOLE)

    def words(self, job: Job) -> list[str]:
        if not self.required and not job.algorithm.parameterAsString(job.parameters, self.name, job.context):
            return []
        return [self.flag, str(job.algorithm.parameterAsInt(job.parameters, self.name, job.context))]

    def _definition(self) -> QgsProcessingParameterDefinition:
        optional = not self.required
        return QgsProcessingParameterNumber(self.name, self.label, compat.INTEGER, self.default, optional, *self.span)


@dataclass(frozen=True)
class Choice(Option):
    """A list whose choices go by number."""

    values: tuple[str, ...] = ()  # as the command takes them
    choices: tuple[str, ...] = ()  # as the dialog shows them
    default: int | None = None

    def words(self, job: Job) -> list[str]:
        if self.default is None and not job.is_given(self.name):
            return []
        return [self.flag, self.values[job.algorithm.parameterAsEnum(job.parameters, self.name, job.context)]]

    def _definition(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.name, self.label, list(self.choices), defaultValue=self.default, optional=not self.required
        )
