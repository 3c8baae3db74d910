"""What to refuse before the work starts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from georelay.diagnosis.goals import refuse_what_a_goal_lacks
from georelay.diagnosis.metrics import refuse_routes_off_the_mounts, refuse_what_the_metric_lacks
from georelay.errors import InputError, NoPlanError, name_some
from georelay.graph.routes.failure_sets import TooHard
from georelay.inputs.columns import candidate_prices, column_named
from georelay.model.inputs import Inputs
from georelay.model.link_limits import LinkLimits
from georelay.model.node_columns import NodeColumns
from georelay.model.nodes import GATEWAY, RELAY, SITE
from georelay.model.settings import MAX_PAPER_SITES, Settings
from georelay.solve.bounds.obstacles import off_terrain
from georelay.solve.problem import Problem
from georelay.support.compiled import announcing_compilation
from georelay.support.messages import Words, by_front_end, compose, joined, keyword, some_of
from georelay.support.progress import Watch, watched_by
from georelay.survey.node_names import labelled
from georelay.survey.unknown_ground import unknown_ground_remedy

# The limit is their sum.
MAX_RELAYS = 100_000
MAX_RELAYS_PER_SITE = 10
MAX_PAIRED_SITES = 3_000


@contextmanager
def computing(watch: Watch) -> Iterator[None]:
    """Say when a run has to compile or download, and when the routes are too hard to test."""
    try:
        with announcing_compilation(watch.report), watched_by(watch):
            yield
    except TooHard:
        raise InputError(
            compose(
                "The failures that could break this limit on hops are too many to try. Lower {k=}, or drop {max_hops=}."
            )
        ) from None


def refuse_what_cannot_work(inputs: Inputs, settings: Settings) -> None:
    refuse_what_a_goal_lacks(inputs, settings)
    refuse_what_the_metric_lacks(inputs, settings)
    if settings.gateways_fail and inputs.gateways is None:
        raise InputError(
            compose("{gateways_fail=True} needs gateways. Add {gateways=} or {gateway_cost=}, or drop it.")
        )
    if settings.cost_column is not None and inputs.candidates is None:
        raise InputError(
            compose("{cost_column=} names a column of the candidates, and there are none. Add {candidates=}.")
        )
    requirement = settings.requirement(to_gateways=inputs.gateways is not None)
    if not requirement.to_gateways and not requirement.is_connectivity and len(inputs.sites) > MAX_PAIRED_SITES:
        raise InputError(
            compose(
                "With no gateway, {max_hops=} and sites that do not forward need a test for every pair of sites. That "
                "serves up to {limit:,} sites, and there are {count:,}. Add {gateways=} or {gateway_cost=}.",
                limit=MAX_PAIRED_SITES,
                count=len(inputs.sites),
            )
        )
    candidate_prices(inputs, settings.columns)
    _check_radio_inputs(inputs, settings)
    _check_land_cover(inputs, settings)


def heights_count(inputs: Inputs, limits: LinkLimits) -> bool:
    """Whether the height of an antenna can decide a link."""
    return limits.has_budget or inputs.dem is not None or inputs.has_clutter


def _check_radio_inputs(inputs: Inputs, settings: Settings) -> None:
    if settings.frequency and not heights_count(inputs, settings.limits):
        raise InputError(
            compose(
                "{frequency=} sets the Fresnel zone over terrain, and there is none. Add {dem=} or {link_budget=}, or "
                "drop it."
            )
        )
    if settings.nodata_height is not None and inputs.dem is None:
        raise InputError(
            compose("{nodata_height=} fills an elevation model, and there is none. Add {dem=}, or drop it.")
        )
    if settings.clutter_column is not None and inputs.clutter is None:
        raise _column_without_polygons("clutter", "“Clutter polygons”")


def _check_land_cover(inputs: Inputs, settings: Settings) -> None:
    settings.limits_over(inputs).check()
    if settings.land_cover_column is not None and inputs.land_cover is None:
        raise _column_without_polygons("land_cover", "“Land cover polygons”")


def _column_without_polygons(layer: str, in_qgis: str) -> InputError:
    return InputError(
        compose(
            "{column} names a column of polygons, and there are none. Give them as {polygons}.",
            column=keyword(f"{layer}_column"),
            polygons=by_front_end(keyword(layer), qgis=in_qgis),
        )
    )


def refuse_missing_heights(columns: NodeColumns, *layers: GeoDataFrame | None) -> None:
    given = [layer for layer in layers if layer is not None]
    if columns.height is not None and not any(column_named(layer, columns.height) for layer in given):
        names = list(dict.fromkeys(name for layer in given for name in layer.columns if name != layer.geometry.name))
        raise InputError(
            compose(
                "{height_column=} is {height_column!r}, but no layer of nodes or candidates has such a column. Theirs "
                "are: {listed}. Name one, or drop {height_column=}.",
                height_column=columns.height,
                listed=name_some(names, 20) or "none",
            )
        )


def _has_two_reaches(limits: LinkLimits) -> bool:
    budgets = {budget for row in limits.budgets[:GATEWAY] for budget in row[:GATEWAY]}
    return limits.has_budget and (len(budgets) > 1 or limits.heights[SITE] != limits.heights[RELAY])


def refuse_what_cannot_be_planned(inputs: Inputs, settings: Settings) -> None:
    refuse_missing_heights(settings.columns, *inputs.fixed_layers, inputs.candidates, inputs.gateway_candidates)
    if inputs.gateway_candidates is not None and not settings.places_gateways:
        remedy = by_front_end(compose("Add it, such as {gateway_cost=5}."), qgis="Set it under “Advanced Parameters”.")
        raise InputError(compose("{gateway_candidates=} needs the price of a new gateway. ") + remedy)
    if inputs.gateways is not None and inputs.gateways.empty and not settings.places_gateways:
        raise InputError(
            compose("{gateways=} holds no points. Add some, or let gateways be placed with {gateway_cost=}.")
        )
    refuse_routes_off_the_mounts(inputs, settings)
    if settings.method != "paper":
        return
    if len(inputs.sites) > MAX_PAPER_SITES:
        raise InputError(
            compose(
                "{method=paper} plans at most {limit:,} sites, and there are {count:,}. Use {method=best}.",
                limit=MAX_PAPER_SITES,
                count=len(inputs.sites),
            )
        )
    unsupported: dict[Words, object] = {
        keyword("existing"): len(inputs.existing),
        keyword("candidates"): inputs.candidates is not None,
        keyword("separation"): settings.separation,
        keyword("dem"): inputs.dem,
        keyword("clutter"): inputs.has_clutter,
        keyword("land_cover"): inputs.has_land_cover,
        keyword("measured"): inputs.measured is not None,
        keyword("height_column"): settings.height_column,
        keyword("relay_range"): settings.relay_range,
        "radios or masts that differ at sites and relays": _has_two_reaches(settings.limits),
        "gateways": inputs.gateways is not None,
        keyword("max_hops"): settings.max_hops,
        keyword("no_forwarding"): settings.no_forwarding,
        keyword("forwarding_column"): settings.forwarding_column,
        keyword("cover"): inputs.cover is not None,
        keyword("max_cost"): settings.max_cost is not None,
        keyword("serve"): settings.serve,
    }
    if used := [option for option, given in unsupported.items() if given]:
        raise InputError(
            compose("{method=paper} cannot plan with {used}. Use {method=best}.", used=joined(" or ", used))
        )


def refuse_too_many_relays(problem: Problem, limits: LinkLimits) -> None:
    ground = problem.ground
    radio_range = limits.units.length(problem.ground.frame.radio_range)
    relays = relays_to_expect(problem)
    unit = limits.doubt_of_the_reach
    if relays > (limit := MAX_RELAYS + MAX_RELAYS_PER_SITE * ground.site_count):
        raise InputError(
            compose(
                "A range of {radio_range} would take about {relays:,} relays, over the limit of {limit:,}. {unit}",
                radio_range=radio_range,
                relays=relays,
                limit=limit,
                unit=unit,
            )
        )


def relays_to_expect(problem: Problem) -> int:
    """By the spanning tree. A gap that a new gateway or the limit on hops would not let be bridged counts as less."""
    chains = problem.straight_relays(problem.ground.lengths(problem.ground.fixed, problem.tree), problem.tree)
    if problem.gateway_cost is not None and problem.ground.gateway_spots is None:
        chains = np.minimum(chains, math.ceil(problem.gateway_cost))
    gateway_spots = problem.ground.gateway_spots
    if gateway_spots is not None and len(gateway_spots) and not problem.roles.gateways.any():
        to_a_gateway = KDTree(gateway_spots).query(problem.ground.fixed)[0].min()
        chains = np.append(chains, int(to_a_gateway))
    return int(np.minimum(chains, problem.requirement.max_hops or np.inf).sum()) * (problem.k + 1) // 2


def refuse_unknown_ground(problem: Problem, inputs: Inputs, settings: Settings, names: list[str]) -> None:
    required = problem.roles.required
    unknown = labelled(inputs.fixed_layers, names, [obstacle.node for obstacle in off_terrain(problem)])
    if unknown and not settings.skip_unreachable and (required.sum() > 1 or problem.requirement.to_gateways):
        raise NoPlanError(
            compose(
                "No plan exists: the elevation model has no height under {unknown}, and unknown ground is never taken "
                "as clear. {remedy} Or leave those out.",
                unknown=some_of(unknown),
                remedy=unknown_ground_remedy(settings.nodata_height),
            ),
            proved=True,
            sites=[node.name for node in unknown],
        )
