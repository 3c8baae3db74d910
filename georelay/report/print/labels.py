"""Place labels beside their points so that none covers a marker or another label, or reads as another node's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georelay.report.maps.content import MapContent, View
from georelay.report.print.pen import FAINT, INK, Pen, corners, shorten, text_width
from georelay.support.arrays import Bools, Floats, Ints

SIZE = 7.0
_HEIGHT = 9.0
_MARKER = 3  # points kept clear round a node
_NEAR = 5.0  # from a point to a label beside it; one further out gets a leader line
_CLAIM = 6  # a label this close to a node reads as its own, even with a leader to another
_LEAD = 2.0  # by which a label with no leader is nearer to its own node than to any other
_SAME_SPOT = 1.5  # nodes this close show as one marker
_LANDMARK = 5  # points kept clear round the larger marker of a gateway or a left-out site
LANDMARK_GAPS = (8.0, 13.0, 22.0, 34.0)
_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_MOST_NAMED = 150  # on a fuller map, names would take the places of other nodes' labels
_CROWD = 300  # nodes in view, above which there may be no free paper round a gateway or hub
_MOST_TRIED = 1000  # a page with more nodes than this has no room to label them all


class Label(NamedTuple):
    text: str
    bold: bool
    x: float  # of the lower left corner
    y: float
    width: float
    leader: tuple[tuple[float, float], tuple[float, float]] | None

    @property
    def outline(self) -> list[tuple[float, float]]:
        return corners(self.x, self.y, self.width, _HEIGHT)


def draw_labels(pen: Pen, labels: Sequence[Label], *, boxed: bool = False) -> None:
    pen.lines([label.leader for label in labels if label.leader], width=0.55)
    pen.lines([label.outline for label in labels], width=0.6 if boxed else 0, fill=(1, 1, 1, 1 if boxed else 0.75))
    for text, bold, x, y, width, _ in labels:
        pen.text(x + width / 2, y + 2, text, SIZE, bold=bold, align=0.5, colour=INK if bold else FAINT)


class Board:
    """The paper as cells of one point: which are taken, and which are better left visible."""

    def __init__(self, size: Floats, nodes: Floats) -> None:
        """`nodes` are all that a label could be taken to name."""
        self._nodes = nodes @ np.array([1, 1j])
        shape = (max(1, int(size[0])), max(1, int(size[1])))
        self._marked = np.zeros(shape, dtype=bool)
        self._written = np.zeros(shape, dtype=bool)
        self._cost = np.zeros(shape)
        self._claims = np.zeros(shape, dtype=int)  # how many nodes a label here would seem to belong to

    def add_markers(self, points: Floats) -> None:
        for x, y in np.unique(np.round(points).astype(int), axis=0).tolist():
            self._marked[_around(x, y, _MARKER)] = True
            self._claims[_around(x, y, _CLAIM)] += 1
            self._cost[_around(x, y, 2 * _CLAIM)] += 0.3

    def add_coverable(self, points: Floats) -> None:
        """Markers that a label avoids if it can."""
        for x, y in np.unique(np.round(points).astype(int), axis=0).tolist():
            self._cost[_around(x, y, _MARKER)] += 2

    def add_landmarks(self, points: Floats) -> None:
        for x, y in np.round(points).astype(int).tolist():
            self._marked[_around(x, y, _LANDMARK)] = True

    def add_lines(self, starts: Floats, ends: Floats) -> None:
        if len(starts) > 10 * _MOST_TRIED:  # then they are everywhere
            return
        for share in np.array_split(np.linspace(0, 1, 256), 8):
            cells = (starts[:, None] + share[:, None] * (ends - starts)[:, None]).reshape(-1, 2)
            x, y = cells[np.all((cells >= 0) & (cells < self._cost.shape), axis=1)].astype(int).T
            self._cost[x, y] = np.maximum(self._cost[x, y], 4)

    def place(self, point: Floats, text: str, *, bold: bool, gaps: tuple[float, ...] = (_NEAR,)) -> Label | None:
        """Take the best free place at the first of `gaps` that has one."""
        width = text_width(text, SIZE, bold=bold) + 2
        px = float(point[0])
        py = float(point[1])
        apart = np.abs(self._nodes - complex(px, py))
        rivals = self._nodes[(apart > _SAME_SPOT) & (apart < 2 * (width + _NEAR))]
        for gap in gaps:
            options = []
            for order, (dx, dy) in enumerate(_DIRECTIONS):
                ax, ay = (p + d * gap * (0.85 if dx and dy else 1) for p, d in ((px, dx), (py, dy)))
                x = ax + (dx - 1) * width / 2
                y = ay + (dy - 1) * _HEIGHT / 2
                if (cells := self._free_cells(x, y, width)) is None:
                    continue
                leader = ((px + (ax - px) * _MARKER / gap, py + (ay - py) * _MARKER / gap), (ax, ay))
                label = Label(text, bold, x, y, width, leader if gap > _NEAR else None)
                options.append((self._cost[cells].sum() + order, cells, label))
            for _, cells, label in sorted(options, key=lambda option: option[0]):
                along = _cells_along(label.leader) if label.leader else None
                if self._leads_clearly(along, cells, px, py) if along else _is_nearest(label, px, py, rivals):
                    self._written[cells] = True
                    if along:
                        self._marked[along] = True
                    return label
        return None

    def place_near(self, point: Floats, text: str) -> Label | None:
        """For an area, which needs no leader."""
        width = text_width(text, SIZE, bold=True) + 2
        for gap, (dx, dy) in product((0, 6, 13, 22, 34, 50), _DIRECTIONS):
            x = float(point[0]) + dx * gap - width / 2
            y = float(point[1]) + dy * gap - _HEIGHT / 2
            if (cells := self._free_cells(x, y, width)) is not None:
                self._written[cells] = True
                return Label(text, True, x, y, width, None)
        return None

    def _free_cells(self, x: float, y: float, width: float) -> tuple[slice, slice] | None:
        if x < 1 or y < 1 or x + width > self._cost.shape[0] - 1 or y + _HEIGHT > self._cost.shape[1] - 1:
            return None
        cells = np.s_[int(x) : math.ceil(x + width), int(y) : math.ceil(y + _HEIGHT)]
        return None if self._written[cells].any() or self._marked[cells].any() else cells

    def _leads_clearly(
        self, along: tuple[list[int], list[int]], cells: tuple[slice, slice], x: float, y: float
    ) -> bool:
        """The label is beside no other node, and its leader crosses no label, marker or other leader."""
        beyond_own = np.hypot(np.subtract(along[0], x), np.subtract(along[1], y)) > 1.5 * _LANDMARK + 1
        if self._written[along].any() or self._marked[along][beyond_own].any():
            return False
        own = _around(round(x), round(y), _CLAIM)
        self._claims[own] -= 1
        is_claimed = bool(self._claims[cells].max() > 0)
        self._claims[own] += 1
        return not is_claimed


def _is_nearest(label: Label, x: float, y: float, rivals: NDArray[np.complex128]) -> bool:
    """Whether its node is clearly the nearest, both to its edge and to its middle."""
    if not len(rivals):
        return True
    offsets = np.append(rivals, complex(x, y)) - complex(label.x + label.width / 2, label.y + _HEIGHT / 2)
    to_edge = np.hypot((np.abs(offsets.real) - label.width / 2).clip(0), (np.abs(offsets.imag) - _HEIGHT / 2).clip(0))
    return all(gaps[:-1].min() >= gaps[-1] + _LEAD for gaps in (to_edge, np.abs(offsets)))


def _around(x: int, y: int, reach: int) -> tuple[slice, slice]:
    return np.s_[max(0, x - reach) : x + reach, max(0, y - reach) : y + reach]


def _cells_along(line: tuple[tuple[float, float], tuple[float, float]]) -> tuple[list[int], list[int]]:
    x, y = np.linspace(*line, 24).astype(int).T
    return x.tolist(), y.tolist()


@dataclass(frozen=True)
class Layout:
    labels: list[Label]
    missed: int  # wanted nodes in view that have no label


class Labeller:
    """Labels a map's nodes. Relays and gateways on one spot get one label, as do sites."""

    def __init__(self, content: MapContent) -> None:
        self.content = content
        self._spots: dict[int, list[int]] = {}

    def layout(self, view: View, wanted: Bools) -> Layout:
        """Label the `wanted` nodes, with leader lines if need be, then whichever others there is room for."""
        network = self.content.network
        points = view.on_paper(self.content.xy)
        shown = np.flatnonzero(np.all((points >= 0) & (points < view.size - 1), axis=1))
        board = Board(view.size, points[shown])
        # In a crowd, the labels that are wanted may cover sites that need none themselves.
        coverable = network.is_site & ~wanted & ~network.is_landmark
        if len(shown) <= _CROWD or not (network.is_hub | network.is_landmark)[shown].any():
            coverable[:] = False
        in_the_way = shown[~coverable[shown]]
        crowd = shown[coverable[shown]]
        board.add_markers(points[in_the_way])
        board.add_coverable(points[crowd])
        # There, another sheet's relay goes first too, or a site's label beside it would read as its own.
        first = wanted | ~coverable if len(crowd) else wanted
        board.add_landmarks(points[shown[network.is_landmark[shown]]])
        links = network.ends[~self.content.spokes]
        board.add_lines(*points[links[np.isin(links, shown).any(axis=1)].T])
        labels = []
        labelled = np.zeros(len(points), dtype=bool)
        order = shown[np.lexsort((network.is_site[shown], ~network.is_landmark[shown], ~wanted[shown]))]
        if len(order) > _MOST_TRIED:
            order = order[wanted[order]]
            landmarks = order[network.is_landmark[order]]
            others = order[~network.is_landmark[order]]
            order = np.concatenate([part[:: len(part) // _MOST_TRIED + 1] for part in (landmarks, others)])
        named = len(shown) <= _MOST_NAMED
        leaders = len(in_the_way) <= _MOST_TRIED

        def label_each(nodes: Ints) -> None:
            for node in nodes.tolist():
                if labelled[node]:
                    continue
                spot = [other for other in self._spot(node) if not labelled[other]]
                gaps = self._gaps(node, leaders=leaders and bool(first[node]))
                if label := self._place(board, points[node], spot, gaps, named=named):
                    labels.append(label)
                    labelled[spot] = True

        label_each(order[first[order]])
        board.add_markers(points[crowd])
        label_each(order[~first[order]])
        return Layout(labels, int((wanted & ~labelled)[shown].sum()))

    def _gaps(self, node: int, *, leaders: bool) -> tuple[float, ...]:
        network = self.content.network
        if network.is_landmark[network.at_spot_of(node)].any():
            return LANDMARK_GAPS
        return (_NEAR, 13.0, 22.0, 32.0) if leaders else (_NEAR,)

    def _place(
        self, board: Board, point: Floats, spot: list[int], gaps: tuple[float, ...], *, named: bool
    ) -> Label | None:
        network = self.content.network
        text = "+".join(network.nodes[other] for other in spot[:4])
        text += f" and {len(spot) - 4:,} more" if len(spot) > 4 else ""
        bold = bool((network.is_new[spot] | network.is_landmark[spot]).any())
        if named and len(spot) == 1 and network.names[spot[0]]:
            with_name = shorten(f"{text} {network.names[spot[0]]}", 110, SIZE)
            if label := board.place(point, with_name, bold=bold, gaps=gaps[:1]):
                return label
        return board.place(point, text, bold=bold, gaps=gaps)

    def _spot(self, node: int) -> list[int]:
        if node not in self._spots:
            network = self.content.network
            self._spots[node] = [i for i in network.at_spot_of(node) if network.is_site[i] == network.is_site[node]]
        return self._spots[node]
