"""Small link graphs drawn as text, and a judge for them that tries every failure.

A drawing is paths such as "S-a-b-G S-c-G". A name's first letter says what it is:

    S, T, U  a site          G, H  a gateway             E  an existing relay
    g, h     a gateway spot  any other small letter, a relay spot
"""

import math
from itertools import combinations, pairwise

import numpy as np

from georelay.graph.bits import bit_graph
from georelay.graph.network import NONE
from georelay.model.nodes import Roles
from georelay.model.requirement import Requirement
from georelay.solve.link_graph.spot_graph import SpotGraph, SpotSet


def pairs_in(drawing):
    return {frozenset(pair) for path in drawing.split() for pair in pairwise(path.split("-"))}


def names(text):
    return set(text.split())


class Drawn:
    """A spot costs 1 unless `prices` names it. `rivals` are drawn like links, and `silent` sites do not forward."""

    def __init__(self, drawing, *, prices=None, rivals="", built="", silent="", k=1, vertex=True, full=False, **rules):
        self.names = sorted(names(drawing.replace("-", " ")))  # capitals first, so the fixed nodes are
        self.spots = [name for name in self.names if name[0].islower()]
        self.links = pairs_in(drawing)
        self.rivals = pairs_in(rivals)
        self.prices = dict.fromkeys(self.spots, 1.0) | (prices or {})
        self.gateways = {name for name in self.names if name[0] in "GHgh"}
        self.sites = {name for name in self.names if name[0] in "STU"}
        self.forwarding = set(self.names) - self.gateways - names(silent)
        self.required = self.sites | (set(self.spots) - self.gateways if full else set())
        self.requirement = Requirement(
            k=k, vertex=vertex, full=full, to_gateways=bool(self.gateways), sites_forward=not silent, **rules
        )
        in_a_row = np.column_stack([np.arange(len(self.spots)), np.zeros(len(self.spots))])
        self.graph = SpotGraph(
            requirement=self.requirement,
            roles=Roles(*(np.isin(self.names, list(some)) for some in (self.required, self.forwarding, self.gateways))),
            spots=SpotSet(
                in_a_row,
                np.isin(self.spots, list(self.gateways)),
                np.array([self.prices[spot] for spot in self.spots], float),
            ),
            built=np.isin(self.spots, built.split()),
            links=self._bit_graph(self.links),
            rivals=self._bit_graph(self.rivals),
        )

    def _bit_graph(self, pairs):
        rows = [[self.number(name) for name in pair] for pair in pairs]
        return bit_graph(len(self.names), [np.array(rows, np.int64).reshape(-1, 2)])

    def number(self, name):
        return NONE if name is None else self.names.index(name)

    def named(self, nodes):
        return {self.names[node] for node in nodes}

    def chosen(self, flags):
        """The names of the flagged spots."""
        return {spot for spot, flag in zip(self.spots, flags, strict=True) if flag}

    def failure_set(self, source, target=None, failed=""):
        """`failed` lists nodes and links, such as "a S-b"."""
        rows = np.full((self.requirement.k + 1, 2), NONE, np.int64)
        rows[0] = self.number(source), self.number(target)
        for row, part in enumerate(failed.split(), start=1):
            for column, name in enumerate(part.split("-")):
                rows[row, column] = self.number(name)
        return rows

    def cost(self, built):
        return sum(self.prices[spot] for spot in built)

    def plans(self):
        return [set(built) for size in range(len(self.spots) + 1) for built in combinations(self.spots, size)]

    def least_cost(self):
        by_cost = sorted(self.plans(), key=self.cost)
        return next((self.cost(built) for built in by_cost if self.is_valid(built)), math.inf)

    def is_valid(self, built):
        if any(pair <= built for pair in self.rivals):
            return False
        nodes = (set(self.names) - set(self.spots)) | built
        parts = [link for link in self.links if link <= nodes]
        if self.requirement.vertex:
            parts += nodes - self.gateways
        if self.requirement.gateways_fail:
            parts += nodes & self.gateways
        for size in range(self.requirement.k):
            for failed in map(set, combinations(parts, size)):
                if not self._all_have_routes(nodes - failed, self.links - failed):
                    return False
        return True

    def _all_have_routes(self, nodes, links):
        sources = self.required & nodes
        for source in sources:
            reached = self._reached(source, nodes, links)
            if not (reached & self.gateways if self.gateways else sources <= reached):
                return False
        return True

    def _reached(self, source, nodes, links):
        reached = {source}
        front = {source}
        for _ in range(self.requirement.max_hops or len(nodes)):
            new = {other for node in front for other in nodes - reached if frozenset((node, other)) in links}
            reached |= new
            front = new & self.forwarding
        return reached


RULES = {
    "one route": {},
    "node failures": {"k": 2},
    "link failures": {"k": 2, "vertex": False},
    "hop limit": {"max_hops": 3},
    "node failures and a hop limit": {"k": 2, "max_hops": 3},
    "link failures and a hop limit": {"k": 2, "vertex": False, "max_hops": 3},
    "relays need routes": {"k": 2, "full": True},
    "a silent site": {"k": 2, "silent": "T"},
}


def random_drawn(seed, rules, *, gateway):
    """Three fixed nodes and seven priced spots, with a valid plan when all are built."""
    chance = np.random.default_rng(seed)
    fixed = ["S", "T", "G" if gateway else "U"]
    spots = list("abcdefi")
    while True:
        pairs = [pair for pair in combinations(fixed + spots, 2) if pair[1] in spots and chance.random() < 0.4]
        drawing = " ".join(fixed + spots + [f"{a}-{b}" for a, b in pairs])
        drawn = Drawn(drawing, prices={spot: int(chance.integers(1, 6)) for spot in spots}, **RULES[rules])
        if drawn.is_valid(set(spots)):
            return drawn


def as_records(arrays):
    """A tuple of arrays whose records have attributes, so that functions for compiled code run on it uncompiled."""
    return type(arrays)(*(array.view(np.recarray) if array.dtype.names else array for array in arrays))
