"""May a relay stand here? The compiled answer, which errs on the safe side by a hair."""

import math
from typing import NamedTuple

from georelay.ground.borders import Borders, is_closed, nearest_border
from georelay.ground.spots import Spots, nearest_spot
from georelay.model.nodes import NEW
from georelay.model.radio import Radio
from georelay.support.compiled import inner
from georelay.terrain.surface import Terrain, elevation


class Rules(NamedTuple):
    radio: Radio
    bounds: tuple[float, float, float, float]
    on_spots: bool
    borders: Borders
    spots: Spots
    terrain: Terrain


@inner
def may_stand(rules: Rules, x: float, y: float) -> bool:
    left, bottom, right, top = rules.bounds
    if not (left <= x <= right and bottom <= y <= top):
        return False
    if rules.on_spots:
        return nearest_spot(rules.spots, x, y, 1e-12) >= 0
    if rules.terrain.present and math.isnan(elevation(rules.terrain, x, y)):
        return False
    return not is_closed(rules.borders, x, y)


@inner
def nearest_stand(rules: Rules, x: float, y: float) -> tuple[bool, float, float]:
    """Whether a relay may stand at the point or within a range of it, and where."""
    if rules.on_spots:
        spot = nearest_spot(rules.spots, x, y, 1.0)
        if spot < 0:
            return False, x, y
        x = rules.spots.xy[spot, 0]
        y = rules.spots.xy[spot, 1]
    elif is_closed(rules.borders, x, y):
        distance, dx, dy = nearest_border(rules.borders, x, y, 1.0)
        beyond = 1 + 3 * rules.borders.margin / (distance + 1e-300)
        x = x + dx * beyond
        y = y + dy * beyond
    return may_stand(rules, x, y), x, y


@inner
def least_gap(radio: Radio, x: float, y: float, other_kind: int) -> float:
    """How far in the frame a new relay must keep from a node of the other kind."""
    if radio.separation == 0:
        return 0.0
    gap = radio.separation + radio.tolerance * (1 + (other_kind == NEW))
    return gap * (1 + radio.bulge * (math.sqrt(x * x + y * y) + 1) ** 2) + abs(radio.hop - radio.reach)
