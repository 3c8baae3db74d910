"""Which row of a table is its header, and which columns hold its coordinates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

from georelay.errors import InputError
from georelay.io.read.request import POINTS, Request
from georelay.io.read.tables.one_cell import is_position
from georelay.io.read.tables.sheet import Row, says_something
from georelay.io.read.tables.titles import MINUTES, Title, read_title, words_of
from georelay.support.messages import compose

HEADER_SEARCH_ROWS = 100
# How well a title says that its column is the position, best first.
PLAIN, QUALIFIED, HINTED, UNTITLED, FORM_OPENED = range(5)
_POSITION = re.compile(r"(?i)[nsew]?\W*\d|srid|(multi)?(point|line|polygon)[a-z ]*\(\W*\d")
_HINT = re.compile(r"^(geo|gps|co+rd|koord|loc|pos|point|mgrs|usng|utm|grid)")
_ROWS_SAMPLED = 5000
_CELLS_SAMPLED = 20
_MOST_CROSSED = 3  # columns of each axis, where every x is tried with every y


@dataclass(frozen=True)
class Columns:
    """Places in the header: x then y, or one column that holds both."""

    kind: str  # "degrees", "xy", "wkt", "cell", or "named" where only the options say what they are
    places: tuple[int, ...]
    rank: int = PLAIN
    by_option: bool = False


def headers_among(tables: Mapping[str, list[Row]], request: Request) -> dict[str, tuple[list[Row], int]]:
    """The tables that have coordinates, with the place of their header. Titles count before the look of cells."""
    for find in (_header_by_titles, _header_by_cells):
        places = {name: find(rows[:HEADER_SEARCH_ROWS], request) for name, rows in tables.items()}
        if found := {name: (tables[name], place) for name, place in places.items() if place is not None}:
            return found
    return {}


def _header_by_titles(rows: Sequence[Row], request: Request) -> int | None:
    """The first row that names coordinates; what is above it is a title."""
    found: tuple[int, Columns] | None = None
    for place, (_, cells) in enumerate(rows):
        if found and any(_POSITION.match(str(cells[i])) for i in found[1].places if i < len(cells)):
            break  # data follows, so that was no title which happens to mention latitude and longitude
        if titled := _by_titles([str(cell) for cell in cells], request):
            found = place, titled[0]
    return found[0] if found else None


def _header_by_cells(rows: Sequence[Row], request: Request) -> int | None:
    """For a table in which no title names coordinates: the fullest row above a column of whole positions."""
    data = next((place for place, (_, cells) in enumerate(rows) if any(map(is_position, cells))), 0)
    header = max(range(data), key=lambda place: sum(cell != "" for cell in rows[place][1]), default=None)
    if header is None or not find_columns([str(cell) for cell in rows[header][1]], rows[header + 1 :], request):
        return None
    return header


def with_second_row(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Take in a row of units, as of 'deg, min, sec' under a merged 'Latitude'."""
    units = [str(cell) for cell in rows[0][1]] if rows else []
    if any(map(says_something, units)):
        return header, rows
    joined = []
    above = ""
    has_minutes = False
    for place in range(max(len(header), len(units))):
        title, unit = ((row[place] if place < len(row) else "") for row in (header, units))
        above = title or (above if unit else "")
        joined.append(f"{above} {unit}".strip())
        has_minutes |= read_title(above).axis in ("lat", "lon") and read_title(unit).part == MINUTES
    return (joined, rows[1:]) if has_minutes else (header, rows)


def find_columns(header: Sequence[str], rows: Sequence[Row], request: Request) -> list[Columns]:
    """All that could be the position, best first. Named columns that the header lacks are passed over."""
    found = []
    for choice in _by_titles(header, request):
        is_mistitled = choice.kind == "wkt" and _holds_positions(rows, choice.places[0])
        found.append(replace(choice, kind="cell") if is_mistitled else choice)
    if found and found[0].by_option:
        return found
    taken = {place for choice in found for place in choice.places}
    for place, title in enumerate(map(read_title, header)):
        if place not in taken and _holds_positions(rows, place):
            is_hinted = "-" in title.axis or any(map(_HINT.match, title.words))
            found.append(Columns("cell", (place,), max(_rank(title), HINTED if is_hinted else UNTITLED)))
    return sorted(found, key=lambda choice: choice.rank)


def _holds_positions(rows: Sequence[Row], place: int) -> bool:
    cells = (cells[place] for _, cells in rows[:_ROWS_SAMPLED] if place < len(cells))
    sample = list(islice(filter(says_something, cells), _CELLS_SAMPLED))
    return sum(map(is_position, sample)) > len(sample) / 2


def _by_titles(header: Sequence[str], request: Request) -> list[Columns]:
    if named := _named_columns(header, request):
        return [named]
    titles = [read_title(title) for title in header]
    degrees = _paired("degrees", "lon", "lat", titles)
    grid = _paired("xy", "x", "y", titles)
    pairs = grid + degrees if request.options.planar else degrees + grid
    wkt = [place for place in _whole("wkt", titles) if titles[place].is_short]
    shapes = [Columns("wkt", (place,), _rank(titles[place])) for place in wkt]
    prefers_points = request.role.kinds[0] == {POINTS}
    choices = pairs + shapes if prefers_points else shapes + pairs
    return sorted(choices, key=lambda choice: choice.rank)


def _whole(axis: str, titles: list[Title]) -> list[int]:
    """The columns of an axis, but for those of its minutes, seconds or hemisphere."""
    own = [place for place, title in enumerate(titles) if title.axis == axis]
    return [place for place in own if not titles[place].part] or [place for place in own if titles[place].is_vague]


def _paired(kind: str, x_axis: str, y_axis: str, titles: list[Title]) -> list[Columns]:
    """Columns go together by their qualifiers. Those that are left do too, if their titles are short."""
    xs = _whole(x_axis, titles)
    ys = _whole(y_axis, titles)
    pairs: list[tuple[int, ...]] = []
    for qualifiers in dict.fromkeys(titles[place].qualifiers for place in xs):
        own_xs = [place for place in xs if titles[place].qualifiers == qualifiers]
        own_ys = [place for place in ys if titles[place].qualifiers == qualifiers]
        if kind != "degrees" and not titles[own_xs[0]].is_short:
            continue
        if len(own_xs) == len(own_ys):
            pairs += zip(own_xs, own_ys, strict=True)
        else:
            pairs += product(own_xs[:_MOST_CROSSED], own_ys[:_MOST_CROSSED])
    taken = {place for pair in pairs for place in pair}
    pairs += product(_best_left(xs, taken, titles), _best_left(ys, taken, titles))
    return [Columns(kind, pair, max(_rank(titles[place]) for place in pair)) for pair in pairs]


def _best_left(places: list[int], taken: set[int], titles: list[Title]) -> list[int]:
    left = [place for place in places if place not in taken and titles[place].is_short]
    left.sort(key=lambda place: _rank(titles[place]))
    return left[:_MOST_CROSSED]


def _rank(title: Title) -> int:
    """ODK and Kobo forms may record where the phone was when they were opened, which is not the surveyed place."""
    if "geopoint" in title.words and {"start", "background"} & set(title.words):
        return FORM_OPENED
    return QUALIFIED if title.qualifiers else PLAIN


def _named_columns(header: Sequence[str], request: Request) -> Columns | None:
    options = request.options
    wkt, x, y = (_place(header, name) for name in (options.wkt_column, options.x_column, options.y_column))
    if x is None or y is None:
        return None if wkt is None else Columns("wkt", (wkt,), by_option=True)
    if x == y:
        raise InputError(
            compose(
                "{x_column=} and {y_column=} name the same column. Give one for each, or name it with {wkt_column=}."
            )
        )
    axes = {read_title(header[place]).axis for place in (x, y)}
    if axes == {"lon", "lat"}:
        kind = "degrees"
    elif axes == {"x", "y"}:
        kind = "xy"
    else:
        kind = "named"
    return Columns(kind, (x, y), by_option=True)


def _place(header: Sequence[str], name: str | None) -> int | None:
    if name is None:
        return None
    if name in header:
        return header.index(name)
    return next((place for place, title in enumerate(header) if words_of(title) == words_of(name) != []), None)
