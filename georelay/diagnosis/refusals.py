"""What to refuse before the work starts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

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
from georelay.support.progress import Watch
from georelay.survey.unknown_ground import unknown_ground_remedy

# The limit is their sum.
MAX_RELAYS = 100_000
MAX_RELAYS_PER_SITE = 10
MAX_PAIRED_SITES = 3_000


@contextmanager
def computing(watch: Watch) -> Iterator[None]:
    """Say when a first run has to compile, and when the routes are too hard to test."""
    try:
        with announcing_compilation(watch.report):
            yield
    except TooHard:
        raise InputError(
            "The failures that could break this limit on hops are too many to try. Lower -k, or drop --max-hops."
        ) from None


def refuse_what_cannot_work(inputs: Inputs, settings: Settings) -> None:
    refuse_what_the_metric_lacks(inputs, settings)
    if settings.gateways_fail and inputs.gateways is None:
        raise InputError("--gateways-fail needs gateways. Add --gateways or --gateway-cost, or drop it.")
    if settings.cost_column is not None and inputs.candidates is None:
        raise InputError("--cost-column names a column of the candidates, and there are none. Add --candidates.")
    requirement = settings.requirement(to_gateways=inputs.gateways is not None)
    if not requirement.to_gateways and not requirement.is_connectivity and len(inputs.sites) > MAX_PAIRED_SITES:
        raise InputError(
            f"With no gateway, --max-hops and sites that do not forward need a test for every pair of sites. That "
            f"serves up to {MAX_PAIRED_SITES:,} sites, and there are {len(inputs.sites):,}. "
            "Add --gateways or --gateway-cost."
        )
    candidate_prices(inputs, settings.columns)
    _check_radio_inputs(inputs, settings)


def heights_count(inputs: Inputs, limits: LinkLimits) -> bool:
    """Whether the height of an antenna can decide a link."""
    return limits.has_budget or inputs.dem is not None or inputs.has_clutter


def _check_radio_inputs(inputs: Inputs, settings: Settings) -> None:
    if settings.frequency and not heights_count(inputs, settings.limits):
        raise InputError(
            "--frequency sets the Fresnel zone over terrain, and there is none. Add --dem or --link-budget, or drop it."
        )
    if settings.nodata_height is not None and inputs.dem is None:
        raise InputError("--nodata-height fills an elevation model, and there is none. Add --dem, or drop it.")
    if settings.clutter_column is not None and inputs.clutter is None:
        raise InputError("--clutter-column names a column of polygons, and there are none. Give them as --clutter.")


def refuse_missing_heights(columns: NodeColumns, *layers: GeoDataFrame | None) -> None:
    given = [layer for layer in layers if layer is not None]
    if columns.height is not None and not any(column_named(layer, columns.height) for layer in given):
        names = list(dict.fromkeys(name for layer in given for name in layer.columns if name != layer.geometry.name))
        raise InputError(
            f"--height-column is {columns.height!r}, but no layer of nodes or candidates has such a column. "
            f"Theirs are: {name_some(names, 20) or 'none'}. Name one, or drop --height-column."
        )


def _has_two_reaches(limits: LinkLimits) -> bool:
    budgets = {budget for row in limits.budgets[:GATEWAY] for budget in row[:GATEWAY]}
    return limits.has_budget and (len(budgets) > 1 or limits.heights[SITE] != limits.heights[RELAY])


def refuse_what_cannot_be_planned(inputs: Inputs, settings: Settings) -> None:
    refuse_missing_heights(settings.columns, *inputs.fixed_layers, inputs.candidates, inputs.gateway_candidates)
    if inputs.gateway_candidates is not None and settings.gateway_cost is None:
        raise InputError("--gateway-candidates needs the price of a new gateway. Add it, such as --gateway-cost 5.")
    if inputs.gateways is not None and inputs.gateways.empty and settings.gateway_cost is None:
        raise InputError("--gateways holds no points. Add some, or let gateways be placed with --gateway-cost.")
    refuse_routes_off_the_mounts(inputs, settings)
    if settings.method != "paper":
        return
    if len(inputs.sites) > MAX_PAPER_SITES:
        raise InputError(
            f"--method paper plans at most {MAX_PAPER_SITES:,} sites, and there are {len(inputs.sites):,}. "
            "Use --method best."
        )
    unsupported = {
        "--existing": len(inputs.existing),
        "--candidates": inputs.candidates is not None,
        "--separation": settings.separation,
        "--dem": inputs.dem,
        "--clutter": inputs.has_clutter,
        "--measured": inputs.measured is not None,
        "--height-column": settings.height_column,
        "--relay-range": settings.relay_range,
        "radios or masts that differ at sites and relays": _has_two_reaches(settings.limits),
        "gateways": inputs.gateways is not None,
        "--max-hops": settings.max_hops,
        "--no-forwarding": settings.no_forwarding,
        "--forwarding-column": settings.forwarding_column,
    }
    if used := [flag for flag, given in unsupported.items() if given]:
        raise InputError(f"--method paper cannot plan with {' or '.join(used)}. Use --method best.")


def refuse_too_many_relays(problem: Problem, limits: LinkLimits) -> None:
    ground = problem.ground
    radio_range = limits.units.length(problem.ground.frame.radio_range)
    relays = relays_to_expect(problem)
    unit = limits.doubt_of_the_reach
    if relays > (limit := MAX_RELAYS + MAX_RELAYS_PER_SITE * ground.site_count):
        raise InputError(
            f"A range of {radio_range} would take about {relays:,} relays, over the limit of {limit:,}. {unit}"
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


def refuse_unknown_ground(problem: Problem, settings: Settings, names: list[str]) -> None:
    required = problem.roles.required
    unknown = [names[obstacle.node] for obstacle in off_terrain(problem)]
    if unknown and not settings.skip_unreachable and (required.sum() > 1 or problem.requirement.to_gateways):
        raise NoPlanError(
            f"No plan exists: the elevation model has no height under {name_some(unknown)}, and unknown ground is "
            f"never taken as clear. {unknown_ground_remedy(settings.nodata_height)} Or leave those out.",
            proved=True,
            sites=unknown,
        )
