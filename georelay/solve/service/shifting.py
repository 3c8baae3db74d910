"""Cover all of the ground with one node fewer, by moving the others. It needs open ground, and links by distance.

Each point wants its k nearest nodes within reach, and each relay its k nearest among those with fewer hops. The sum of
the squared shortfalls is smooth, so a quasi-Newton method lowers it. Between descents, nodes are shaken or sent to the
worst gap.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from georelay.graph.hubs import with_hubs
from georelay.graph.network import NONE
from georelay.graph.routes.figures import router_over
from georelay.graph.routes.router import FAR, hops_to
from georelay.ground.cover import Cover
from georelay.links.service import Service
from georelay.model.nodes import SITE
from georelay.solve.link_graph.spot_graph import SpotSet, with_room
from georelay.solve.problem import Problem
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.compiled import kernel
from georelay.support.progress import SEARCH_STAGE, Watch

MOST_NODES = 250
_POINTS_PER_NODE = 50
_RIM_STEP = 0.12  # ranges
_TIGHTER = 0.95  # of each reach while shaking, since there are gaps between the points
_TIGHTER_AT_THE_END = 0.99
_SAFE = 0.9999
_ITERATIONS = 60
_MOST_REFINEMENTS = 25
_CALL = 60_000  # steps that a call from the minimiser is worth
_SHAKE = (0.1, 0.45)  # ranges
_WORSE = 1.08  # times the shortfall, that a shaken plan may have and be kept
_NEAR_BEST = 1.02
_NOTHING = 1e-14
_LINK_WEIGHT = 10.0  # beside a point's


class _Network(NamedTuple):
    """Nodes that carry: those that stay first."""

    hops: Ints
    to_devices: Floats  # each one's reach
    to_nodes: Floats  # by two of them
    k: int


def with_fewer_nodes(
    problem: Problem,
    cover: Cover,
    plan: SpotSet,
    judged: Callable[[SpotSet], Service | None],
    work: int,
    watch: Watch,
    seed: int,
) -> SpotSet:
    """`judged` gives the service of a plan that meets the goal, as `plan` does."""
    chance = np.random.default_rng(seed)
    service = judged(plan)
    while service is not None and len(plan) > 1 and work > 0:
        shifter = _Shifter(problem, cover, plan, service, chance)
        service = None
        while service is None and shifter.work < work and not watch.is_over:
            watch.report(SEARCH_STAGE, shifter.work / work)
            if (trial := shifter.trial()) is not None and (service := judged(trial)) is not None:
                plan = trial
        work -= shifter.work
    return plan


class _Shifter:
    def __init__(
        self, problem: Problem, cover: Cover, plan: SpotSet, service: Service, chance: np.random.Generator
    ) -> None:
        """The plan's gateways come first."""
        self._problem = problem
        self._cover = cover
        self._plan = plan
        self._chance = chance
        self.work = 0
        ground = problem.ground
        roles = problem.roles.with_new(plan.gateways, full=False)
        xy = np.r_[ground.fixed, plan.xy]
        hops = _hops(service)
        is_new = np.arange(len(xy)) >= problem.fixed_count
        carries = (roles.gateways | roles.forwards) & (hops < (problem.requirement.max_hops or FAR))
        nodes = np.flatnonzero(carries | is_new)
        self._staying = xy[nodes[~is_new[nodes]]]
        devices = ground.links.devices_of(len(xy), roles.gateways)[nodes]
        offsets = ground.rules.radio.tolerance * is_new[nodes]
        ranges = ground.links.ranges
        self._whole = _Network(
            hops=hops[nodes],
            to_devices=ranges[SITE, devices] - offsets,
            to_nodes=ranges[np.ix_(devices, devices)] - offsets - offsets[:, None],
            k=problem.k,
        )
        sites = ground.fixed[: ground.site_count][service.sites & ~carries[: ground.site_count]]
        inside = cover.sample(_POINTS_PER_NODE * len(plan) // problem.k + 300, 1 + int(chance.integers(2**62)))
        self._points = np.r_[sites, inside, cover.rim_points(_RIM_STEP, len(inside))]
        self._is_pinned = ~self._may_move(plan)
        self._shortfall = np.inf
        self._least = np.inf
        self._kept = np.arange(len(plan))
        self._xy = plan.xy

    def _may_move(self, plan: SpotSet) -> Bools:
        ground = self._problem.ground
        return np.where(plan.gateways & (ground.gateway_spots is not None), False, not ground.rules.on_spots)

    def trial(self) -> SpotSet | None:
        """One more descent. It returns a plan if that may cover all."""
        chance = self._chance
        kept = self._kept
        xy = self._xy.copy()
        if len(kept) == len(self._plan) or chance.random() < 0.1:
            kept = np.delete(np.arange(len(self._plan)), chance.integers(len(self._plan)))
            xy = self._plan.xy[kept]
        elif chance.random() < 0.4:
            shortfalls = self._shortfalls(kept, xy, self._points, _TIGHTER)[2] + _NOTHING
            xy[chance.integers(len(xy))] = chance.choice(self._points, p=shortfalls / shortfalls.sum())
        else:
            xy += chance.uniform(*_SHAKE) * chance.normal(size=xy.shape)
        xy, shortfall = self._descent(kept, xy, self._points, _TIGHTER)
        if shortfall <= self._shortfall * _WORSE ** chance.random():
            self._kept = kept
            self._xy = xy
            self._shortfall = shortfall
        if shortfall > self._least * _NEAR_BEST or abs(shortfall - self._least) < 1e-3 * shortfall:
            return None
        self._least = min(self._least, shortfall)
        return self._finished(kept, xy)

    def _finished(self, kept: Ints, xy: Floats) -> SpotSet | None:
        """Add the worst points of the ground as they turn up, until none is out of reach."""
        points = self._points
        reaches = self._network(kept, 1.0).to_devices
        for _turn in range(_MOST_REFINEMENTS):
            xy, _ = self._descent(kept, xy, points, _TIGHTER_AT_THE_END)
            if self._shortfalls(kept, xy, points, 1.0)[0] > _NOTHING:
                return None
            worst = self._cover.worst_points(np.r_[self._staying, xy], reaches * _SAFE)
            gaps = worst[self._shortfalls(kept, xy, worst, _SAFE)[2] > 0]
            if not len(gaps):
                break
            points = np.r_[points, gaps]
        plan = SpotSet(xy, self._plan.gateways[kept], self._plan.prices[kept])
        return plan if len(with_room(self._problem, plan)) == len(plan) else None

    def _descent(self, kept: Ints, xy: Floats, points: Floats, share: float) -> tuple[Floats, float]:
        """A node that ends where it may not stand goes back to its place in the plan, and stays there."""
        is_pinned = self._is_pinned[kept]
        while True:
            xy = np.where(is_pinned[:, None], self._plan.xy[kept], xy)

            def shortfall(flat: Floats, is_pinned: Bools = is_pinned) -> tuple[float, Floats]:
                total, slopes, _ = self._shortfalls(kept, flat.reshape(-1, 2), points, share)
                return total, (slopes * ~is_pinned[:, None]).ravel()

            options = {"maxiter": _ITERATIONS, "ftol": 1e-7 if share == _TIGHTER else 0.0, "gtol": 1e-9}
            found = minimize(shortfall, xy.ravel(), jac=True, method="L-BFGS-B", options=options)
            xy = found.x.reshape(-1, 2)
            is_misplaced = ~is_pinned & ~self._problem.ground.can_stand(xy)
            if not is_misplaced.any():
                return xy, float(found.fun)
            is_pinned = is_pinned | is_misplaced

    def _network(self, kept: Ints, share: float) -> _Network:
        nodes = np.r_[: len(self._staying), len(self._staying) + kept]
        whole = self._whole
        to_nodes = whole.to_nodes[np.ix_(nodes, nodes)] * max(share, _TIGHTER_AT_THE_END)
        return _Network(whole.hops[nodes], whole.to_devices[nodes] * share, to_nodes, whole.k)

    def _shortfalls(self, kept: Ints, xy: Floats, points: Floats, share: float) -> tuple[float, Floats, Floats]:
        """The sum, its slope at each new node, and each point's part of it."""
        nodes = np.r_[self._staying, xy]
        slopes = np.zeros_like(nodes)
        parts = np.zeros(len(points))
        scratch = np.zeros((2, self._whole.k))
        total = _add_shortfalls(self._network(kept, share), nodes, points, slopes, parts, scratch)
        self.work += _CALL + len(nodes) * len(points)
        return total, slopes[len(self._staying) :], parts


def _hops(service: Service) -> Ints:
    """To a gateway or, with none, to the new node in the middle."""
    roles = service.roles
    if not service.requirement.to_gateways:
        new = np.arange(len(service.ground.fixed), len(service.xy))
        middle = service.xy[new].mean(axis=0)
        roles = with_hubs(roles, new[np.hypot(*(service.xy[new] - middle).T).argmin(keepdims=True)])
    return hops_to(router_over(service.links, roles, service.requirement), NONE)[: len(service.xy)]


@kernel
def _add_shortfalls(
    network: _Network, nodes: Floats, points: Floats, slopes: Floats, parts: Floats, nearest: Floats
) -> float:
    """`nearest` is scratch space: the k least shortfalls of a point or node, and to whom."""
    total = 0.0
    for i in range(len(points) + len(nodes)):
        own = i - len(points)
        if own >= 0 and not 0 < network.hops[own] < FAR:
            continue
        x = points[i, 0] if own < 0 else nodes[own, 0]
        y = points[i, 1] if own < 0 else nodes[own, 1]
        for rank in range(network.k):
            nearest[0, rank] = np.inf
        for node in range(len(nodes)):
            if network.hops[node] >= (FAR if own < 0 else network.hops[own]):
                continue
            reach = network.to_devices[node] if own < 0 else network.to_nodes[own, node]
            squared = (nodes[node, 0] - x) ** 2 + (nodes[node, 1] - y) ** 2
            rank = network.k - 1
            if squared >= (nearest[0, rank] + reach) ** 2:
                continue
            short = squared**0.5 - reach
            while rank and nearest[0, rank - 1] > short:
                nearest[0, rank] = nearest[0, rank - 1]
                nearest[1, rank] = nearest[1, rank - 1]
                rank -= 1
            nearest[0, rank] = short
            nearest[1, rank] = node
            if nearest[0, network.k - 1] <= 0:
                break
        for rank in range(network.k):
            short = nearest[0, rank]
            if not 0 < short < np.inf:
                continue
            node = int(nearest[1, rank])
            weight = 1.0 if own < 0 else _LINK_WEIGHT
            total += weight * short**2
            pull = 2 * weight * short / ((nodes[node, 0] - x) ** 2 + (nodes[node, 1] - y) ** 2) ** 0.5
            for axis, at in enumerate((x, y)):
                slopes[node, axis] += pull * (nodes[node, axis] - at)
                if own >= 0:
                    slopes[own, axis] -= pull * (nodes[node, axis] - at)
            if own < 0:
                parts[i] += short**2
    return total
