"""The PDF's tables: the schedule of gateways and relays, the weak links, and the list of sites."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import zxingcpp
from matplotlib.figure import Figure

from georelay.report.kinds import EXISTING, GATEWAYS, NEW
from georelay.report.links import signals
from georelay.report.network import Network
from georelay.report.print.page import Page, write
from georelay.report.print.pen import FAINT, Pen, corners, shorten, text_width, wrap
from georelay.report.schedule import Entry, distances
from georelay.support.arrays import Bools, Ints

_SIZE = 7.5
_LEADING = 10.0
_PADDING = 4.0
_GAP = 9.0
_BOX = "\0"  # a cell that holds a box to tick; no user's text can contain it
_CODE = 42.0  # the side of a QR code
_QUIET = 6.0  # the blank that a scanner needs round it
_WRITING_ROOM = 20.0


class Column(NamedTuple):
    header: Sequence[str]
    cells: list[list[str]]  # the lines of each row
    align: float = 0
    bold: bool = False
    elastic: bool = False  # may take the width that is left, and wraps
    by_line: bool = False  # each line belongs to the lines beside it, so it is shortened and never wrapped


def relay_pages(page: Page, network: Network, entries: list[Entry], sheets: list[str]) -> Iterator[Figure]:
    unit = "" if network.flat else "m"
    columns = [
        Column(["Done"], [[_BOX] if e.status == NEW else [] for e in entries]),
        Column(["Relay" if network.layers.gateways is None else "Node"], [_node_cell(e) for e in entries], bold=True),
        Column(["Sheet"], [[sheet] for sheet in sheets], align=1),
        Column(["Latitude", "Longitude"], [[e.latitude, e.longitude] for e in entries], align=1),
        Column(["x", "y"], [[e.x, e.y] if _has_own_grid(network) else [] for e in entries], align=1),
        Column(["Height", unit], [[e.height] for e in entries], align=1),
        Column(["Slack", unit], [[e.slack] for e in entries], align=1),
        Column(["Ground", unit], [[e.elevation] for e in entries], align=1),
        Column(["Antenna", unit], [[e.antenna] for e in entries], align=1),
        Column(
            ["Hears"],
            [[f"{n.node} {n.name}".strip() for n in e.listed] for e in entries],
            elastic=True,
            by_line=True,
        ),
        Column(["Distance", unit], [[n.distance for n in e.listed] for e in entries], align=1),
        Column(
            ["Bearing", "" if network.flat else "true"],
            [[f"{n.bearing}°" if n.bearing else n.plumb for n in e.listed] for e in entries],
            align=1,
        ),
        Column(["Rise", unit], [[n.rise for n in e.listed] for e in entries], align=1),
        Column(["Loss", "dB"], [[n.signal.loss for n in e.listed] for e in entries], align=1),
        Column(["Margin", "dB"], [[n.signal.margin for n in e.listed] for e in entries], align=1),
        Column(["Link"], [[n.signal.remark for n in e.listed] for e in entries]),
    ]
    position = ("Built at: x", "y") if network.flat else ("Built at: latitude", "longitude")
    blanks = (*position, *(["height"] if network.has_heights else []), "Note")
    extras = [_Extras("" if network.flat else _map_link(e), blanks if e.status == NEW else ()) for e in entries]
    return _pages(page, columns, [[note for note in _notes(e) if note] for e in entries], extras)


def _map_link(entry: Entry) -> str:
    """Without the query, Android shows the place but drops no pin. The pin's name tells whose code was scanned."""
    position = f"{entry.latitude},{entry.longitude}"
    return f"geo:{position}?q={position}({quote(entry.node[:8], safe='')})"


def link_pages(page: Page, network: Network, links: Ints) -> Iterator[Figure]:
    """A row for each of these links, with a box to tick once it has been tried."""
    all_signals = signals(network.layers)
    lengths = distances(network, for_people=True)
    columns = [
        Column(["Tried"], [[_BOX] for _ in links]),
        Column(["From"], [[network.nodes[node]] for node in network.ends[links, 0]], bold=True),
        Column(["To"], [[network.nodes[node]] for node in network.ends[links, 1]], bold=True),
        Column(["Distance", "" if network.flat else "m"], [[lengths[link]] for link in links], align=1),
        Column(["Loss", "dB"], [[all_signals[link].loss] for link in links], align=1),
        Column(["Margin", "dB"], [[all_signals[link].margin] for link in links], align=1),
        Column(["Reading"], [[all_signals[link].reading] for link in links]),
    ]
    return _pages(page, columns, [[] for _ in links])


def site_pages(page: Page, network: Network, entries: list[Entry], sheets: list[str]) -> Iterator[Figure]:
    columns = [
        Column(["Site"], [[e.node] for e in entries], bold=True),
        Column(["Sheet"], [[sheet] for sheet in sheets], align=1),
        Column(["Latitude"], [[e.latitude] for e in entries], align=1),
        Column(["Longitude"], [[e.longitude] for e in entries], align=1),
        Column(["x"], [[e.x if network.flat else ""] for e in entries], align=1),
        Column(["y"], [[e.y if network.flat else ""] for e in entries], align=1),
        Column(["Height", "" if network.flat else "m"], [[e.height] for e in entries], align=1),
        Column(["Antenna", "" if network.flat else "m"], [[e.antenna] for e in entries], align=1),
        Column(["Served"], [[e.served] for e in entries]),
        Column(["Forwards"], [[e.forwards] for e in entries]),
        Column(["Hops"], [[e.route.hops] for e in entries], align=1),
        Column(["After", "failures"], [[e.route.worst_hops] for e in entries], align=1),
        Column(["Next", "node"], [[e.route.next_node] for e in entries]),
        Column(["Load"], [[e.route.load] for e in entries], align=1),
        Column(["Name"], [[e.name] for e in entries], elastic=True),
    ]
    return _pages(page, columns, [[e.warning] if e.warning else [] for e in entries])


def _node_cell(entry: Entry) -> list[str]:
    lines = [entry.node]
    if entry.status == EXISTING:
        lines.append("existing")
    if entry.kind in GATEWAYS:
        lines.append("gateway")
    return lines


def _notes(entry: Entry) -> tuple[str, ...]:
    use = entry.route.in_words() if entry.neighbours else "The plan does not use it."
    return entry.further_sites, entry.name and f"Name: {entry.name}", entry.sharing, use


def _has_own_grid(network: Network) -> bool:
    """Whether x and y say anything that latitude and longitude do not."""
    return network.flat or bool((network.xy != network.lonlat).any())


class _Text(NamedTuple):
    x: float
    text: str
    bold: bool = False
    align: float = 0


_Line = list[_Text]


class _Extras(NamedTuple):
    code: str = ""  # what a QR code at the right of the row holds
    blanks: Sequence[str] = ()  # the titles of lines to write on, along its foot


class _Row(NamedTuple):
    lines: list[_Line]
    extras: _Extras = _Extras()

    @property
    def height(self) -> float:
        height = len(self.lines) * _LEADING + _PADDING + (_WRITING_ROOM if self.extras.blanks else 0)
        return max(height, _CODE + 2 * _QUIET) if self.extras.code else height


def _pages(
    page: Page, columns: list[Column], notes: list[list[str]], extras: Sequence[_Extras] = ()
) -> Iterator[Figure]:
    """Lay out a table. Empty columns are left out; a row's notes run under it, across the page."""
    across = page.room - (_CODE + 2 * _QUIET if any(one.code for one in extras) else 0)
    columns = [column for column in columns if any(any(lines) for lines in column.cells)]
    widths = [0.0 if column.elastic else _widest(column) for column in columns]
    size = _SIZE * min(1.0, (across - _GAP * len(columns) - 50) / sum(widths))  # smaller only for very long numbers
    widths = [width * size / _SIZE for width in widths]
    left_over = across - sum(widths) - _GAP * (len(columns) - 1)
    elastic = min(left_over, max((_widest(column) + 1 for column in columns if column.elastic), default=0))
    gap = _GAP + min(2 * _GAP, (left_over - elastic) / len(columns))
    anchors = []
    x = page.margin
    for column, width in zip(columns, widths, strict=True):
        anchors.append(x + column.align * width)
        x += (elastic if column.elastic else width) + gap

    def lines_of(cells: list[Sequence[str]], *, header: bool = False) -> list[_Line]:
        return [
            [
                _Text(anchor, text, header or (column.bold and number == 0), column.align)
                for anchor, column, text in zip(anchors, columns, texts, strict=True)
            ]
            for number, texts in enumerate(zip_longest(*cells, fillvalue=""))
        ]

    def fitted(column: Column, lines: list[str]) -> list[str]:
        if column.by_line:
            return [shorten(line, elastic, size) for line in lines]
        return [part for line in lines for part in wrap(line, elastic, size)] if column.elastic else lines

    header = _Row(lines_of([column.header for column in columns], header=True))
    room = page.body[1] - header.height
    most_lines = int((room - _PADDING - _WRITING_ROOM) // _LEADING)
    rows = [header]
    used = 0.0
    for number, row_notes in enumerate(notes):
        lines = lines_of([fitted(column, column.cells[number]) for column in columns])
        lines += [[_Text(anchors[1], part)] for note in row_notes for part in wrap(note, across - 80, size)]
        for start in range(0, len(lines), most_lines):  # only a row taller than a page is split
            row = _Row(lines[start : start + most_lines], extras[number] if extras and not start else _Extras())
            if used + row.height > room:
                yield _figure(page, rows, size)
                rows = [header]
                used = 0.0
            rows.append(row)
            used += row.height
    yield _figure(page, rows, size)


def _widest(column: Column) -> float:
    body = (text_width(text, _SIZE, bold=column.bold) for lines in column.cells for text in lines if text != _BOX)
    return max([*body, *(text_width(text, _SIZE, bold=True) for text in column.header)])


def _figure(page: Page, rows: list[_Row], size: float) -> Figure:
    figure = page.figure()
    write(figure, partial(_paint, page=page, rows=rows, size=size))
    return figure


def _paint(pen: Pen, *, page: Page, rows: list[_Row], size: float) -> None:
    top = page.top
    right = page.margin + page.room
    rules = []
    blanks = []
    boxes = []
    for row in rows:
        for depth, line in enumerate(row.lines, start=1):
            y = top - depth * _LEADING + 0.5
            for cell in line:
                if cell.text == _BOX:
                    boxes.append((cell.x + 4, y - 3, 9, 9))
                else:
                    pen.text(cell.x, y, cell.text, size, bold=cell.bold, align=cell.align)
        if row.extras.code:
            pen.squares(right - _CODE, top - _QUIET - _CODE, _CODE, _qr_code(row.extras.code))
        top -= row.height
        rules.append([(page.margin, top), (right, top)])
        stops = np.linspace(page.margin + 32, right - _CODE - _QUIET, len(row.extras.blanks) + 1).tolist()
        for title, start, stop in zip(row.extras.blanks, stops, stops[1:], strict=False):
            pen.text(start, top + 6, title, 6.5, colour=FAINT)
            blanks.append([(start + text_width(title, 6.5), top + 5), (stop - 6, top + 5)])
    pen.line(rules[0], width=0.8)
    pen.lines(rules[1:], width=0.25)
    pen.lines(blanks, colour="#999999", width=0.25)
    pen.lines([corners(*box) for box in boxes])


def _qr_code(text: str) -> Bools:
    code = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode, ec_level="L")
    return ~np.asarray(code.to_image(add_quiet_zones=False)).astype(np.bool_)
