"""What the bounds on a goal are worked out on. It must allow every plan.

Where the spots are not finitely many, each square of a grid stands for all the spots in it, with its reach lengthened
to match. A cell of the cover stands for all its points in the same way.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from georelay.graph.bits import links_in
from georelay.graph.network import NONE
from georelay.graph.routes.router import FAR, hops_to
from georelay.ground.cover import Cells
from georelay.ground.demand import Demand
from georelay.links.hearing import Hearing
from georelay.links.link_test import farthest_link, farthest_site_link
from georelay.links.service import can_be_exact
from georelay.solve.link_graph.cut_bound import common_unit
from georelay.solve.link_graph.spot_samples import cells_around
from georelay.solve.problem import Problem
from georelay.solve.service.entry_bound import Entries
from georelay.solve.service.service_graph import ServiceGraph
from georelay.solve.service.share_bound import Relaxation
from georelay.support.arrays import Floats, Ints

_MOST_PAIRS = 800_000
_FINEST_GRID = 16  # squares to a range


def on_the_graph(service: ServiceGraph, cells: Cells | None = None) -> Relaxation:
    """For a graph that has every spot. With `cells` it has no points yet, and gets those."""
    sure = np.empty((0, 2), np.int64)
    if cells is not None:
        service, sure = _with_cells(service, cells)
    graph = service.graph
    requirement = graph.requirement
    count = len(service.weights)
    places = len(service.points) + service.problem.ground.site_count
    links = links_in(graph.links)
    arcs = np.r_[links, links[:, ::-1]]
    hops = hops_to(graph.router(), NONE) if requirement.to_gateways else np.zeros(count, np.int64)
    limit = requirement.max_hops or FAR
    can_work = np.isin(np.arange(count), service.carriers) & (hops < limit)
    arcs = arcs[can_work[arcs[:, 1]]]
    heard = arcs[arcs[:, 0] < places]
    is_spot = heard[:, 1] >= graph.first_spot
    has_chains = requirement.to_gateways and limit > 1
    entries = None
    if has_chains and requirement.k == 1:
        sure = heard if cells is None else np.r_[sure, heard[heard[:, 0] >= len(cells.xy)]]
        is_relay = can_work & ~graph.roles.gateways & (np.arange(count) >= graph.first_spot)
        entries = Entries(
            hearers=_matrix(heard[is_spot, ::-1], count, places),
            surely_heard=_matrix(sure, places, count),
            next_nodes=_matrix(arcs[is_relay[arcs[:, 0]] & (hops[arcs[:, 1]] < limit - 1)], count, count),
        )
    return Relaxation(
        heard=_matrix(heard[is_spot], places, count),
        needs=requirement.k - np.bincount(heard[~is_spot, 0], minlength=places).astype(np.float64),
        weights=service.weights,
        prices=np.r_[np.zeros(graph.first_spot), graph.spots.prices],
        unit=common_unit(graph.spots.prices),
        exempt=_in_range_of_one(service.problem, service.demand),
        graph=graph if has_chains and not requirement.full else None,
        entries=entries,
    )


def _with_cells(service: ServiceGraph, cells: Cells) -> tuple[ServiceGraph, Ints]:
    """A cell hears each node that any point in it might. Also return rows of a cell and a node that all of it hears."""
    ground = service.problem.ground
    carriers = service.carriers
    xy = service.xy[carriers]
    reach = farthest_site_link(ground) * ground.stretch(np.r_[xy, cells.xy])
    node, cell = _within(xy, cells.xy, reach + cells.radii).T
    reaches = Hearing(ground, service.xy, carriers, service.graph.roles.gateways).reaches
    is_sure = can_be_exact(ground) & (np.hypot(*(xy[node] - cells.xy[cell]).T) + cells.radii[cell] <= reaches[node])
    sure = np.column_stack([cell, len(cells.xy) + carriers[node]])[is_sure]
    return service.with_hearers(cells.xy, cells.weights, np.column_stack([carriers[node], cell])), sure


def _matrix(pairs: Ints, rows: int, columns: int) -> csr_array:
    return csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(rows, columns))


def on_a_grid(problem: Problem, demand: Demand, cells: Cells | None) -> Relaxation | None:
    """By distances alone. None where the places are too many for that."""
    ground = problem.ground
    requirement = problem.requirement
    k = problem.k
    if cells is None:
        cells = Cells(np.empty((0, 2)), np.empty(0), np.empty(0))
    xy = np.r_[cells.xy, ground.fixed[: ground.site_count, :2]]
    stretch = ground.stretch(np.r_[xy, ground.fixed[:, :2]]) * (1 + 1e-6)
    reach = farthest_site_link(ground) * stretch
    radii = reach + np.r_[cells.radii, np.zeros(ground.site_count)]
    squares = min(_FINEST_GRID, int(math.sqrt(_MOST_PAIRS / (math.pi * len(xy))) - 1))
    if squares < 1:
        return None
    side = float(radii.max()) / squares
    centres = _squares_round(xy / side, squares + 1) * side
    slack = side / math.sqrt(2)
    if requirement.to_gateways and problem.gateway_cost is None and requirement.max_hops is not None:
        gaps = KDTree(ground.fixed[problem.roles.gateways, :2]).query(centres)[0]
        centres = centres[gaps <= (requirement.max_hops - 1) * farthest_link(ground) * stretch + slack]
    spot, place = _within(centres, xy, radii + slack).T
    used, spot = np.unique(spot, return_inverse=True)
    carries = problem.roles.gateways | (problem.roles.forwards & (requirement.max_hops != 1))
    node, hearer = _within(ground.fixed[carries, :2], xy, radii).T
    is_itself = np.flatnonzero(carries)[node] == hearer - len(cells.xy)
    prices = problem.least_prices
    count = len(xy) + len(used)
    return Relaxation(
        heard=csr_array((np.full(len(spot), float(k)), (place, len(xy) + spot)), shape=(len(xy), count)),
        needs=k - np.bincount(hearer[~is_itself], minlength=len(xy)).astype(np.float64),
        weights=np.r_[cells.weights, demand.site_weights, np.zeros(len(used))],
        prices=np.r_[np.zeros(len(xy)), np.full(len(used), k * min(prices))],
        unit=0.0
        if problem.prices is not None or problem.prices_of_gateways is not None
        else common_unit(np.array(prices)),
        exempt=_in_range_of_one(problem, demand),
    )


def _in_range_of_one(problem: Problem, demand: Demand) -> float:
    """With no gateway, sites that all link to one of them directly may need no other node."""
    ground = problem.ground
    if problem.requirement.to_gateways or not ground.site_count:
        return 0.0
    if problem.requirement.sites_forward and demand.cover is None:  # those links are counted among the fixed nodes
        return float(demand.site_weights.max())
    sites = ground.fixed[: ground.site_count]
    near = KDTree(sites).query_ball_point(sites, farthest_site_link(ground) * ground.stretch(sites))
    of_cover = 0.0 if demand.cover is None else demand.cover.weight
    return float(max(demand.site_weights[others].sum() for others in near) + of_cover)


def _within(nodes: Floats, places: Floats, radii: Floats) -> Ints:
    """Rows of a node and a place that is within its own radius of it."""
    near = KDTree(nodes).sparse_distance_matrix(KDTree(places), float(radii.max()), output_type="ndarray")
    near = near[near["v"] <= radii[near["j"]]]
    return np.column_stack([near["i"], near["j"]]).astype(np.int64)


def _squares_round(xy: Floats, room: int) -> Floats:
    """The middles of the unit squares within so many of the points. Whole blocks of them are listed at once."""
    blocks = cells_around(xy / room, 1)
    steps = np.indices((room, room)).reshape(2, -1).T + 0.5
    return np.asarray((room * blocks[:, None] + steps).reshape(-1, 2))
