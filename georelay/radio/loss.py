"""Path loss: free space plus delta-Bullington diffraction (Recommendation ITU-R P.1812, section 4.3).

Every function takes arrays of links. Lengths and heights are metres, and losses dB.

The ground enters only through a link's *peaks*. With t running from 0 to 1 along the link, and h(t) the height of the
ground above the line between the antennas, they are the greatest values of

    RISE_A: h / t        RISE_B: h / (1 - t)        DEPTH: h / sqrt(t(1 - t))

An obstructed link has the knife edge at which its two horizons cross, and a clear one the edge that comes nearest.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from georelay.support.arrays import Floats

EFFECTIVE_RADIUS = 4 / 3 * 6_371_008.8  # standard refraction flattens the earth by a quarter
RISE_A, RISE_B, DEPTH = range(3)
NO_EDGE = -0.78  # the diffraction parameter below which an edge costs nothing
# Relative permittivity, and conductivity in S/m.
_LAND = (22.0, 0.003)
_SEA = (80.0, 5.0)
# The formulas divide by a link's length and its antennas' heights.
_SHORTEST = 1.0
_LOWEST = 0.01


@dataclass(frozen=True)
class Wave:
    """Plans use the defaults. The ITU's validation results need the rest."""

    mhz: float
    radius: float = EFFECTIVE_RADIUS
    vertical: bool = True
    sea_share: float = 0.0

    @property
    def length(self) -> float:
        return 299.8 / self.mhz  # as the Recommendation rounds it


def free_space_loss(wave: Wave, distance: ArrayLike) -> Floats:
    return np.asarray(32.4 + 20 * np.log10(wave.mhz * np.maximum(distance, _SHORTEST) / 1000))


def edge_loss(wave: Wave, length: Floats, peaks: Floats) -> Floats:
    """Bullington's part."""
    length = np.maximum(length, _SHORTEST)
    crossing = np.sqrt(peaks[:, RISE_A].clip(0) * peaks[:, RISE_B].clip(0))
    parameter = np.where(peaks[:, DEPTH] < 0, peaks[:, DEPTH], crossing) * np.sqrt(2 / (wave.length * length))
    knife = np.where(parameter <= NO_EDGE, 0.0, 6.9 + 20 / np.log(10) * np.arcsinh(parameter - 0.1))
    return np.asarray(knife - np.expm1(-knife / 6) * (10 + length / 50_000))


def highest_edge(wave: Wave, length: Floats, loss: Floats) -> Floats:
    """The inverse of `edge_loss`, a little on the high side: a depth, or the root of the product of the rises."""
    knives = np.linspace(0, 400, 4001)
    knife = np.interp(loss, knives - 10 * np.expm1(-knives / 6), knives)
    parameter = np.maximum(0.1 + np.sinh((knife - 6.9) * np.log(10) / 20), NO_EDGE)
    return np.asarray(parameter * np.sqrt(wave.length * np.maximum(length, _SHORTEST) / 2))


def rounding_loss(wave: Wave, length: Floats, a: Floats, b: Floats, level: Floats | None = None) -> Floats:
    """The delta: how much more a smooth earth costs than its knife edge, for antennas `a` and `b` above it.

    `level` are the peaks of that earth, where they are to be taken at the points of a profile and not everywhere.
    """
    length = np.maximum(length, _SHORTEST)
    a = np.maximum(a, _LOWEST)
    b = np.maximum(b, _LOWEST)
    as_edge = edge_loss(wave, length, level_peaks(wave, length, a, b) if level is None else level)
    return np.asarray((_sphere_loss(wave, length, a, b) - as_edge).clip(0))


def level_loss(wave: Wave, length: ArrayLike, a: ArrayLike, b: ArrayLike) -> Floats:
    """The whole loss over level ground."""
    length, a, b = np.broadcast_arrays(*np.atleast_1d(length, a, b))
    diffraction = edge_loss(wave, length, level_peaks(wave, length, a, b)) + rounding_loss(wave, length, a, b)
    return np.asarray(free_space_loss(wave, np.hypot(length, a - b)) + diffraction)


def level_peaks(wave: Wave, length: Floats, a: Floats, b: Floats) -> Floats:
    """The peaks of the earth's bulge alone."""
    a = np.maximum(a, _LOWEST)
    b = np.maximum(b, _LOWEST)
    bulge = np.maximum(length, _SHORTEST) ** 2 / (2 * wave.radius)
    # With s = sqrt(t / (1 - t)), the depth is bulge s / (1 + s²) - a / s - b s. This iteration finds its summit.
    squared = a / b
    for _ in range(12):
        share = bulge / (1 + squared) ** 2
        before = squared
        squared = np.sqrt(squared * (a + share * squared) / (b + share * squared))
        if (np.abs(squared - before) <= 1e-5 * squared).all():
            break
    s = np.sqrt(squared)
    depth = bulge * s / (1 + squared) - a / s - b * s
    root = np.sqrt(bulge)
    rise_a = np.where(a < bulge, (root - np.sqrt(a)) ** 2 - b, -b)
    rise_b = np.where(b < bulge, (root - np.sqrt(b)) ** 2 - a, -a)
    return np.column_stack([rise_a, rise_b, np.where(rise_a > 0, depth.clip(0), depth)])


def _sphere_loss(wave: Wave, length: Floats, a: Floats, b: Floats) -> Floats:
    """Within the horizon, the loss of an earth so small that the link grazes it, by the share of clearance lacking."""
    grazing_radius = (length / (np.sqrt(a) + np.sqrt(b))) ** 2 / 2
    is_beyond = grazing_radius >= wave.radius
    loss = _first_term(wave, np.where(is_beyond, wave.radius, grazing_radius), length, a, b)
    # Where the ground would reflect the wave.
    tilt = (a - b) / (a + b)
    curve = length**2 / (4 * wave.radius * (a + b))
    angle = np.arccos(1.5 * tilt * np.sqrt(3 * curve / (curve + 1) ** 3))
    t = (0.5 + np.sqrt((curve + 1) / (3 * curve)) * np.cos((np.pi + angle) / 3)).clip(1e-12, 1 - 1e-12)
    clearance = a * (1 - t) + b * t - length**2 * t * (1 - t) / (2 * wave.radius)
    lacking = 1 - clearance / (17.456 * np.sqrt(wave.length * length * t * (1 - t) / 1000))
    return np.where(is_beyond, loss, lacking.clip(0) * loss.clip(0))


def _first_term(wave: Wave, radius: Floats, length: Floats, a: Floats, b: Floats) -> Floats:
    """The first term of the residue series for diffraction round a sphere. Its constants are for GHz and km."""
    ghz = wave.mhz / 1000
    radius_km = radius / 1000
    loss = np.zeros(len(length))
    for share, (permittivity, conductivity) in ((1 - wave.sea_share, _LAND), (wave.sea_share, _SEA)):
        if not share:
            continue
        ground = complex(permittivity, 18 * conductivity / ghz)
        admittance = 0.036 / np.cbrt(radius_km * ghz) / abs(ground - 1) ** 0.5 * (abs(ground) if wave.vertical else 1)
        beta = np.polyval([0.67, 1.6, 1], admittance**2) / np.polyval([1.53, 4.5, 1], admittance**2)
        distance = 21.88 * beta * np.cbrt(ghz / radius_km**2) * length / 1000
        far = 11 + 10 * np.log10(distance) - 17.6 * distance
        near = -20 * np.log10(distance) - 5.6488 * distance**1.425
        per_metre = 0.9575 * beta**2 * np.cbrt(ghz**2 / radius_km)
        least_gain = 2 + 20 * np.log10(admittance)
        gains = np.maximum(_height_gain(per_metre * a), least_gain) + np.maximum(
            _height_gain(per_metre * b), least_gain
        )
        loss -= share * (np.where(distance < 1.6, near, far) + gains)
    return loss


def _height_gain(height: Floats) -> Floats:
    above = height.clip(2) - 1.1
    return np.where(height > 2, 17.6 * np.sqrt(above) - 5 * np.log10(above) - 8, 20 * np.log10(height + height**3 / 10))
