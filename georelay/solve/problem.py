"""What the solver is asked, and the two ways it can answer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georelay.graph.cuts import Cut, find_cut
from georelay.graph.network import as_links
from georelay.graph.thinning import thin_links
from georelay.ground.ground import Ground
from georelay.ground.pairs import pair_lengths
from georelay.model.requirement import Requirement
from georelay.radio.links import all_links, enough_links
from georelay.solve.neighbours import delaunay_pairs, steiner_tree
from georelay.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Layout:
    """Nodes in the ground's order, and enough of their links."""

    xy: Floats
    links: Ints

    def keep(self, kept: Bools) -> "Layout":
        number = np.cumsum(kept) - 1
        return Layout(self.xy[kept], as_links(number[self.links[kept[self.links].all(axis=1)]]))


class CutOff(Exception):
    """These fixed nodes cannot be given k paths to the rest."""

    def __init__(self, nodes: Ints, *, proved: bool) -> None:
        super().__init__(nodes)
        self.nodes, self.proved = nodes, proved


@dataclass(frozen=True)
class Problem:
    ground: Ground
    requirement: Requirement

    @property
    def k(self) -> int:
        return self.requirement.k

    @property
    def vertex(self) -> bool:
        return self.requirement.vertex

    @property
    def full(self) -> bool:
        return self.requirement.full

    @property
    def fixed_count(self) -> int:
        return len(self.ground.fixed)

    def required(self, count: int) -> Bools:
        return np.arange(count) < self.requirement.required_count(self.ground.site_count, count)

    def relay_count(self, layout: Layout) -> int:
        return len(layout.xy) - self.fixed_count

    @cached_property
    def bare(self) -> Layout:
        """The network before any relay is placed."""
        links = enough_links(self.ground, self.ground.fixed, self.k)
        return Layout(self.ground.fixed, thin_links(links, self.fixed_count, k=self.k, vertex=self.vertex))

    @cached_property
    def neighbours(self) -> Ints:
        """Delaunay pairs of the fixed nodes, shortest first."""
        return delaunay_pairs(self.ground.fixed)

    @cached_property
    def tree(self) -> Ints:
        """The pairs of fixed nodes in a shortest tree over the required ones."""
        return steiner_tree(self.ground.fixed, self.neighbours, self.required(self.fixed_count))

    @property
    def tree_relays(self) -> int:
        """The relays that straight chains along `tree` would need: the scale of the plan."""
        return int(self.straight_relays(pair_lengths(self.ground.fixed, self.tree)).sum())

    def extended(self, layout: Layout, relays: Floats) -> Layout:
        """Add relays, each linked to every node that it can reach."""
        if not len(relays):
            return layout
        xy = np.r_[layout.xy, relays]
        return Layout(xy, np.r_[layout.links, all_links(self.ground, xy, len(layout.xy))])

    def find_cut(self, layout: Layout) -> Cut | None:
        return find_cut(layout.links, self.required(len(layout.xy)), k=self.k, vertex=self.vertex)

    def straight_relays(self, lengths: Floats) -> Ints:
        """The relays that a chain between fixed nodes this far apart needs on open ground."""
        hop = 1 + 5e-10
        counts = np.ceil((lengths - hop) / (hop - 2 * self.ground.rules.radio.tolerance))
        return np.asarray(np.maximum(counts, 0), dtype=np.int64)
