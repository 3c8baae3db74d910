"""The ground together with the shapes that it was built from."""

from dataclasses import dataclass, field
from pathlib import Path

from georelay.ground.demand import Demand
from georelay.ground.ground import Ground
from georelay.model.calibration import Calibration
from georelay.model.map_context import Raster
from georelay.support.arrays import Geometries


@dataclass(frozen=True)
class Unsurveyed:
    """Candidates that a plan might use, and that lie beyond the ground that was taken in."""

    count: int
    gap: float  # metres, at least, from the fixed nodes
    is_too_large: bool  # their ground could not be held; otherwise they were only too many


@dataclass(frozen=True)
class Survey:
    """Shapes are in frame coordinates."""

    ground: Ground
    zones: Geometries
    area: Geometries | None
    candidates: Geometries | None
    gateway_candidates: Geometries | None
    raster_paths: tuple[Path, ...]
    relief: Raster | None = None  # the elevation model, for maps
    downloads: dict[str, str] = field(default_factory=dict)  # the file that stands for each name of public data
    calibration: Calibration | None = None
    unsurveyed: Unsurveyed | None = None
    demand: Demand | None = None  # where there is a goal
