"""Routes that keep every node within its load. Each node has one next node, so they form trees round the gateways.

Given the tree of the forwarding nodes, the best place for the other sites is a flow. Choosing the tree too is NP-hard.
So a few likely trees are tried, then a flow that may split shows whether any could do better, and only then an
integer program decides.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import maximum_flow

from georelay.graph.network import NONE
from georelay.graph.routes.figures import loads, next_nodes, router_over
from georelay.graph.routes.router import FAR, hops_to
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.support.arrays import Bools, Floats, Ints

_MOST_ARCS = 40_000  # for a linear program
_MOST_CHOICES = 3_000  # links out of forwarding nodes, for the integer program
_MOST_BRANCHES = 2_000
_WIDEST_WEIGHTS = 1e4  # the heaviest over the lightest: a solver loses the difference beyond that
_SOLVED = 0


@dataclass(frozen=True)
class Routes:
    following: Ints  # each node's next one, or NONE
    carried: Bools  # the senders that have a route within all limits
    is_best: bool = False  # it carries every sender, or it was proved that no routes do


def hops_along(following: Ints, gateways: Bools) -> Ints:
    """FAR where the next nodes lead to no gateway."""
    hops = np.where(gateways, 0, FAR)
    waiting = np.flatnonzero(~gateways & (following != NONE))
    while (is_next := hops[following[waiting]] < FAR).any():
        hops[waiting[is_next]] = hops[following[waiting[is_next]]] + 1
        waiting = waiting[~is_next]
    return hops


@dataclass(frozen=True)
class LoadedNetwork:
    links: Ints
    lengths: Floats
    roles: Roles
    requirement: Requirement
    weights: Floats  # above 0 for a sender: a site that is to be carried
    capacities: Floats  # infinite where there is no limit

    def best_routes(self, hint: Ints | None = None) -> Routes:
        """The next nodes in `hint` if they carry every sender, or else the nearest ones, or else the best found."""
        nearest = self.nearest
        trees = [nearest] if hint is None else [self._sound(hint), nearest]
        for tree in trees:
            if (carried := self._carried(tree)).sum() == len(self._senders):
                is_in_use = carried | (self.loads_of(tree, carried) > 0)
                return Routes(np.where(is_in_use, tree, NONE), carried, is_best=True)
        best = self.on_tree(trees[0])
        if best.is_best:
            return best
        flows, most = self._solve(self._arcs)
        tried = [best, *map(self.on_tree, [*trees[1:], self._widest(self._arcs, flows)])]
        best = max(tried, key=self._weight)
        if self._weight(best) >= self.weights[most].sum() * (1 - 1e-9):
            return replace(best, is_best=True)
        is_hopeless = bool(most.sum() < len(self._senders))
        exact = self._by_integer_program()
        if exact is not None and self._weight(exact) >= self._weight(best):
            return exact
        return replace(best, is_best=is_hopeless)

    @cached_property
    def nearest(self) -> Ints:
        """The next nodes of the shortest routes."""
        return next_nodes(self.links, self.lengths, self.roles, self._least_hops)

    def loads_of(self, following: Ints, senders: Bools) -> Ints:
        hops = hops_along(following, self.roles.gateways)
        return loads(np.where(hops < FAR, following, NONE), hops, np.flatnonzero(senders & (hops < FAR)))

    def on_tree(self, tree: Ints) -> Routes:
        """The forwarding nodes keep their next nodes. The other senders take the nearest that have room."""
        roles = self.roles
        takes_more = (roles.forwards | roles.gateways) & (hops_along(tree, roles.gateways) < self._limit)
        tails, heads = self._arcs.T
        is_free = ~takes_more[tails] & (self.weights[tails] > 0)
        arcs = self._arcs[takes_more[heads] & (is_free | (tree[tails] == heads))]
        flows, carried = self._solve(arcs)
        return Routes(self._widest(arcs, flows), carried, is_best=bool(carried.sum() == len(self._senders)))

    def _weight(self, routes: Routes) -> float:
        return float(self.weights[routes.carried].sum())

    @property
    def _senders(self) -> Ints:
        return np.flatnonzero(self.weights > 0)

    @property
    def _limit(self) -> int:
        return self.requirement.max_hops or FAR - 1

    @cached_property
    def _least_hops(self) -> Ints:
        return hops_to(router_over(self.links, self.roles, self.requirement), NONE)

    @cached_property
    def _arcs(self) -> Ints:
        """Rows of a node and a next node that it could have."""
        roles = self.roles
        arcs = np.r_[self.links, self.links[:, ::-1]]
        tails, heads = arcs.T
        is_sender = self.weights[tails] > 0
        least_hops = self._least_hops[heads] + np.where(is_sender, 1, 2)
        leads_on = (roles.forwards | roles.gateways)[heads] & (least_hops <= self._limit)
        return np.asarray(arcs[leads_on & (is_sender | roles.forwards[tails])])

    def _sound(self, following: Ints) -> Ints:
        """Without the next nodes that are no longer linked."""
        tails, heads = self._arcs[following[self._arcs[:, 0]] == self._arcs[:, 1]].T
        sound = np.full(len(following), NONE)
        sound[tails] = heads
        return sound

    def _carried(self, following: Ints) -> Bools:
        """None at all if a node is overloaded."""
        arrives = (self.weights > 0) & (hops_along(following, self.roles.gateways) <= self._limit)
        return np.asarray(arrives & (self.loads_of(following, arrives) <= self.capacities).all())

    def _widest(self, arcs: Ints, flows: Floats) -> Ints:
        """For each node, the next one that takes most of its flow."""
        order = np.argsort(flows, kind="stable")
        tails, heads = arcs[order[flows[order] > 0.5]].T
        following = np.full(len(self.weights), NONE)
        following[tails] = heads
        return following

    def _lengths_of(self, arcs: Ints) -> Floats:
        count = len(self.weights)
        ends = np.sort(self.links, axis=1)
        by_ends = csr_array((self.lengths, (ends[:, 0], ends[:, 1])), shape=(count, count))
        return np.asarray(by_ends[arcs.min(axis=1), arcs.max(axis=1)]) if len(arcs) else np.empty(0)

    def _flow_rules(self, arcs: Ints, columns: int) -> list[LinearConstraint]:
        """The first columns are each arc's flow, and the next ones whether each sender is carried."""
        count = len(self.weights)
        senders = self._senders
        numbers = np.arange(len(arcs))
        inflow = _matrix(arcs[:, 1], numbers, 1.0, (count, columns))
        outflow = _matrix(arcs[:, 0], numbers, 1.0, (count, columns))
        own = _matrix(senders, len(arcs) + np.arange(len(senders)), 1.0, (count, columns))
        passes_on = np.flatnonzero(~self.roles.gateways)
        limited = np.flatnonzero(np.isfinite(self.capacities))
        return [
            LinearConstraint((outflow - inflow - own)[passes_on], 0, 0),
            LinearConstraint(inflow[limited], 0, self.capacities[limited]),
        ]

    @property
    def _worths(self) -> Floats:
        weights = self.weights[self._senders]
        return np.asarray((weights / max(weights.min(), weights.max() / _WIDEST_WEIGHTS)).clip(1))

    def _solve(self, arcs: Ints) -> tuple[Floats, Bools]:
        """The flow that carries most, over short links where that costs no sender; and the senders that it carries."""
        if len(arcs) > _MOST_ARCS:
            return self._by_count_alone(arcs)
        lengths = self._lengths_of(arcs)
        costs = 1 + lengths / max(lengths.max(initial=0.0), 1e-300)
        longest_detour = 4 * (1 + len(np.unique(arcs[:, 1])))
        objective = np.r_[costs, -longest_detour * self._worths]
        most = np.r_[np.full(len(arcs), np.inf), np.ones(len(self._senders))]
        # A flow problem's corners are whole numbers.
        found = milp(objective, constraints=self._flow_rules(arcs, len(objective)), bounds=Bounds(0, most)).x
        return found[: len(arcs)], np.isin(np.arange(len(self.weights)), self._senders[found[len(arcs) :] > 0.5])

    def _by_count_alone(self, arcs: Ints) -> tuple[Floats, Bools]:
        """The same for a large network, with no heed to lengths or weights. Node n is left at count + n."""
        count = len(self.weights)
        senders = self._senders
        nodes = np.arange(count)
        gateways = np.flatnonzero(self.roles.gateways)
        source = 2 * count
        sink = source + 1
        tails = np.r_[count + arcs[:, 0], nodes, np.full(len(senders), source), count + gateways]
        heads = np.r_[arcs[:, 1], count + nodes, count + senders, np.full(len(gateways), sink)]
        room = np.r_[np.full(len(arcs), np.inf), self.capacities, np.ones(len(senders)), np.full(len(gateways), np.inf)]
        graph = _matrix(tails, heads, room.clip(0, len(senders)), (sink + 1, sink + 1)).astype(np.int32)
        flows = np.asarray(csr_array(maximum_flow(graph, source, sink).flow)[tails, heads], dtype=np.float64)
        sent = flows[len(arcs) + count :][: len(senders)]
        return flows[: len(arcs)], np.isin(nodes, senders[sent > 0])

    def _by_integer_program(self) -> Routes | None:
        """None if it is too large. After the flow's columns come whether each arc is chosen, and each node's hops."""
        arcs = self._arcs
        if self.roles.forwards[arcs[:, 0]].sum() > _MOST_CHOICES:
            return None
        count = len(self.weights)
        senders = len(self._senders)
        # A site that forwards nothing needs no choice of its own: its one unit of flow is that.
        inner = np.flatnonzero(self.roles.forwards[arcs[:, 0]])
        choices = np.arange(len(arcs))
        choices[inner] = len(arcs) + senders + np.arange(len(inner))
        first_hops = len(arcs) + senders + len(inner)
        columns = first_hops + count
        tails, heads = arcs.T
        widths = np.minimum(np.minimum(self.capacities[tails], self.capacities[heads]), senders)[inner]
        rows = np.arange(len(inner))
        shape = (len(inner), columns)
        rules = [
            *self._flow_rules(arcs, columns),
            LinearConstraint(_matrix(rows, inner, 1.0, shape) - _matrix(rows, choices[inner], widths, shape), ub=0),
            LinearConstraint(_matrix(tails, choices, 1.0, (count, columns)), ub=1),
        ]
        most = np.r_[np.full(len(arcs), np.inf), np.ones(senders + len(inner)), np.zeros(count)]
        if (limit := self.requirement.max_hops) is not None:
            rows = np.arange(len(arcs))
            shape = (len(arcs), columns)
            rise = _matrix(rows, first_hops + tails, 1.0, shape) - _matrix(rows, first_hops + heads, 1.0, shape)
            rules.append(LinearConstraint(rise - _matrix(rows, choices, limit + 1.0, shape), lb=-limit))
            most[first_hops:] = np.where(self.roles.gateways, 0, limit)
        objective = np.zeros(columns)
        objective[len(arcs) : len(arcs) + senders] = -self._worths
        options = {"node_limit": _MOST_BRANCHES, "mip_rel_gap": 1e-9}
        is_whole = np.arange(columns) < first_hops
        found = milp(objective, constraints=rules, integrality=is_whole, bounds=Bounds(0, most), options=options)
        if found.x is None:
            return None
        routes = self.on_tree(self._widest(arcs, found.x[: len(arcs)]))
        return replace(routes, is_best=routes.is_best or found.status == _SOLVED)


def _matrix(rows: Ints, columns: Ints, values: Floats | float, shape: tuple[int, int]) -> csr_array:
    places = (rows.astype(np.int32), columns.astype(np.int32))  # the solver takes no wider ones
    return coo_array((np.broadcast_to(values, len(rows)), places), shape=shape).tocsr()
