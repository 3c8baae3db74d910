"""A checked plan as plain data: what every writer and report is given."""

from dataclasses import dataclass, field
from pathlib import Path

from geopandas import GeoDataFrame

from georelay.model.settings import Settings
from georelay.support.arrays import Floats


@dataclass(frozen=True)
class Profile:
    """A side view of one link, in metres."""

    from_node: str
    to_node: str
    distance: Floats  # from `from_node`
    ground: Floats  # elevation plus the earth's bulge
    sight: Floats  # the straight line between the antennas
    fresnel: Floats  # how far below `sight` must stay clear; zeros without a frequency


@dataclass(frozen=True, kw_only=True)
class PlanLayers:
    """`sites`, `relays` and `links` share one CRS, which is None in a flat drawing.

    sites:  `node` (S1…), then the input's attributes.
    relays: `node` (R1…), `status` (new, existing), `slack_m` (null where existing), `elevation_m` with terrain,
            then the attributes of the candidate or existing relay.
    links:  `from_node`, `to_node`, `length_m`, and `clearance_m` with terrain.
    """

    sites: GeoDataFrame
    relays: GeoDataFrame
    links: GeoDataFrame
    settings: Settings
    zones: tuple[GeoDataFrame, ...] = ()  # each in its own CRS, in which it is judged
    area: GeoDataFrame | None = None
    candidates: GeoDataFrame | None = None
    dem: str | None = None  # the elevation model's path; it is not embedded
    lower_bound: int = 0
    profiles: tuple[Profile, ...] = ()  # of the tightest links, tightest first
    paper: str = "a4"  # of the PDF: a4 or letter
    input_paths: tuple[Path, ...] = field(default=(), repr=False)  # files that no output may replace
