"""Proven bounds: the most that a cost can serve, and the least that a share can cost.

A place that is served hears k working nodes, and has enough built spots in each of its cuts. The linear program lets a
part of each place go unserved instead. It needs every spot that a plan could use. Where those are not finitely many,
each square of a grid stands for all the spots in it, with their reach lengthened to match; cells of the cover too.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree

from georelay.graph.bits import links_in
from georelay.graph.network import NONE
from georelay.graph.routes.router import FAR, hops_to
from georelay.ground.cover import Cells
from georelay.ground.demand import Demand
from georelay.links.link_test import farthest_link, farthest_site_link
from georelay.solve.bounds.program import KnapsackProgram
from georelay.solve.link_graph.cut_bound import CutBound, common_unit, rounded_up
from georelay.solve.link_graph.spot_graph import SpotGraph
from georelay.solve.link_graph.spot_samples import cells_around
from georelay.solve.problem import Problem
from georelay.solve.service.service_graph import ServiceGraph
from georelay.support.arrays import Floats, Ints
from georelay.support.progress import Watch

STAGE = "Bounding"
_STEP = 100_000_000
_MOST_PAIRS = 3_000_000
_FINEST_GRID = 24  # squares to a range
_ROUNDS_WITHOUT_CUTS = 6
_IDLE_ROUNDS = 5
_RISE = 1e-4
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Relaxation:
    """Every plan is a choice of shares from 0 to 1. The columns are nodes, of which the places come first."""

    heard: csr_array  # for each place, how many nodes it hears in each column
    needs: Floats  # beyond the fixed nodes that it hears
    weights: Floats
    prices: Floats
    unit: float  # of every cost, or 0
    graph: SpotGraph | None = None  # to find cuts in
    exempt: float = 0.0  # the most weight that can be served without meeting the needs

    def most_served(self, cap: float, served: float, work: int, watch: Watch, seed: int) -> float:
        """`served` is what a plan serves, which gives the scale."""
        usual = self._usual_price
        scale = 2 * max(cap, usual) / served
        cap = math.floor(cap / self.unit + _ROUNDING) * self.unit if self.unit else cap
        lost = self._solved(self.weights * scale, self.prices, cap, (1 - served) * scale, work, watch, seed) / scale
        if len(lightest := np.unique(self.weights[self.weights > 0])) == 1:
            lost = rounded_up(lost, float(lightest[0]))
        return max(1 - lost, self.exempt)

    def least_cost(self, share: float, cost: float, work: int, watch: Watch, seed: int) -> float:
        """`cost` is that of a plan, so no bound can pass it."""
        if share <= self.exempt + _ROUNDING:
            return 0.0
        enough = cost - self.unit * (1 - 1e-3)
        room = (1 - share + 1e-9) * len(self.needs)
        least = self._solved(self.prices, self.weights * len(self.needs), room, enough, work, watch, seed)
        return rounded_up(least, self.unit)

    @property
    def _usual_price(self) -> float:
        return float(np.median(self.prices[self.prices > 0])) if self.prices.any() else 1.0

    def _solved(
        self, prices: Floats, sizes: Floats, room: float, enough: float, work: int, watch: Watch, seed: int
    ) -> float:
        rows = np.flatnonzero(self.needs > 0)
        unserved = eye_array(*self.heard.shape, format="csr")[rows] * self.needs[rows, None]
        cuts = csr_array(self.heard[rows] + unserved)
        program = KnapsackProgram(prices, sizes, room, self._usual_price, cuts, self.needs[rows])
        prover = None if self.graph is None else CutBound(self.graph, seed, program)
        idle = 0
        rounds = 0
        while program.value < enough and not (rounds and watch.is_over):
            before = program.value
            spent = program.work if prover is None else prover.work
            if spent > work or (idle >= _IDLE_ROUNDS + rounds // 3 if prover is None else prover.has_ended):
                break
            watch.report(STAGE, spent / work)
            if prover is None or rounds < _ROUNDS_WITHOUT_CUTS:
                program.improve()
            else:
                prover.run(_STEP)
            rounds += 1
            idle = 0 if program.value > before * (1 + _RISE) else idle + 1
        return program.value


def on_the_graph(service: ServiceGraph) -> Relaxation:
    """For a graph that has every spot, and all the links that a plan could have."""
    graph = service.graph
    requirement = graph.requirement
    count = len(service.weights)
    places = len(service.points) + service.problem.ground.site_count
    links = links_in(graph.links)
    arcs = np.r_[links, links[:, ::-1]]
    arcs = arcs[arcs[:, 0] < places]
    can_work = np.isin(np.arange(count), service.carriers)
    if requirement.to_gateways:
        can_work &= hops_to(graph.router(), NONE) < (requirement.max_hops or FAR)
    place, node = arcs[can_work[arcs[:, 1]]].T
    is_spot = node >= graph.first_spot
    needs = requirement.k - np.bincount(place[~is_spot], minlength=places)
    has_cuts = requirement.to_gateways and requirement.max_hops != 1 and not requirement.full
    return Relaxation(
        heard=csr_array((np.ones(is_spot.sum()), (place[is_spot], node[is_spot])), shape=(places, count)),
        needs=needs.astype(np.float64),
        weights=service.weights,
        prices=np.r_[np.zeros(graph.first_spot), graph.spots.prices],
        unit=common_unit(graph.spots.prices) if len(graph.spots) else 0.0,
        graph=graph if has_cuts else None,
        exempt=_in_range_of_one(service.problem, service.demand),
    )


def with_cells(service: ServiceGraph, cells: Cells) -> ServiceGraph:
    """A cell hears each node that any point in it might."""
    ground = service.problem.ground
    carriers = service.carriers
    xy = service.xy[carriers]
    reach = farthest_site_link(ground) * ground.stretch(np.r_[xy, cells.xy])
    pairs = _within(xy, cells.xy, reach + cells.radii)
    return service.with_hearers(cells.xy, cells.weights, np.column_stack([carriers[pairs[:, 0]], pairs[:, 1]]))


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
    carries = problem.roles.gateways | (problem.roles.forwards & (requirement.max_hops != 1))
    node, hearer = _within(ground.fixed[carries, :2], xy, radii).T
    is_itself = np.flatnonzero(carries)[node] == hearer - len(cells.xy)
    prices = problem.least_prices
    count = len(xy) + len(centres)
    return Relaxation(
        heard=csr_array((np.full(len(spot), float(k)), (place, len(xy) + spot)), shape=(len(xy), count)),
        needs=k - np.bincount(hearer[~is_itself], minlength=len(xy)).astype(np.float64),
        weights=np.r_[cells.weights, demand.site_weights, np.zeros(len(centres))],
        prices=np.r_[np.zeros(len(xy)), np.full(len(centres), k * min(prices))],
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
