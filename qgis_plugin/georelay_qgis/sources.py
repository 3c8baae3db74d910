"""Hand QGIS's layers to the engine, as they are on the screen."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from . import compat, vertical_crs
from .progress import Meter


@dataclass(frozen=True)
class Features:
    """Rows that any thread may read."""

    name: str
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    read: Callable[[], Iterable[QgsFeature]]
    is_selection: bool = False
    compound_crs: str = ""  # with the vertical part that `crs` lacks

    @classmethod
    def of_source(
        cls, source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, *, is_selection: bool
    ) -> Features:
        def read() -> Any:
            return source.getFeatures(QgsFeatureRequest(), compat.KEEP_INVALID)

        compound = "" if layer is None else vertical_crs.compound_crs(layer)
        return cls(source.sourceName(), source.fields(), source.sourceCrs(), read, is_selection, compound)

    @classmethod
    def of_layer(cls, layer: QgsVectorLayer) -> Features:
        """As it is now, with its unsaved edits, whatever becomes of the layer."""
        read = QgsVectorLayerFeatureSource(layer).getFeatures
        compound = vertical_crs.compound_crs(layer)
        return cls(layer.name(), layer.fields(), layer.crs(), read, compound_crs=compound)


def write_source(
    source: Features, names: Mapping[str, str], path: Path, layer: str, context: QgsProcessingContext, meter: Meter
) -> None:
    """Copy features to a GeoPackage layer, in their own CRS and with every digit. The engine repairs and reports.

    `names` has the fields to copy, and what each is to be called.
    """
    taken = {name.lower() for name in names.values()}
    fields = QgsFields()
    kept = {place: field for place, field in enumerate(source.fields) if field.name() in names}
    for field in kept.values():
        fields.append(_plain_field(field, names[field.name()]))
    is_scalar = {place: compat.is_scalar(field) for place, field in kept.items()}

    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerName = layer
    options.fileEncoding = "UTF-8"
    # A key of our own keeps the order, and lets a column named fid hold anything.
    key = free_name("georelay_fid", taken)
    geometry = free_name("geom", taken)
    options.layerOptions = [f"FID={key}", f"GEOMETRY_NAME={geometry}", "SPATIAL_INDEX=NO"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    features = _in_order(source, meter)
    writer = QgsVectorFileWriter.create(
        str(path), fields, _geometry_type(features), source.crs, context.transformContext(), options
    )
    try:
        failed = writer.hasError() != QgsVectorFileWriter.WriterError.NoError
        if failed or not all(
            writer.addFeature(_plain_feature(feature, fields, is_scalar)) for feature in _watched(features, meter)
        ):
            raise QgsProcessingException(f"“{source.name}” could not be copied for the engine: {writer.errorMessage()}")
    finally:
        del writer  # which closes the file
    if source.compound_crs:
        vertical_crs.assign(path, layer, source.compound_crs)


def copied_names(names: Sequence[str], first: str = "") -> dict[str, str]:
    """What each field is called in the copy. Of names that differ only in case, `first` keeps its own."""
    taken = {"geometry"}  # the engine would rename a field of this name
    return {name: free_name(name, taken) for name in sorted(names, key=lambda name: name != first)}


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def raster_file(layer: QgsRasterLayer, noun: str) -> Path:
    """The engine reads the file itself, so what is set only in QGIS would be lost without a word."""
    provider = layer.dataProvider()
    path = Path(layer.source())
    if layer.providerType() != "gdal" or not path.exists():
        fault = "is not a local file of its own"
    elif layer.crs() != provider.crs() and layer.crs().isValid():
        fault = "has a CRS in QGIS that its file does not have"
    elif provider.userNoDataValues(1):
        fault = "has a no-data value in QGIS that its file does not have"
    else:
        return path.absolute()
    raise QgsProcessingException(
        f"The {noun} “{layer.name()}” {fault}. Save it as a GeoTIFF with Export > Save As, and use that."
    )


def free_name(name: str, taken: set[str]) -> str:
    """`name`, numbered if need be. It is added to `taken`, which holds lower case."""
    free = name
    number = 1
    while free.lower() in taken:
        number += 1
        free = f"{name}_{number}"
    taken.add(free.lower())
    return free


def _in_order(source: Features, meter: Meter) -> list[QgsFeature]:
    """The order that a saved file would have, since the plan and the names of the sites depend on it.

    QGIS gives unsaved features first, with ids that count down from -1, and a selection in any order.
    """
    features = _watched(source.read(), meter)
    return sorted(features, key=lambda feature: (max(0, -feature.id()), feature.id() if source.is_selection else 0))


def _geometry_type(features: Sequence[QgsFeature]) -> Any:
    """The writer drops Z from a layer of any geometry, and only points have a use for it."""
    kinds = {feature.geometry().wkbType() for feature in features if feature.hasGeometry()}
    if kinds and all(QgsWkbTypes.hasZ(one) and QgsWkbTypes.geometryType(one) == compat.POINT_GEOMETRY for one in kinds):
        return QgsWkbTypes.addZ(compat.POINT)
    return compat.ANY_GEOMETRY


def _watched(features: Iterable[QgsFeature], meter: Meter) -> Iterable[QgsFeature]:
    for count, feature in enumerate(features):
        if count % 200 == 0:
            meter.tick()
        yield feature


def _plain_field(field: QgsField, name: str) -> QgsField:
    if not compat.is_scalar(field):
        return compat.text_field(name)
    plain = QgsField(field)
    plain.setName(name)
    plain.setLength(0)  # values in memory or in an edit can be longer than their field says
    plain.setPrecision(0)
    return plain


def _plain_feature(feature: QgsFeature, fields: QgsFields, is_scalar: Mapping[int, bool]) -> QgsFeature:
    """`is_scalar` goes by the places of the values to copy. The others among them become text."""
    given = feature.attributes()
    geometry = feature.geometry()
    values = [given[place] if scalar else _text(given[place]) for place, scalar in is_scalar.items()]
    if feature.id() < 0:
        values = [None if _is_placeholder(value, field) else value for value, field in zip(values, fields)]
    if geometry.requiresConversionToStraightSegments():
        geometry.convertToStraightSegment()
    plain = QgsFeature(fields)
    plain.setAttributes(values)
    plain.setGeometry(geometry)
    return plain


def _is_placeholder(value: Any, field: QgsField) -> bool:
    """Until it is saved, a new feature holds the database's rule for a value, such as Autogenerate or nextval(…)."""
    if not isinstance(value, str):
        return compat.is_null(value)
    try:
        field.convertCompatible(value)
    except ValueError:
        return True
    return False


def _text(value: Any) -> str | None:
    if compat.is_null(value):
        return None
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=lambda item: None if compat.is_null(item) else str(item))
