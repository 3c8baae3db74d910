"""Cover all of the ground with one node fewer, by moving the others. It needs open ground, and links by distance.

Between descents, the nodes are shaken or one is sent to a gap. A promising layout is then refined at the worst points
of the ground, until none of those is out of reach.
"""

import numpy as np

from georelay.graph.hubs import with_hubs
from georelay.graph.network import NONE
from georelay.graph.routes.figures import router_over
from georelay.graph.routes.router import FAR, hops_to
from georelay.ground.cover import Cover
from georelay.links.service import Service
from georelay.model.nodes import SITE
from georelay.solve.link_graph.spot_graph import SpotSet, with_room
from georelay.solve.problem import Problem
from georelay.solve.service.attempts import Attempt, Attempts
from georelay.solve.service.descent import Descent, Network, descended
from georelay.support.arrays import Bools, Floats, Ints
from georelay.support.progress import SEARCH_STAGE, Watch

MOST_NODES = 400
_POINTS_PER_NODE = 100
_RIM_STEP = 0.05  # ranges
# Shares of each reach.
_WHILE_SHAKING = 0.94  # there are gaps between the points
_WHILE_REFINING = 0.995
_AT_THE_END = 0.9999
_STEPS = 150
_REFINING_STEPS = 1_000
_MOST_REFINEMENTS = 100
_CALL = 150_000  # steps that the calls from Python for one descent are worth
_SHAKE = (0.1, 0.4)  # ranges
_AFRESH = 0.05  # the chance that another node is dropped instead
_TO_A_GAP = 0.4
_WORSE = 1.1  # times the shortfall, that a shaken layout may have and be kept
_SAME = 2e-3  # of a shortfall
# Shares of the work.
_FOR_THE_ROUGH_PLAN = 0.2
_PATIENCE = 0.6  # for one node fewer
_PROMISING = 1.05  # times the least shortfall so far


def shift_nodes(
    problem: Problem, cover: Cover, attempts: Attempts, rough: Attempt, work: int, watch: Watch, seed: int
) -> None:
    """Close the small gaps of a `rough` plan, and then do with ever fewer nodes than the best of the attempts."""
    chance = np.random.default_rng(seed)
    shifter = _Shifter(problem, cover, rough, 0, chance)
    done = 0
    while done + shifter.work < work and shifter.work < _PATIENCE * work and not watch.is_over:
        watch.report(SEARCH_STAGE, (done + shifter.work) / work)
        trial = shifter.trial()
        has_succeeded = trial is not None and attempts.offer(trial).meets_the_share
        if has_succeeded or (not done and shifter.work > _FOR_THE_ROUGH_PLAN * work):
            best = attempts.best
            if best is None or not best.meets_the_share or len(best.nodes) < 2:
                return
            done += shifter.work
            shifter = _Shifter(problem, cover, best, 1, chance)


class _Shifter:
    """Its nodes are the fixed ones that carry, and then those of the plan. A layout lacks `dropped` of those."""

    def __init__(
        self, problem: Problem, cover: Cover, start: Attempt, dropped: int, chance: np.random.Generator
    ) -> None:
        plan = start.nodes
        service = start.service
        self.work = 0
        self._problem = problem
        self._cover = cover
        self._plan = plan
        self._dropped = dropped
        self._chance = chance
        ground = problem.ground
        roles = problem.roles.with_new(plan.gateways, full=False)
        hops = _hops(service)
        is_new = np.arange(len(hops)) >= problem.fixed_count
        carries = (roles.gateways | roles.forwards) & (hops < (problem.requirement.max_hops or FAR))
        nodes = np.flatnonzero(carries | is_new)
        self._first = len(nodes) - len(plan)
        self._home = service.xy[nodes]
        devices = ground.links.devices_of(len(hops), roles.gateways)[nodes]
        offsets = ground.rules.radio.tolerance * is_new[nodes]
        has_candidates = roles.gateways & (ground.gateway_spots is not None)
        self._network = Network(
            hops=hops[nodes],
            to_devices=ground.links.ranges[SITE, devices] - offsets,
            to_nodes=ground.links.ranges[np.ix_(devices, devices)] - offsets - offsets[:, None],
            is_pinned=(~is_new | has_candidates)[nodes],
            k=problem.k,
        )
        sites = ground.fixed[: ground.site_count][service.sites & ~carries[: ground.site_count]]
        inside = cover.sample(_POINTS_PER_NODE * (len(plan) // problem.k + 3), 1 + int(chance.integers(2**62)))
        self._points = np.r_[sites, inside, cover.rim_points(_RIM_STEP, len(inside))]
        self._kept = np.arange(len(nodes))
        self._current: Descent | None = None
        self._least = np.inf
        self._refined: list[float] = []

    def trial(self) -> SpotSet | None:
        """One more descent. It returns a plan if that may cover all."""
        kept, xy = self._shaken()
        found = self._descent(kept, xy, self._points, _WHILE_SHAKING, _STEPS)
        if self._current is None or found.total <= self._current.total * _WORSE ** self._chance.random():
            self._kept = kept
            self._current = found
        self._least = min(self._least, found.total)
        is_known = np.abs(found.total - np.array(self._refined)) < _SAME * found.total
        if found.total > self._least * _PROMISING or is_known.any():
            return None
        self._refined.append(found.total)
        return self._finished(kept, found.xy)

    def _shaken(self) -> tuple[Ints, Floats]:
        chance = self._chance
        if self._current is None or chance.random() < _AFRESH:
            kept = np.delete(np.arange(len(self._home)), chance.integers(self._first, len(self._home), self._dropped))
            return kept, self._home[kept]
        xy = self._current.xy.copy()
        parts = self._current.parts
        if chance.random() < _TO_A_GAP and parts.any():
            xy[chance.integers(self._first, len(xy))] = chance.choice(self._points, p=parts / parts.sum())
        else:
            xy += chance.uniform(*_SHAKE) * chance.normal(size=xy.shape)
        return self._kept, xy

    def _finished(self, kept: Ints, xy: Floats) -> SpotSet | None:
        points = self._points
        for _ in range(_MOST_REFINEMENTS):
            xy = self._descent(kept, xy, points, _WHILE_REFINING, _REFINING_STEPS).xy
            if self._descent(kept, xy, points, 1.0, 0).total:
                return None
            worst = self._cover.worst_points(xy, self._network.to_devices[kept] * _AT_THE_END)
            self.work += 10 * _CALL
            is_gap = self._descent(kept, xy, worst, _AT_THE_END, 0).parts > 0
            if not is_gap.any():
                break
            points = np.r_[points, worst[is_gap]]
        plan = self._plan[kept[self._first :] - self._first]
        plan = SpotSet(xy[self._first :], plan.gateways, plan.prices)
        return plan if len(with_room(self._problem, plan)) == len(plan) else None

    def _descent(self, kept: Ints, xy: Floats, points: Floats, share: float, steps: int) -> Descent:
        """A node that ends where it may not stand goes back to its place in the plan, and stays there."""
        whole = self._network
        network = Network(
            hops=whole.hops[kept],
            to_devices=whole.to_devices[kept] * share,
            to_nodes=whole.to_nodes[np.ix_(kept, kept)] * max(share, _WHILE_REFINING),
            is_pinned=whole.is_pinned[kept],
            k=whole.k,
        )
        while True:
            found = descended(network, np.where(network.is_pinned[:, None], self._home[kept], xy), points, steps)
            self.work += _CALL + found.work
            is_misplaced: Bools = ~network.is_pinned & ~self._problem.ground.can_stand(found.xy)
            if not is_misplaced.any():
                return found
            xy = found.xy
            network = network._replace(is_pinned=network.is_pinned | is_misplaced)


def _hops(service: Service) -> Ints:
    """To a gateway or, with none, to the new node in the middle."""
    roles = service.roles
    if not service.requirement.to_gateways:
        new = np.arange(len(service.ground.fixed), len(service.xy))
        middle = service.xy[new].mean(axis=0)
        roles = with_hubs(roles, new[np.hypot(*(service.xy[new] - middle).T).argmin(keepdims=True)])
    return hops_to(router_over(service.links, roles, service.requirement), NONE)[: len(service.xy)]
