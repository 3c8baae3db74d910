"""Why a site cannot be served and what would do, in words."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from georelay.diagnosis.misses import nearest_miss
from georelay.errors import NoPlanError, counted
from georelay.ground import diamonds
from georelay.model.inputs import Inputs
from georelay.model.nodes import SITE
from georelay.model.settings import Settings
from georelay.solve.bounds.feasibility import land_masses
from georelay.solve.problem import Cause, CutOff, Obstacle, Problem
from georelay.support.arrays import Floats, Ints
from georelay.support.messages import Message, Words, compose, joined, keyword, some_of
from georelay.survey.node_names import labelled
from georelay.survey.unknown_ground import unknown_ground_remedy

_SITES_DESCRIBED = 8


def no_plan(failure: CutOff, problem: Problem, inputs: Inputs, settings: Settings, names: list[str]) -> NoPlanError:
    requirement = problem.requirement
    causes = {obstacle.cause for obstacle in failure.obstacles}
    limits: dict[Words, object] = {
        keyword("max_hops"): causes & {Cause.TOO_FAR, Cause.DETOUR},
        keyword("gateways_fail"): Cause.FEW_GATEWAYS in causes,
    }
    paths_may_matter = inputs.candidates is not None or not failure.proved
    if not causes <= {Cause.TOO_FAR, Cause.FEW_GATEWAYS}:
        limits |= {
            "the zones": inputs.zones,
            keyword("clearance"): settings.clearance,
            keyword("tolerance"): settings.tolerance,
            keyword("area"): inputs.area is not None,
            keyword("candidates"): inputs.candidates is not None,
            keyword("gateway_candidates"): inputs.gateway_candidates is not None,
            keyword("separation"): settings.separation and not failure.proved,
            "the terrain" if settings.limits.has_budget else compose("line of sight over {dem=}"): inputs.dem
            and paths_may_matter,
            keyword("clutter"): inputs.has_clutter and (paths_may_matter or Cause.BURIED in causes),
            keyword("land_cover"): inputs.has_land_cover and paths_may_matter,
            "the water": problem.ground.water.is_known and inputs.candidates is None and not failure.proved,
            "the readings": inputs.measured is not None and paths_may_matter,
        }
    opening = "No plan exists" if failure.proved else "No plan was found, though one may exist"
    way = "path" if requirement.is_connectivity else "route"
    wanted = f"a {way}" if settings.k == 1 else f"{settings.k} separate {way}s"
    goal = "a gateway" if requirement.to_gateways else "the rest"
    blocking = joined(" and ", [name for name, applies in limits.items() if applies] or ["the range"])
    remedies: list[Words] = [
        "Ease that limit",
        "raise the link budget" if settings.limits.has_budget else compose("raise {radio_range=}"),
    ]
    if settings.k > 1:
        remedies.append(compose("lower {k=}"))
    if inputs.dem or inputs.has_clutter or settings.limits.has_budget:
        remedies.append("use taller masts")
    if requirement.to_gateways:
        remedies.append(
            "add a gateway" if settings.places_gateways else compose("let gateways be placed with {gateway_cost=}")
        )
    leave = "leave those out" if settings.skip_unreachable else compose("leave those out with {skip_unreachable=True}")
    limit = settings.limits.in_words(gateways=requirement.to_gateways)
    lines = reasons_for(failure.obstacles, problem, inputs, settings, names, mark_unproved=failure.proved)
    unknown: Words = ""
    if inputs.dem and paths_may_matter and np.isnan(problem.ground.rules.terrain.heights).any():
        unknown = compose(
            "\nThe elevation model has nodata or gaps, which block links. {remedy}",
            remedy=unknown_ground_remedy(settings.nodata_height),
        )
    return NoPlanError(
        compose(
            "{opening}: at {limit}, {count} cannot be given {wanted} to {goal}, because of {blocking}.\n",
            opening=opening,
            limit=limit,
            count=counted(len(failure.obstacles), "node"),
            wanted=wanted,
            goal=goal,
            blocking=blocking,
        )
        + joined("", ("  " + line + "\n" for line in lines))
        + compose("{remedies}, or {leave}.{unknown}", remedies=joined(", ", remedies), leave=leave, unknown=unknown),
        proved=failure.proved,
        sites=[names[obstacle.node] for obstacle in failure.obstacles],
    )


def reasons_for(
    obstacles: Sequence[Obstacle],
    problem: Problem,
    inputs: Inputs,
    settings: Settings,
    names: list[str],
    *,
    mark_unproved: bool = True,
) -> list[Words]:
    """A line for each of the first few nodes."""
    unserved = np.array([obstacle.node for obstacle in obstacles], np.int64)
    lines: list[Words] = []
    for obstacle in obstacles[:_SITES_DESCRIBED]:
        line = _named(inputs, names, obstacle.node) + _reason(obstacle, problem, inputs, settings, names)
        if mark_unproved and not obstacle.proved:
            line += " (not proved: a way may exist)"
        if (miss := nearest_miss(obstacle, unserved, problem, inputs, names)) is not None:
            line += "\n    " + miss.as_the_nearest(settings.units)
        lines.append(line)
    if len(obstacles) > len(lines):
        lines.append(f"and {len(obstacles) - len(lines):,} more")
    return lines


def _named(inputs: Inputs, names: list[str], node: int) -> Message:
    return some_of(labelled(inputs.fixed_layers, names, [node]))


def _reason(obstacle: Obstacle, problem: Problem, inputs: Inputs, settings: Settings, names: list[str]) -> Words:
    goal = "a gateway" if obstacle.other < 0 else _named(inputs, names, obstacle.other)
    if obstacle.cause is Cause.TOO_FAR:
        spare = f" (the nearest gateway left after {counted(settings.k - 1, 'failure')})"
        goal += spare if settings.gateways_fail and settings.k > 1 else ""
        length = settings.units.rough_length(obstacle.length * problem.ground.frame.radio_range)
        return compose(
            " is {length} from {goal}, which takes {hops:,} hops; the limit is {max_hops}",
            length=length,
            goal=goal,
            hops=obstacle.hops,
            max_hops=settings.max_hops,
        )
    if obstacle.cause is Cause.DETOUR:
        after = f", and {obstacle.worst_hops:,} after failures" if obstacle.worst_hops > obstacle.hops else ""
        shortest = "shortest route" if obstacle.proved else "shortest route found"
        return compose(
            ": its {shortest} to {goal} takes {count}{after}; the limit is {max_hops}",
            shortest=shortest,
            goal=goal,
            count=counted(obstacle.hops, "hop"),
            after=after,
            max_hops=settings.max_hops,
        )
    if obstacle.cause is Cause.FEW_ROUTES:
        return compose(
            " can have only {count}; {k=} asks for {k}", count=counted(obstacle.routes, "separate route"), k=settings.k
        )
    if obstacle.cause is Cause.FEW_GATEWAYS:
        return f": all {counted(int(problem.roles.gateways.sum()), 'gateway')} could fail, so it takes {settings.k}"
    if obstacle.cause is Cause.NO_HEIGHT:
        return ": the elevation model has no height there"
    if obstacle.cause is Cause.BURIED:
        mast = settings.units.length(problem.ground.links.masts[obstacle.node])
        top = settings.units.length(obstacle.length)
        return compose(
            ": its antenna, {mast} up, is inside clutter {top} high. Give its own height with {height_column=}",
            mast=mast,
            top=top,
        )
    if obstacle.cause is Cause.NO_ROOM:
        apart = "that keep their separation" if settings.separation else "each on a candidate of its own"
        return f": no room was found for enough new nodes {apart}"
    return f": {_lack_of_ground(problem, settings, obstacle.node)}"


def _lack_of_ground(problem: Problem, settings: Settings, node: int) -> str:
    ground = problem.ground
    gap = float(_gaps_to_usable_ground(problem, np.array([node]))[0])
    what = "the nearest usable candidate" if ground.rules.on_spots else "usable ground"
    if not math.isfinite(gap):
        return f"{what} is nowhere near"
    if gap > ground.links.ranges[SITE].max() * ground.frame.radio_range - settings.tolerance:
        return f"{settings.units.length(gap)} from {what}"
    here = f"{settings.units.length(gap)} from {what}" if gap else "on usable ground"
    return f"{here}, but {_why_not_further(problem, settings, node)}"


def _gaps_to_usable_ground(problem: Problem, nodes: Ints) -> Floats:
    ground = problem.ground
    xy = problem.ground.fixed[nodes, :2]
    if ground.rules.on_spots:
        if not len(ground.rules.spots.xy):
            return np.full(len(nodes), np.inf)
        xy = ground.fixed[nodes]
        nearest = ground.rules.spots.xy[KDTree(ground.rules.spots.xy).query(xy, p=ground.metric.power)[1]]
    else:
        pieces = land_masses(problem).pieces
        points = shapely.points(xy)
        if not len(pieces):
            return np.full(len(nodes), np.inf)
        if ground.metric.is_rectilinear:
            nearest = np.array([diamonds.nearest_point(shapely.multipolygons(pieces), point) for point in xy])
        else:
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
            if ground.is_continuous and ground.links.is_distance_only:
                how = " in a straight line" if ground.metric.is_rectilinear else ""
                return f"that ground is {settings.units.length(gap * ground.frame.radio_range)} from any other{how}"
    if ground.links.dead_end_in_words is not None:
        return ground.links.dead_end_in_words
    if ground.gateway_spots is not None:
        return "no gateway or gateway candidate can be reached from there"
    if ground.rules.on_spots:
        return "too few free candidates in range lead on"
    return "there is no room for enough relays" if settings.separation else "too few other nodes reach that ground"
