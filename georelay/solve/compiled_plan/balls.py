"""The nearest point that several balls share: what discs.py does for circles, in space and in the rectilinear plane."""

import math

from georelay.support.arrays import Records
from georelay.support.compiled import inner

Vector = tuple[float, float, float]
_TINY = 1e-150  # keeps a divisor from being 0


@inner
def nearest_in_diamonds(discs: Records, count: int, x: float, y: float, margin: float) -> tuple[bool, float, float]:
    """Along the diagonals, a diamond is a square, and squares share a box."""
    low_sum = -math.inf
    high_sum = math.inf
    low_difference = -math.inf
    high_difference = math.inf
    for i in range(count):
        total = discs[i].x + discs[i].y
        difference = discs[i].x - discs[i].y
        radius = discs[i].radius - margin
        low_sum = max(low_sum, total - radius)
        high_sum = min(high_sum, total + radius)
        low_difference = max(low_difference, difference - radius)
        high_difference = min(high_difference, difference + radius)
    if low_sum > high_sum or low_difference > high_difference:
        return False, x, y
    total = min(max(x + y, low_sum), high_sum)
    difference = min(max(x - y, low_difference), high_difference)
    return True, (total + difference) / 2, (total - difference) / 2


@inner
def nearest_in_balls(discs: Records, count: int, aim: Vector, margin: float) -> tuple[bool, Vector]:
    """For an aim outside them, it is on one sphere, on the circle where two meet, or where a third crosses that."""
    best = (math.inf, aim)  # a squared distance from the aim, and its point
    for i in range(count):
        one = (discs[i].x, discs[i].y, discs[i].z)
        radius = discs[i].radius - margin
        # The nearest point of one sphere.
        way, away = _direction(_minus(aim, one))
        if away > radius:
            best = _nearer(discs, count, aim, _moved(one, way, radius), best)
            if best[0] <= (away - radius + margin) ** 2:
                return True, best[1]
        for j in range(i):
            # The nearest point of the circle where two meet.
            axis, apart = _direction(_minus((discs[j].x, discs[j].y, discs[j].z), one))
            centre, squared = _crossing(one, axis, apart, radius**2, (discs[j].radius - margin) ** 2)
            if squared < 0:
                continue
            way, _ = _direction(_across(_minus(aim, centre), axis))
            best = _nearer(discs, count, aim, _moved(centre, way, math.sqrt(squared)), best)
            for third in range(j):
                # The two points where a third crosses that circle.
                step = _minus((discs[third].x, discs[third].y, discs[third].z), centre)
                way, apart = _direction(_across(step, axis))
                in_plane = (discs[third].radius - margin) ** 2 - _dot(step, axis) ** 2
                middle, half_squared = _crossing(centre, way, apart, squared, in_plane)
                if half_squared >= 0:
                    side = _cross(axis, way)
                    half = math.copysign(math.sqrt(half_squared), _dot(_minus(aim, middle), side))
                    best = _nearer(discs, count, aim, _moved(middle, side, half), best)
                    best = _nearer(discs, count, aim, _moved(middle, side, -half), best)
    return best[0] < math.inf, best[1]


@inner
def _crossing(centre: Vector, way: Vector, apart: float, own: float, other: float) -> tuple[Vector, float]:
    """The middle and the squared radius of where two spheres or circles meet. `own` and `other` are squared too."""
    along = (apart * apart + own - other) / (2 * apart + _TINY)
    return _moved(centre, way, along), own - along * along


@inner
def _nearer(discs: Records, count: int, aim: Vector, point: Vector, best: tuple[float, Vector]) -> tuple[float, Vector]:
    """`best` is a squared distance from the aim, and its point. One that a ball does not hold cannot replace it."""
    step = _minus(point, aim)
    if _dot(step, step) >= best[0]:
        return best
    for i in range(count):
        out = _minus(point, (discs[i].x, discs[i].y, discs[i].z))
        if _dot(out, out) > discs[i].radius ** 2:
            return best
    return _dot(step, step), point


@inner
def _moved(start: Vector, step: Vector, times: float) -> Vector:
    return start[0] + times * step[0], start[1] + times * step[1], start[2] + times * step[2]


@inner
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def _across(step: Vector, axis: Vector) -> Vector:
    """The part of a step that is at right angles to a unit axis."""
    return _moved(step, axis, -_dot(step, axis))


@inner
def _direction(step: Vector) -> tuple[Vector, float]:
    """A step's unit vector and its length. A step of no length has the direction 0, 0, 0."""
    length = math.sqrt(_dot(step, step))
    return _moved((0.0, 0.0, 0.0), step, 1 / (length + _TINY)), length
