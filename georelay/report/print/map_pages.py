"""The PDF's maps. Each page stands upright or sideways, whichever shows more."""

from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from georelay.report.maps.content import MapContent, View
from georelay.report.network import Network
from georelay.report.print.drawing import MapDrawing
from georelay.report.print.labels import LANDMARK_GAPS, Board, Label, Labeller, draw_labels
from georelay.report.print.page import Page, write
from georelay.report.print.pen import Pen, corners, wrap
from georelay.report.print.sheets import Sheet, best_view
from georelay.support.arrays import Floats

_MOST_NAMED = 200  # more labels than this would hide the overview
_MOST_AVOIDED = 2000  # markers: with more, a sheet's number has to cover some
_INDEX_MARGIN = 12.0
_TEXT = 8.5
_LEADING = 13.0


class MapPages:
    def __init__(self, content: MapContent, paper: tuple[float, float]) -> None:
        self.labeller = Labeller(content)
        self._content = content
        self._papers = (paper, paper[::-1])
        self._drawings = [MapDrawing(content, Page(size, "", []).room) for size in self._papers]

    def sizes(self, notes: list[str]) -> list[Floats]:
        """The room for a map under these notes: upright, then sideways."""
        shapes = zip(self._papers, self._drawings, strict=True)
        return [Page(size, "", notes).body - (0, drawing.strip) for size, drawing in shapes]

    def sheet(self, title: str, notes: list[str], sheet: Sheet, *, is_overview: bool = False) -> Figure:
        def annotate(pen: Pen, _: View) -> list[Label]:
            draw_labels(pen, sheet.labels)
            return sheet.labels

        page, drawing = self._page_for(sheet.view, title, notes)
        figure = page.figure()
        drawing.draw(page.axes(figure), sheet.view, annotate, is_overview=is_overview)
        return figure

    def index(self, title: str, notes: list[str], sheets: list[Sheet]) -> Figure:
        """The overview, with a numbered box round the nodes of each sheet. Where it leaves room, a list of them."""
        content = self._content
        view = best_view(content, content.whole, self.sizes(notes), margin=_INDEX_MARGIN)
        page, drawing = self._page_for(view, title, notes)
        figure = page.figure()
        spare = view.size[1] - np.ptp(content.whole[:, 1]) * view.scale - 2 * _INDEX_MARGIN
        lines = [line for text in _contents(content.network, sheets) for line in wrap(text, page.room, _TEXT)]
        taken = (len(lines) + 1) * _LEADING if (len(lines) + 1) * _LEADING <= spare else 0.0

        def list_sheets(pen: Pen) -> None:
            for number, line in enumerate(reversed(lines)):
                pen.text(page.margin, page.margin + 2 + number * _LEADING, line, _TEXT)

        if taken:
            write(figure, list_sheets)
        ax = page.axes(figure, (page.margin, page.margin + taken, page.room, page.body[1] - taken))
        view = View(view.centre, view.scale, view.size - (0, taken))
        drawing.draw(ax, view, lambda pen, now: _mark_sheets(pen, now, content, sheets), is_overview=True)
        return figure

    def _page_for(self, view: View, title: str, notes: list[str]) -> tuple[Page, MapDrawing]:
        pages = [Page(size, title, notes) for size in self._papers]
        return next(pair for pair in zip(pages, self._drawings, strict=True) if pair[0].room == view.size[0])


def _contents(network: Network, sheets: list[Sheet]) -> list[str]:
    """'Sheet 2: R5 to R9, R12'"""
    lines = []
    for number, sheet in enumerate(sheets, start=1):
        nodes = sheet.nodes[~network.is_site[sheet.nodes]].tolist()
        runs = []
        for _, run in groupby(enumerate(nodes), key=lambda pair: _run_of(network.nodes[pair[1]], pair[0])):
            first, *rest = (network.nodes[node] for _, node in run)
            runs.append(f"{first} to {rest[-1]}" if len(rest) > 1 else ", ".join([first, *rest]))
        lines.append(f"Sheet {number}: {', '.join(runs) or 'sites only'}")
    return lines


def _run_of(name: str, place: int) -> tuple[str, int]:
    """The same for names that count on from each other."""
    return (name[0], int(name[1:]) - place) if name[1:].isdecimal() else (name, place)


def _mark_sheets(pen: Pen, view: View, content: MapContent, sheets: list[Sheet]) -> list[Label]:
    network = content.network
    points = view.on_paper(content.xy)
    board = Board(view.size, points[:0])
    if network.is_hub.any():  # a star's sites leave no free paper
        board.add_markers(points[~network.is_site])
    elif len(points) <= _MOST_AVOIDED:
        board.add_markers(points)
    board.add_landmarks(points[network.is_landmark])
    boxes = []
    numbers = []
    for number, sheet in enumerate(sheets, start=1):
        low = points[sheet.nodes].min(axis=0) - 3
        high = points[sheet.nodes].max(axis=0) + 3
        boxes.append(corners(*low, *(high - low)))
        numbers.append(board.place_near((low + high) / 2, f" {number} "))
    named = _named_on_the_index(network)
    names = [board.place(points[node], network.nodes[node], bold=True, gaps=LANDMARK_GAPS) for node in named]
    pen.lines(boxes, width=0.7)
    draw_labels(pen, list(filter(None, numbers)), boxed=True)
    draw_labels(pen, list(filter(None, names)))
    return list(filter(None, [*numbers, *names]))


def _named_on_the_index(network: Network) -> list[int]:
    """Gateways and left-out sites; among stars the relays too, since they are few."""
    landmarks = np.flatnonzero(network.is_landmark).tolist()[:_MOST_NAMED]
    relays = np.flatnonzero(~network.is_site & ~network.is_landmark).tolist()
    has_room = network.is_hub.any() and len(landmarks) + len(relays) <= _MOST_NAMED / 2
    return [*landmarks, *relays] if has_room else [*landmarks]
