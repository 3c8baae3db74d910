"""georelay's crew files as inputs. One of them holds nodes of several kinds, and each role takes its own."""

import re

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georelay.io.columns import cell_text, texts_under, titled, with_own_columns
from georelay.io.read.request import Raw, Role
from georelay.support.arrays import Bools

# How the description of a waypoint or a placemark starts, before the node's name.
_DESCRIBED = re.compile(r"(?:(New|Existing) (relay|gateway)|(?:Left-out s|S)ite) (\S+)")
_KINDS = {"sites": "site", "relays": "relay", "existing": "relay", "gateways": "gateway"}
_ONLY_IN_A_SCHEDULE = ("slack_m", "built_latitude", "built_x", "built_note", "neighbour_1")


def nodes_for(raw: Raw, role: Role) -> Raw:
    """Without the rows that a crew file gives as another kind of node. Relays get their names and status."""
    wanted = _KINDS.get(role.name)
    features = raw.features
    if wanted is None or raw.is_from_plan:
        return raw
    kinds, statuses = kinds_and_statuses(features)
    # Relays as sites, or sites as gateways, can only be meant.
    if not any(kinds) or (wanted != "relay" and wanted not in kinds):
        return raw
    if role.name == "relays" and "node" not in features:
        names = np.array([name or None for name in texts_under(features, "relay", "name")], dtype=object)
        features = with_own_columns(features, {"node": names}).assign(status=statuses)
    is_other = ~np.isin(kinds, [wanted, ""]) | is_ground(features)
    if not is_other.any():
        return raw.having(features)
    return raw.having(features[~is_other]).noting(f"{raw.name} is a crew's file, so only its {wanted}s were taken.")


def is_ground(features: GeoDataFrame) -> Bools:
    """The links, zones and area of a KML file. A zone may be a point."""
    is_zone = features["name"].astype(str).str.startswith("Zone: no ") if "name" in features else False
    return np.asarray((shapely.get_dimensions(features.geometry.to_numpy()) > 0) | is_zone)


def kinds_and_statuses(features: GeoDataFrame) -> tuple[list[str], list[str]]:
    """For each row "site", "relay" or "gateway", and "new" or "existing". Empty where georelay did not write it."""
    if titled(features, "relay") and titled(features, *_ONLY_IN_A_SCHEDULE):
        kinds = ["gateway" if role.lower() == "gateway" else "relay" for role in texts_under(features, "role")]
        return kinds, texts_under(features, "status")
    column = next((name for name in ("desc", "description") if name in features), None)
    kinds = [""] * len(features)
    statuses = [""] * len(features)
    if column is None or "name" not in features:
        return kinds, statuses
    for row, (name, description) in enumerate(zip(features["name"], features[column], strict=True)):
        said = _DESCRIBED.match(cell_text(description).replace("<br/>", " "))
        if not said:
            continue
        status, kind, node = said.group(1, 2, 3)
        is_named_alike = cell_text(name).split()[:1] == [node]
        if is_named_alike and (status or re.fullmatch(r"S\d+", node)):
            kinds[row] = kind or "site"
            statuses[row] = (status or "").lower()
    return kinds, statuses
