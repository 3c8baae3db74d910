"""Everything that differs between QGIS 3.22 and 4.x, or between Qt 5 and Qt 6."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore

if Qgis.QGIS_VERSION_INT >= 33600:
    POINTS = Qgis.ProcessingSourceType.VectorPoint
    LINES = Qgis.ProcessingSourceType.VectorLine
    POLYGONS = Qgis.ProcessingSourceType.VectorPolygon
    TABLES = Qgis.ProcessingSourceType.Vector
    SHAPES = Qgis.ProcessingSourceType.VectorAnyGeometry
    RASTERS = Qgis.ProcessingSourceType.Raster
    MAP_LAYERS = Qgis.ProcessingSourceType.MapLayer
    FILES = Qgis.ProcessingSourceType.File
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    KEEP_INVALID = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    POINTS = core.QgsProcessing.SourceType.TypeVectorPoint
    LINES = core.QgsProcessing.SourceType.TypeVectorLine
    POLYGONS = core.QgsProcessing.SourceType.TypeVectorPolygon
    TABLES = core.QgsProcessing.SourceType.TypeVector
    SHAPES = core.QgsProcessing.SourceType.TypeVectorAnyGeometry
    RASTERS = core.QgsProcessing.SourceType.TypeRaster
    MAP_LAYERS = core.QgsProcessing.SourceType.TypeMapLayer
    FILES = core.QgsProcessing.SourceType.TypeFile
    INTEGER = core.QgsProcessingParameterNumber.Type.Integer
    DOUBLE = core.QgsProcessingParameterNumber.Type.Double
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    KEEP_INVALID = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks

if Qgis.QGIS_VERSION_INT >= 33000:
    METRES = Qgis.DistanceUnit.Meters
    ANY_GEOMETRY = Qgis.WkbType.Unknown
    POINT_GEOMETRY = Qgis.GeometryType.Point
    POINT = Qgis.WkbType.Point
else:
    METRES = core.QgsUnitTypes.DistanceUnit.DistanceMeters
    ANY_GEOMETRY = core.QgsWkbTypes.Type.Unknown
    POINT_GEOMETRY = core.QgsWkbTypes.GeometryType.PointGeometry
    POINT = core.QgsWkbTypes.Type.Point

if Qgis.QGIS_VERSION_INT >= 33200:
    NO_FORM = Qgis.AttributeFormSuppression.On
else:
    NO_FORM = core.QgsEditFormConfig.FeatureFormSuppress.SuppressOn

CAN_SORT_RESULTS = hasattr(core.QgsProcessingContext.LayerDetails(), "layerSortKey")

_BOOL_TEXT_AND_BYTES = (1, 10, 12)  # the numbers that QVariant and QMetaType share


def algorithm_dialog() -> Any:
    """The class of Processing's dialog, which 4.2 renamed. It needs the desktop program."""
    try:
        from processing.gui.algorithm_widget import AlgorithmWidget
    except ImportError:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        return AlgorithmDialog
    return AlgorithmWidget


def text_field(name: str) -> QgsField:
    kind = QtCore.QMetaType.Type.QString if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant.Type.String
    return QgsField(name, kind)


def is_scalar(field: QgsField) -> bool:
    kind = field.type()
    return bool(field.isNumeric() or field.isDateOrTime() or int(getattr(kind, "value", kind)) in _BOOL_TEXT_AND_BYTES)


def is_null(value: Any) -> bool:
    """A null is a QVariant on Qt 5, and None on Qt 6. From 3.28, a value left to the database has its own class."""
    if isinstance(value, getattr(core, "QgsUnsetAttributeValue", ())):
        return True
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())
