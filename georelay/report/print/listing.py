"""The PDF's tables: the schedule of gateways and relays, the weak links, and the list of sites."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import zxingcpp
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from georelay.report.chances import chance_text
from georelay.report.kinds import EXISTING, GATEWAYS, NEW
from georelay.report.links import signals
from georelay.report.network import Network
from georelay.report.print.page import Page, write
from georelay.report.print.pen import FAINT, Pen, corners, shorten, text_width, wrap
from georelay.report.schedule import Entry, Neighbour, distances
from georelay.report.values import one_line
from georelay.support.arrays import Bools, Ints

_SIZE = 7.5
_LEADING = 10.0
_PADDING = 4.0
_GAP = 9.0
_BOX = "\0"  # a cell that holds a box to tick; no user's text can contain it
_CODE = 42.0  # the side of a QR code
_QUIET = 6.0  # the blank that a scanner needs round it
_WRITING_ROOM = 20.0
_LEAST_ELASTIC = 50  # the width that is kept for the column that wraps
_NOTE_INSET = 80  # by which a note is narrower than its table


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
        Column(["Build", "order"], [[e.build_order] for e in entries], align=1),
        Column(["Latitude", "Longitude"], [[e.latitude, e.longitude] for e in entries], align=1),
        Column(["x", "y"], [[e.x, e.y] if _has_own_grid(network) else [] for e in entries], align=1),
        Column(["Height", unit], [[e.height] for e in entries], align=1),
        Column(["Slack", unit], [[e.slack] for e in entries], align=1),
        Column(["Ground", unit], [[e.elevation] for e in entries], align=1),
        Column(["Antenna", unit], [[e.antenna] for e in entries], align=1),
        *_neighbour_columns(network, entries, unit),
    ]
    notes = [_notes(entry) for entry in entries]
    extras = [_extras(network, entry) for entry in entries]
    return _pages(page, columns, notes, extras)


def _neighbour_columns(network: Network, entries: list[Entry], unit: str) -> list[Column]:
    """Each cell has a line for each node that is heard."""

    def cells(text_of: Callable[[Neighbour], str]) -> list[list[str]]:
        return [list(map(text_of, entry.listed)) for entry in entries]

    return [
        Column(["Hears"], cells(lambda other: f"{other.node} {other.name}".strip()), elastic=True, by_line=True),
        Column(["Distance", unit], cells(lambda other: other.distance), align=1),
        Column(["Bearing", "" if network.flat else "true"], cells(_direction), align=1),
        Column(["Rise", unit], cells(lambda other: other.rise), align=1),
        Column(["Loss", "dB"], cells(lambda other: other.signal.loss), align=1),
        Column(["Margin", "dB"], cells(lambda other: other.signal.margin), align=1),
        Column(["Chance", "%"], cells(lambda other: other.signal.chance), align=1),
        Column(["Link"], cells(lambda other: other.signal.remark)),
    ]


def _direction(neighbour: Neighbour) -> str:
    return f"{neighbour.bearing}°" if neighbour.bearing else neighbour.plumb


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
        Column(["Chance", "%"], [[all_signals[link].chance] for link in links], align=1),
        Column(["Reading"], [[all_signals[link].reading] for link in links]),
    ]
    return _pages(page, columns, [[] for _ in links])


def trial_pages(page: Page, links: GeoDataFrame) -> Iterator[Figure]:
    """The links to try first, with blanks for what was heard."""

    def cells(column: str, text_of: Callable[[Any], str]) -> list[list[str]]:
        return [[text_of(value)] for value in links[column]]

    expected, unit = ("expected_dbm", "dBm") if "expected_dbm" in links else ("expected_loss_db", "dB of loss")
    columns = [
        Column(["Tried"], [[_BOX]] * len(links)),
        Column(["From"], cells("from_node", one_line), bold=True),
        Column(["To"], cells("to_node", one_line), bold=True),
        Column(["Distance", "m"], cells("length_m", "{:.0f}".format), align=1),
        Column(["Chance", "%"], cells("chance", chance_text), align=1),
        Column(["At risk", "sites"], cells("sites_at_risk", "{:.2f}".format), align=1),
        Column(["Expect", unit], cells(expected, "{:.0f}".format), align=1),
    ]
    blanks = _Extras(blanks=("Worked?", f"Read, {unit}", "Note"))
    return _pages(page, columns, [[] for _ in range(len(links))], [blanks] * len(links))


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
        Column(["Chance", "%"], [[e.chance] for e in entries], align=1),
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


def _notes(entry: Entry) -> list[str]:
    name = f"Name: {entry.name}" if entry.name else ""
    use = entry.route.in_words() if entry.neighbours or entry.covers_ground else "The plan does not use it."
    return [note for note in (entry.further_sites, name, entry.sharing, use) if note]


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


def _extras(network: Network, entry: Entry) -> _Extras:
    """A code that opens a map, and for a new node the blanks that say where it was built."""
    code = "" if network.flat else _map_link(entry)
    if entry.status != NEW:
        return _Extras(code)
    blanks = ["Built at: x", "y"] if network.flat else ["Built at: latitude", "longitude"]
    if network.has_heights:
        blanks.append("height")
    return _Extras(code, (*blanks, "Note"))


class _Row(NamedTuple):
    lines: list[_Line]
    extras: _Extras = _Extras()

    @property
    def height(self) -> float:
        height = len(self.lines) * _LEADING + _PADDING + (_WRITING_ROOM if self.extras.blanks else 0)
        return max(height, _CODE + 2 * _QUIET) if self.extras.code else height


class _Grid(NamedTuple):
    """Where the columns of a table stand, and how large its type is."""

    columns: list[Column]
    anchors: list[float]  # the x to which each column aligns its text
    width: float
    elastic_width: float
    size: float

    def header(self) -> list[_Line]:
        return self._lines([column.header for column in self.columns], is_header=True)

    def row(self, number: int, notes: list[str]) -> list[_Line]:
        lines = self._lines([self._fitted(column, column.cells[number]) for column in self.columns], is_header=False)
        for note in notes:
            for part in wrap(note, self.width - _NOTE_INSET, self.size):
                lines.append([_Text(self.anchors[1], part)])
        return lines

    def _lines(self, cells: list[Sequence[str]], *, is_header: bool) -> list[_Line]:
        lines = []
        for depth, texts in enumerate(zip_longest(*cells, fillvalue="")):
            line = []
            for anchor, column, text in zip(self.anchors, self.columns, texts, strict=True):
                is_bold = is_header or (column.bold and depth == 0)
                line.append(_Text(anchor, text, is_bold, column.align))
            lines.append(line)
        return lines

    def _fitted(self, column: Column, lines: list[str]) -> list[str]:
        if column.by_line:
            return [shorten(line, self.elastic_width, self.size) for line in lines]
        if column.elastic:
            return [part for line in lines for part in wrap(line, self.elastic_width, self.size)]
        return lines


def _grid(columns: list[Column], left: float, across: float) -> _Grid:
    """Fixed columns get the width that they need, then the elastic one, and the gaps share what remains."""
    widths = [0.0 if column.elastic else _widest(column) for column in columns]
    room_for_fixed = across - _GAP * len(columns) - _LEAST_ELASTIC
    size = _SIZE * min(1.0, room_for_fixed / sum(widths))  # smaller only for very long numbers
    widths = [width * size / _SIZE for width in widths]
    left_over = across - sum(widths) - _GAP * (len(columns) - 1)
    wanted = max((_widest(column) + 1 for column in columns if column.elastic), default=0)
    elastic = min(left_over, wanted)
    gap = _GAP + min(2 * _GAP, (left_over - elastic) / len(columns))
    anchors = []
    x = left
    for column, width in zip(columns, widths, strict=True):
        anchors.append(x + column.align * width)
        x += (elastic if column.elastic else width) + gap
    return _Grid(columns, anchors, across, elastic, size)


def _pages(
    page: Page, columns: list[Column], notes: list[list[str]], extras: Sequence[_Extras] = ()
) -> Iterator[Figure]:
    """Lay out a table. Empty columns are left out; a row's notes run under it, across the page."""
    across = page.room
    if any(extra.code for extra in extras):
        across -= _CODE + 2 * _QUIET
    filled = [column for column in columns if any(map(any, column.cells))]
    grid = _grid(filled, page.margin, across)
    header = _Row(grid.header())
    room = page.body[1] - header.height
    most_lines = int((room - _PADDING - _WRITING_ROOM) // _LEADING)
    rows = [header]
    used = 0.0
    for number, row_notes in enumerate(notes):
        lines = grid.row(number, row_notes)
        for start in range(0, len(lines), most_lines):  # only a row taller than a page is split
            own_extras = extras[number] if extras and start == 0 else _Extras()
            row = _Row(lines[start : start + most_lines], own_extras)
            if used + row.height > room:
                yield _figure(page, rows, grid.size)
                rows = [header]
                used = 0.0
            rows.append(row)
            used += row.height
    yield _figure(page, rows, grid.size)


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
