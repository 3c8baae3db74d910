"""Judge tiny networks against a goal by trying everything, with no georelay code."""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from geopandas import GeoDataFrame, points_from_xy

RANGE = 100


def layer(xy, **columns):
    xy = np.array(xy, dtype=float).reshape(-1, 2)
    return GeoDataFrame(columns, geometry=points_from_xy(*xy.T))


def points_of(nodes):
    return [] if nodes is None else [(point.x, point.y) for point in nodes.geometry]


@dataclass(eq=False)
class Network:
    """Nodes are the sites, the relays and the gateways."""

    sites: list
    relays: list
    gateways: list
    options: dict = field(default_factory=dict)

    def __post_init__(self):
        xy = [*self.sites, *self.relays, *self.gateways]
        self.first_gateway = len(xy) - len(self.gateways)
        self.ends = set(range(self.first_gateway, len(xy)))
        first = len(self.sites) if self.options.get("no_forwarding") else 0
        self.forwards = set(range(first, self.first_gateway))
        self.near = [
            {b for b in range(len(xy)) if a != b and math.dist(xy[a], xy[b]) <= RANGE * (1 + 1e-9)}
            for a in range(len(xy))
        ]
        self.limit = self.options.get("max_hops") or len(xy)
        self.meets = cache(self._meets)

    def route(self, source, ends, failed):
        ways = {source: [source]}
        front = [source]
        for _ in range(self.limit):
            following = []
            for node in front:
                for other in self.near[node] - ways.keys():
                    if other in failed or frozenset((node, other)) in failed:
                        continue
                    ways[other] = [*ways[node], other]
                    if other in ends:
                        return ways[other]
                    if other in self.forwards:
                        following.append(other)
            front = following
        return None

    def _meets(self, source, target=None, failed=frozenset()):
        """Only the failure of a part of the present route can matter."""
        route = self.route(source, self.ends if target is None else {target}, failed)
        if route is None or len(failed) == self.options["k"] - 1:
            return route is not None
        parts = [frozenset(pair) for pair in pairwise(route)]
        if self.options.get("connectivity", "vertex") == "vertex":
            parts += route[1:-1]
        if self.options.get("gateways_fail"):
            parts.append(route[-1])
        return all(self.meets(source, target, failed | {part}) for part in parts)

    def served(self):
        """By the gateways, with loads left aside."""
        return [site for site in range(len(self.sites)) if self.meets(site)]

    def most_served(self, weights, to_gateways):
        if to_gateways:
            sites = self.served()
            if not self.options.get("relay_load") and not self.options.get("gateway_load"):
                return sum(weights[site] for site in sites)
            choices = subsets(sites)
            is_allowed = self.can_carry
        else:
            choices = [some for some in subsets(range(len(self.sites))) if len(some) != 1]
            is_allowed = self.all_meet
        heaviest_first = sorted(choices, key=lambda some: -sum(weights[site] for site in some))
        return sum(weights[site] for site in next(filter(is_allowed, heaviest_first)))

    def all_meet(self, sites):
        return all(self.meets(a, b) for a, b in combinations(sites, 2))

    def can_carry(self, sites, ahead=None, loads=None):
        """Try every route of each site in turn. A node keeps the next node that an earlier route gave it."""
        if not sites:
            return True
        if len(sites) > sum(map(self.capacity, self.ends)):
            return False
        ahead = ahead or {}
        loads = loads or {}
        for route in self._routes([sites[0]], ahead):
            more = {node: loads.get(node, 0) + 1 for node in route[1:]}
            if all(load <= self.capacity(node) for node, load in more.items()) and self.can_carry(
                sites[1:], ahead | dict(pairwise(route)), loads | more
            ):
                return True
        return False

    def _routes(self, route, ahead):
        node = route[-1]
        if node in self.ends:
            yield route
        elif len(route) <= self.limit:
            for other in {ahead[node]} if node in ahead else self.near[node]:
                if other not in route and other in self.forwards | self.ends:
                    yield from self._routes([*route, other], ahead)

    def capacity(self, node):
        if node < len(self.sites):
            return math.inf
        return self.options.get("gateway_load" if node in self.ends else "relay_load") or math.inf


def subsets(items):
    items = list(items)
    return [
        [item for item, is_in in zip(items, flags, strict=True) if is_in]
        for flags in product((0, 1), repeat=len(items))
    ]


def network_of(plan, options):
    return Network(points_of(plan.sites), points_of(plan.relays), points_of(plan.gateways), options)


def carried_by_next_nodes(plan, options):
    """Follow each served site's `next_node`, and assert that links, hops and loads hold. Return the loads."""
    network = network_of(plan, options)
    layers = [plan.sites, plan.relays, plan.gateways]
    names = [name for part in layers for name in part["node"]]
    ahead = {
        names.index(node): to for part in layers[:2] for node, to in zip(part["node"], part["next_node"], strict=True)
    }
    loads = [0] * len(names)
    for site, name in enumerate(plan.sites["node"]):
        node = site
        hops = 0
        while name not in plan.unserved and node not in network.ends:
            following = names.index(ahead[node])
            assert following in network.near[node] & (network.forwards | network.ends)
            node = following
            loads[node] += 1
            hops += 1
            assert hops <= network.limit
        assert name in plan.unserved or hops == plan.sites["hops"][site]
    assert all(load <= network.capacity(node) for node, load in enumerate(loads))
    assert loads == [load for part in layers for load in part["load"]]
    return loads
