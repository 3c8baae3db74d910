"""What to tell the planner: before solving, and when there is no plan."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.errors import InputError, NoPlanError, counted, name_some, warn
from georelay.ground.ground import Ground
from georelay.ground.pairs import nearest_pairs, pair_lengths
from georelay.ground.terrain import elevations
from georelay.model.inputs import Inputs
from georelay.model.settings import Settings
from georelay.radio.link_test import farthest_link
from georelay.solve.bounds.feasibility import land_masses
from georelay.solve.paper import method
from georelay.solve.problem import CutOff, Problem
from georelay.support.arrays import Floats, Ints

MAX_RELAYS, MAX_RELAYS_PER_SITE = 100_000, 10  # the limit is their sum
_NEAR_MISS = 1.005
_SITES_DESCRIBED = 8


def advise_on_options(inputs: Inputs, settings: Settings) -> None:
    if settings.tolerance and inputs.dem:
        warn("--tolerance covers ranges, zones and the area. Lines of sight are judged at the marks alone.")
    if settings.method != "paper":
        return
    if len(inputs.sites) > method.MAX_SITES:
        raise InputError(
            f"--method paper plans at most {method.MAX_SITES:,} sites, and there are {len(inputs.sites):,}. "
            "Use --method best."
        )
    unsupported = {
        "--existing": len(inputs.existing),
        "--candidates": inputs.candidates is not None,
        "--separation": settings.separation,
        "--dem": inputs.dem,
    }
    if used := [flag for flag, given in unsupported.items() if given]:
        raise InputError(f"--method paper cannot plan with {' or '.join(used)}. Use --method best.")


def advise_on_range(problem: Problem, settings: Settings) -> None:
    ground, radio_range = problem.ground, settings.length(settings.radio_range)
    relays = problem.tree_relays * (problem.k + 1) // 2
    unit = "Check the unit of --range: 2 means metres, 2km kilometres."
    if relays > (limit := MAX_RELAYS + MAX_RELAYS_PER_SITE * ground.site_count):
        raise InputError(
            f"A range of {radio_range} would take about {relays:,} relays, over the limit of {limit:,}. {unit}"
        )
    if relays > max(5_000, 200 * ground.site_count):
        sites = counted(ground.site_count, "site")
        warn(f"A range of {radio_range} will take about {relays:,} relays for {sites}. {unit}")
    pairs = nearest_pairs(ground.fixed[: ground.site_count], 4, _NEAR_MISS * ground.stretch(ground.fixed))
    lengths = ground.true_lengths(ground.fixed, pairs[pair_lengths(ground.fixed, pairs) > 1])
    misses = lengths[(lengths > farthest_link(ground)) & (lengths <= _NEAR_MISS)]
    if len(misses) >= max(3, 0.1 * ground.site_count):
        enough = np.ceil(misses.max() * settings.radio_range * 100) / 100
        warn(
            f"{len(misses):,} pairs of neighbouring sites miss the range of {radio_range} by under 0.5%, as the points "
            f"of a grid drawn in a map projection do. If the radios allow it, --range {enough:.2f} links them."
        )


def refuse_unknown_ground(ground: Ground, required: int, names: list[str]) -> None:
    unknown = [names[i] for i in np.flatnonzero(np.isnan(elevations(ground.rules.terrain, ground.fixed[:required])))]
    if unknown and required > 1:
        raise NoPlanError(
            f"No plan exists: the elevation model has no height under {name_some(unknown)}, and unknown ground is "
            "never taken as clear. Use a model that covers every site, or leave those out.",
            proved=True,
            sites=unknown,
        )


def no_plan(failure: CutOff, problem: Problem, inputs: Inputs, settings: Settings, names: list[str]) -> NoPlanError:
    limits = {
        "the zones": inputs.zones,
        "--clearance": settings.clearance,
        "--tolerance": settings.tolerance,
        "--area": inputs.area is not None,
        "--candidates": inputs.candidates is not None,
        "--separation": settings.separation and not failure.proved,
        "line of sight over --dem": inputs.dem and (inputs.candidates is not None or not failure.proved),
    }
    shown = failure.nodes[:_SITES_DESCRIBED]
    lines = [
        f"  {names[node]}{_label(inputs, node)}: {reason}"
        for node, reason in zip(shown.tolist(), _reasons(problem, settings, shown), strict=True)
    ]
    if len(failure.nodes) > len(shown):
        lines.append(f"  and {len(failure.nodes) - len(shown):,} more")
    opening = "No plan exists" if failure.proved else "No plan was found, though one may exist"
    paths = "a path" if settings.k == 1 else f"{settings.k} separate paths"
    blocking = " and ".join(name for name, applies in limits.items() if applies) or "the range"
    remedies = ["raise --range"]
    if settings.k > 1:
        remedies.append("lower -k")
    if inputs.dem:
        remedies.append("use taller masts")
    return NoPlanError(
        f"{opening}: at a range of {settings.length(settings.radio_range)}, {counted(len(failure.nodes), 'node')} "
        f"cannot be given {paths} to the rest, because of {blocking}.\n" + "\n".join(lines) + "\n"
        f"Ease that limit, {', '.join(remedies)}, or leave those out.",
        proved=failure.proved,
        sites=[names[node] for node in failure.nodes.tolist()],
    )


def _label(inputs: Inputs, node: int) -> str:
    """What the input calls a site."""
    if node >= len(inputs.sites):
        return ""
    own = [
        inputs.sites[column].iloc[[node]].dropna() for column in inputs.sites if str(column).lower() in ("id", "name")
    ]
    text = " ".join(" ".join(str(value.iloc[0]).split())[:40] for value in own if len(value))
    return f" ({''.join(filter(str.isprintable, text))})" if text else ""


def _reasons(problem: Problem, settings: Settings, nodes: Ints) -> list[str]:
    ground = problem.ground
    gaps, what = (
        _gaps_to_usable_ground(problem, nodes),
        "the nearest usable candidate" if ground.rules.on_spots else "usable ground",
    )
    reasons = []
    for node, gap in zip(nodes.tolist(), gaps.tolist(), strict=True):
        if not np.isfinite(gap):
            reasons.append(f"{what} is nowhere near")
        elif gap > settings.radio_range - settings.tolerance:
            reasons.append(f"{settings.length(gap)} from {what}")
        else:
            here = f"{settings.length(gap)} from {what}" if gap else "on usable ground"
            reasons.append(f"{here}, but {_why_not_further(problem, settings, node)}")
    return reasons


def _gaps_to_usable_ground(problem: Problem, nodes: Ints) -> Floats:
    ground, xy = problem.ground, problem.ground.fixed[nodes]
    if ground.rules.on_spots:
        if not len(ground.rules.spots.xy):
            return np.full(len(nodes), np.inf)
        nearest = ground.rules.spots.xy[KDTree(ground.rules.spots.xy).query(xy)[1]]
    else:
        pieces, points = land_masses(problem).pieces, shapely.points(xy)
        if not len(pieces):
            return np.full(len(nodes), np.inf)
        lines = shapely.shortest_line(pieces[shapely.STRtree(pieces).nearest(points)], points)
        nearest = shapely.get_coordinates(lines)[::2]
    return ground.frame.lengths(ground.frame.to_world(xy), ground.frame.to_world(nearest))


def _why_not_further(problem: Problem, settings: Settings, node: int) -> str:
    ground = problem.ground
    if not ground.rules.on_spots:
        masses = land_masses(problem)
        own = np.isin(masses.mass, masses.near(ground.fixed[[node]], np.ones(1))[:, 1])
        if own.any() and not own.all():
            gap = shapely.distance(shapely.multipolygons(masses.pieces[own]), masses.pieces[~own]).min()
            if ground.is_continuous:
                return f"that ground is {settings.length(gap * settings.radio_range)} from any other"
    if ground.rules.terrain.present:
        return "too few places in range have a line of sight that leads on"
    if ground.rules.on_spots:
        return "too few free candidates in range lead on"
    return "there is no room for enough relays" if settings.separation else "too few other nodes reach that ground"
