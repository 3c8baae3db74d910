"""Divide a crowded plan into detail sheets, on which every node that a crew looks for has its label."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from georelay.report.maps.content import MapContent, View
from georelay.report.network import Network
from georelay.report.print.labels import Label, Labeller
from georelay.support.arrays import Bools, Floats, Ints

_MOST_NODES = 220  # on one sheet
_MOST_IN_VIEW = 700  # nodes among stars; with more, hardly a site gets a label
_SHORTEST_LINK = 16.0  # points; any less and the markers hide the links
_DIVISIONS = ((2, 1), (1, 2), (3, 1), (1, 3), (2, 2), (3, 2), (2, 3))
_FILLED = 0.8  # of a page
_MARGIN = 20.0  # points round a sheet's own nodes


@dataclass(frozen=True)
class Sheet:
    nodes: Ints  # those that this sheet is for; each is on one sheet only
    view: View
    labels: list[Label]


def crew_nodes(network: Network) -> Bools:
    """Relays, gateways, the sites that they link to, and left-out sites. A hub's sites are too many to count here."""
    wanted: Bools = ~network.is_site | network.is_landmark
    lists_all = ~network.is_site & ~network.is_hub
    wanted[network.ends[lists_all[network.ends].any(axis=1)]] = True
    return wanted


def whole_plan(labeller: Labeller, sizes: Sequence[Floats]) -> Sheet | None:
    """The overview as the only sheet, unless it is too crowded for that."""
    content = labeller.content
    return _sheet(
        labeller, np.flatnonzero(crew_nodes(content.network)), best_view(content, content.whole, sizes), force=False
    )


def best_view(content: MapContent, xy: Floats, sizes: Sequence[Floats], **options: float) -> View:
    """On whichever of the page's shapes shows the points largest; the first, unless another is clearly better."""
    first, *others = (content.view_of(xy, size, **options) for size in sizes)
    return max([first, *(view for view in others if view.scale > 1.08 * first.scale)], key=lambda view: view.scale)


def detail_sheets(labeller: Labeller, sizes: Sequence[Floats]) -> list[Sheet]:
    """Divide the plan until each part can be read. `sizes` are those of the page, upright and sideways."""
    content = labeller.content
    sheets = []
    pending = [np.flatnonzero(crew_nodes(content.network))]
    while pending:
        nodes = pending.pop()
        xy = content.xy[nodes]
        span = np.ptp(xy, axis=0)
        # With some ground round the nodes, which shows the way there and where their links lead.
        ground = np.vstack([xy - content.usual_link / 3, xy + content.usual_link / 3])
        view = _towards_the_plan(content, best_view(content, ground, sizes, least=1.5, margin=_MARGIN), ground)
        sheet = _sheet(labeller, nodes, view, force=False)
        if sheet is None and span.max() < content.usual_link:  # a huddle: leave the ground around it out
            view = best_view(content, xy, sizes, least=0.01, margin=60)
            sheet = _sheet(labeller, nodes, view, force=span.max() <= content.usual_link / 1000)
        if sheet:
            sheets.append(sheet)
            continue
        counts = _division(span, sizes)
        column, row = np.minimum((xy - xy.min(axis=0)) / np.maximum(span, 1e-300) * counts, counts - 1).astype(int).T
        part = (counts[1] - row) * counts[0] + column  # as one reads a page
        pending += [nodes[part == number] for number in np.unique(part)[::-1]]
    return sheets


def _division(span: Floats, sizes: Sequence[Floats]) -> Ints:
    """Columns and rows: the fewest parts that are about the shape of a page, or else halves."""
    for counts in map(np.array, _DIVISIONS):
        shares = [span / counts / size for size in sizes]
        if any(share.min() > _FILLED * share.max() for share in shares):
            return counts
    return np.array((2, 1) if span[0] > span[1] else (1, 2))


def _towards_the_plan(content: MapContent, view: View, xy: Floats) -> View:
    """Where the sheet has room to spare, it shows more of the plan rather than the emptiness beside it."""
    spare = ((view.high - view.low) - np.ptp(xy, axis=0) - 2 * _MARGIN / view.scale).clip(0) / 2
    edge = (np.ptp(content.whole, axis=0) + 2 * _MARGIN / view.scale - (view.high - view.low)).clip(0) / 2
    wanted = np.clip(view.centre, content.middle - edge, content.middle + edge)
    return replace(view, centre=np.clip(wanted, view.centre - spare, view.centre + spare))


def _too_many_stars(content: MapContent, nodes: Ints, view: View) -> bool:
    """Whether the sites of several stars crowd the view. Dividing would not thin out a single star."""
    hubs = content.xy[nodes[content.network.is_hub[nodes]]]
    if len(hubs) < 2 or np.ptp(hubs, axis=0).max() < 2 * content.usual_link:
        return False
    return bool(view.shows(content.xy).sum() > _MOST_IN_VIEW)


def _sheet(labeller: Labeller, nodes: Ints, view: View, *, force: bool) -> Sheet | None:
    content = labeller.content
    crowded = len(nodes) > _MOST_NODES or (len(nodes) > 0 and content.usual_link * view.scale < _SHORTEST_LINK)
    if (crowded or _too_many_stars(content, nodes, view)) and not force:
        return None
    wanted = np.zeros(len(content.xy), dtype=bool)
    wanted[nodes] = True
    layout = labeller.layout(view, wanted)
    return Sheet(nodes, view, layout.labels) if force or not layout.missed else None
