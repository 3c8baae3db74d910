"""Warnings of what is allowed, but seldom meant."""

import re
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from georelay.diagnosis.goals import warn_of_an_idle_weight
from georelay.diagnosis.refusals import heights_count, relays_to_expect
from georelay.errors import counted, warn
from georelay.ground.pairs import nearest_pairs
from georelay.ground.survey import Survey
from georelay.judge.placement import Placement
from georelay.links.link_test import farthest_link, pair_ranges
from georelay.model.environment import BARE, ENVIRONMENTS, FOREST, RURAL, URBAN
from georelay.model.inputs import Inputs
from georelay.model.link_limits import LinkLimits
from georelay.model.metric import PLANE
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.model.radio_spec import DEVICES
from georelay.model.settings import Settings
from georelay.model.units import Units
from georelay.radio.excess import reach_in
from georelay.solve.problem import Problem
from georelay.support.arrays import Ints
from georelay.support.messages import compose, keyword, some_of
from georelay.survey.node_names import labelled

# By the names that they are published under, and the words for them in English, German and French.
_SURFACE_MODEL = re.compile(
    r"(?i)copernicus|cop.?(dem|[39]0)|glo.?[39]0|srtm|\.hgt|nasadem|astgtm|aw3d|alpsmlc"
    r"|surface|(?<![a-z])(dsm|dom|mns)(?![a-z])"
)
_NEAR_MISS = 1.005
_MANY_RELAYS = 5_000
_MANY_RELAYS_PER_SITE = 200


def warn_of_idle_options(inputs: Inputs, settings: Settings) -> None:
    warn_of_an_idle_weight(inputs, settings)
    if settings.no_forwarding and settings.forwarding_column is not None:
        warn(
            compose(
                "{no_forwarding=True} holds only for the sites that are not true in {forwarding_column=}. The rest "
                "forward."
            )
        )
    if settings.height_column is not None and not heights_count(inputs, settings.limits):
        warn(
            compose(
                "Heights matter only with {dem=}, {clutter=} or a link budget, so {height_column=} changes nothing."
            )
        )


def warn_of_a_surface_model(inputs: Inputs, settings: Settings) -> None:
    surfaces = [Path(tile).name for tile in inputs.dem_tiles if _SURFACE_MODEL.search(Path(tile).name)]
    if not surfaces or settings.environment is not None or inputs.has_land_cover:
        return
    remedy = compose("Give {environment=} or {land_cover=}")
    if not settings.limits.has_budget:
        remedy = compose("Plan by {radio=} with {environment=} or {land_cover=}")
    warn(
        compose(
            "{name} is a surface model, whose ground is the treetops and roofs. Antennas are put on top of those, "
            "which is too hopeful. {remedy}, or give a model of the bare earth.",
            name=surfaces[0],
            remedy=remedy,
        )
    )


def warn_of_bare_ground(limits: LinkLimits, *, to_gateways: bool) -> None:
    if not limits.assumes_bare_ground or limits.frequency is None:
        return
    other = GATEWAY if to_gateways else RELAY
    reaches = {}
    for name in (BARE, URBAN, FOREST, RURAL):
        metres = reach_in(
            name, limits.frequency, limits.budgets[SITE][other], limits.heights[SITE], limits.heights[other]
        )
        reaches[name] = limits.units.rough_length(metres, digits=2)
    warn(
        compose(
            "Nothing says what covers the ground, so it is taken as bare. From a site to a {device} these radios then "
            "reach {bare} on the level, but only {urban} in a town, {forest} in woods and {rural} on farmland. Give "
            "{environment=} ({choices}), or {land_cover=}.",
            device=DEVICES[other],
            choices=", ".join(ENVIRONMENTS),
            bare=reaches[BARE],
            urban=reaches[URBAN],
            forest=reaches[FOREST],
            rural=reaches[RURAL],
        )
    )


def warn_of_nodes_in_water(placement: Placement, names: list[str]) -> None:
    """New ones, which a user has moved there or offered a candidate for."""
    water = placement.ground.water
    if not water.is_known:
        return
    wet = placement.first_new + np.flatnonzero(water.lies_at(placement.xy[placement.first_new :]))
    if len(wet):
        nodes = some_of(labelled(placement.inputs.fixed_layers, names, wet))
        warn(compose("The rasters show water at {nodes}. Check that there is somewhere to stand.", nodes=nodes))


def warn_of_the_range(problem: Problem, limits: LinkLimits) -> None:
    ground = problem.ground
    radio_range = limits.units.length(ground.frame.radio_range)
    relays = relays_to_expect(problem)
    if relays > max(_MANY_RELAYS, _MANY_RELAYS_PER_SITE * ground.site_count):
        sites = counted(ground.site_count, "site")
        warn(f"A range of {radio_range} will take about {relays:,} relays for {sites}. " + limits.doubt_of_the_reach)
    if limits.has_budget or limits.relay_range is not None:
        return
    pairs = nearest_pairs(ground.fixed[: ground.site_count], 4, _NEAR_MISS * ground.stretch(ground.fixed))
    lengths = ground.true_lengths(ground.fixed, pairs[ground.lengths(ground.fixed, pairs) > 1])
    misses = lengths[(lengths > farthest_link(ground)) & (lengths <= _NEAR_MISS)]
    if len(misses) >= max(3, 0.1 * ground.site_count):
        enough = np.ceil(misses.max() * ground.frame.radio_range * 100) / 100
        longer = keyword("radio_range", f"{enough:.2f}")
        warn(
            compose(
                "{count:,} pairs of neighbouring sites miss the range of {radio_range} by under 0.5%, as the points "
                "of a grid drawn in a map projection do. If the radios allow it, {longer} links them.",
                count=len(misses),
                radio_range=radio_range,
                longer=longer,
            )
        )


def warn_of_unsurveyed(surveyed: Survey, units: Units) -> None:
    far = surveyed.unsurveyed
    if far is None:
        return
    why = "their ground is too much to hold" if far.is_too_large else "there are so many nearer ones"
    gap = units.rough_length(far.gap, digits=2)
    warn(
        f"The search left out {counted(far.count, 'candidate')} about {gap} or more from the sites, as {why}. "
        "The lower bound allows for them. To have them tried, give fewer candidates, or a coarser raster."
    )


def warn_of_steep_links(placement: Placement, links: Ints, names: list[str]) -> None:
    """In the plane. Relays get the benefit of the doubt: they may be at whatever heights suit the links best."""
    heights = placement.inputs.site_heights
    settings = placement.settings
    ground = placement.ground
    if heights is None or ground.metric is not PLANE or settings.limits.has_budget:
        return
    known = np.flatnonzero(np.isfinite(heights))
    count = len(names)
    links = links[~ground.links.readings.rows_of(links)[0]]
    ranges = pair_ranges(ground, placement.xy, links) * ground.frame.radio_range
    rises = np.sqrt((ranges**2 - placement.link_lengths(links) ** 2).clip(0))
    # From a node below all sites, the shortest way to a node is the highest that its links let it be.
    lifts = heights[known] - heights[known].min()
    arcs = np.r_[links, links[:, ::-1], np.column_stack([np.full(len(known), count), known])].astype(np.int32)
    graph = coo_array((np.r_[rises, rises, lifts] + 1e-300, (arcs[:, 0], arcs[:, 1])), shape=(count + 1, count + 1))
    excess = lifts - dijkstra(graph.tocsr(), indices=count)[known]
    too_high = np.flatnonzero(excess > 1e-6 * ground.frame.radio_range)
    if len(too_high):
        worst_first = known[too_high[np.argsort(-excess[too_high], kind="stable")]]
        sites = labelled(placement.inputs.fixed_layers, names, worst_first)
        shortfall = settings.units.rough_length(excess.max())
        warn(
            compose(
                "The sites' heights put planned links out of range, since the plan measures only on the map. Wherever "
                "the relays are mounted, the links cannot climb to {sites}, and fall short by up to {shortfall} in "
                "height. Plan with {metric=3d}, or with a shorter {radio_range=}.",
                sites=some_of(sites),
                shortfall=shortfall,
            )
        )
