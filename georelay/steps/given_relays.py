"""Sort and name the nodes of a network that may have been edited by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georelay.judge.placement import Placement
from georelay.model.inputs import Inputs, coordinates
from georelay.model.settings import Settings
from georelay.steps.surveying import survey
from georelay.support.arrays import Bools


def placed(inputs: Inputs, relays: GeoDataFrame, settings: Settings) -> tuple[Placement, GeoDataFrame, list[str]]:
    """Sort the relays into existing and new. Return their placement, the new ones, and every node's name."""
    status = relays["status"] if "status" in relays else pd.Series("new", relays.index)
    old = np.asarray(status.astype(str).str.strip().str.lower() == "existing", dtype=np.bool_)
    # A plan lists the existing relays that it was made with: given both ways, each is still one relay.
    parts = [
        part for part in (relays[old], inputs.existing[~_coincide(inputs.existing, relays[old], settings)]) if len(part)
    ]
    existing = pd.concat(parts, ignore_index=True) if parts else inputs.existing
    inputs, new = replace(inputs, existing=existing), relays[~old].reset_index(drop=True)
    placement = Placement(inputs, survey(inputs, settings, room=2, relays=coordinates(new)), settings, coordinates(new))
    names = _names([(inputs.sites, "S"), (new, "R"), (existing, "R")])
    return placement, new, [*names[0], *names[2], *names[1]]


def _coincide(points: GeoDataFrame, others: GeoDataFrame, settings: Settings) -> Bools:
    """Which points lie within about a centimetre of one of the others."""
    near = 1e-7 if points.crs is not None and points.crs.is_geographic else min(0.01, settings.radio_range * 1e-6)
    found = shapely.STRtree(others.geometry.to_numpy()).query(points.geometry.to_numpy(), "dwithin", near)[0]
    return np.isin(np.arange(len(points)), found)


def _names(layers: list[tuple[GeoDataFrame, str]]) -> list[list[str]]:
    """Keep each name in `node` at its first use, and number the other nodes after the highest in use."""
    given = [
        [None if pd.isna(name) else str(name).strip() for name in layer.get("node", [None] * len(layer))]
        for layer, _ in layers
    ]
    spoken_for = {name for names in given for name in names if name}
    last = {
        prefix: max((int(name[1:]) for name in spoken_for if name[0] == prefix and name[1:].isdecimal()), default=0)
        for _, prefix in layers
    }
    result: list[list[str]] = []
    for names, (_, prefix) in zip(given, layers, strict=True):
        result.append([])
        for name in names:
            if not name or name not in spoken_for:
                last[prefix] += 1
                name = f"{prefix}{last[prefix]}"
            spoken_for.discard(name)
            result[-1].append(name)
    return result
