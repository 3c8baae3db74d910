"""Which columns of a table hold its coordinates."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from georelay.errors import InputError, name_some
from georelay.io.read.request import POINTS, Request

_SPELLINGS = {
    "lat": "lat latitude lattitude latitud latitudine breite breitengrad breedtegraad leveysaste широта 纬度 緯度",
    "lon": "lon lng long longitude longtitude longitud longitudine lange laenge langengrad lengtegraad pituusaste "
    "долгота 经度 経度",
    "x": "x easting eastings east rechtswert ostwert",
    "y": "y northing northings north hochwert nordwert",
    "wkt": "wkt ewkt geometry geom wktgeom",
}
_AXES = {word: axis for axis, words in _SPELLINGS.items() for word in words.split()}
# Words that leave the meaning as it is: 'Latitude (deg)', 'POINT_X', 'decimalLongitude'.
_FILLERS = re.compile(
    r"dd|dms|ddm|deg|degrees?|dec|decimal|wgs|epsg|gps|utm|coord(inate)?s?|point|pos|position|the|in|m|ft|"
    r"met(er|re)s|feet|n|s|e|w|\d+"
)
_NOT_POSITIONS = {"error", "err", "accuracy", "sd", "type", "ref", "dir", "hem", "min", "minutes", "sec", "seconds"}
_COMPASS = {"n", "s", "e", "w", "north", "south", "east", "west"}
_GLUED = re.compile(r"^(decimal|dec|gps|utm|point|coord)(?=lat|lon|[xy]$)|(?<=.)(dd|deg|coord|wgs)$")


@dataclass(frozen=True)
class Columns:
    """Positions in the header: x then y, or the WKT column alone."""

    kind: str  # "degrees", "xy", "wkt", or "named" where only the options say what they are
    places: tuple[int, ...]
    by_option: bool = False


def find_columns(header: Sequence[str], request: Request) -> Columns | None:
    """The coordinate columns, or None if this row is no header. Named columns that it lacks are passed over."""
    found: dict[str, list[tuple[int, int]]] = {}
    for place, title in enumerate(header):
        if meaning := _meaning(title):
            found.setdefault(meaning[0], []).append((meaning[1], place))
    if named := _named_columns(header, request):
        return named
    pairs: list[tuple[str, tuple[str, ...]]] = [("degrees", ("lon", "lat")), ("xy", ("x", "y"))]
    if request.options.planar:
        pairs.reverse()
    pairs.insert(2 if request.role.kinds[0] == {POINTS} else 0, ("wkt", ("wkt",)))
    usable = [(kind, axes) for kind, axes in pairs if all(axis in found for axis in axes)]
    if not usable:
        return None
    kind, axes = min(usable, key=lambda pair: max(min(found[axis])[0] for axis in pair[1]))
    places = tuple(_only(found[axis], header, request) for axis in axes)
    return Columns(kind, places)


def _named_columns(header: Sequence[str], request: Request) -> Columns | None:
    options = request.options
    wkt, x, y = (_place(header, name) for name in (options.wkt_column, options.x_column, options.y_column))
    if x is None or y is None:
        return None if wkt is None else Columns("wkt", (wkt,), by_option=True)
    if x == y:
        raise InputError("--x-column and --y-column name the same column. Give one column for each.")
    axes = {(_meaning(header[place]) or ("",))[0] for place in (x, y)}
    kind = "degrees" if axes == {"lon", "lat"} else "xy" if axes == {"x", "y"} else "named"
    return Columns(kind, (x, y), by_option=True)


def _place(header: Sequence[str], name: str | None) -> int | None:
    if name is None:
        return None
    if name in header:
        return header.index(name)
    return next((place for place, title in enumerate(header) if _words(title) == _words(name) != []), None)


def _words(title: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", title.replace("º", "°")) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def _meaning(title: str) -> tuple[str, int] | None:
    """The axis that a title names, and how loosely: 0 for 'Latitude (deg)', 1 for 'site_lat'."""
    words = [_GLUED.sub("", word) for word in _words(title[:80]) if not _FILLERS.fullmatch(word)]
    axes = {_AXES[word] for word in words if word in _AXES}
    axes = axes & {"lat", "lon"} or axes  # 'Latitude (north)', 'y_lat'
    others = [word for word in words if word not in _AXES and word not in ("south", "west")]
    if len(axes) != 1 or len(others) > 2 or _NOT_POSITIONS & set(others):
        return None
    return axes.pop(), int(bool(others))


def _only(matches: list[tuple[int, int]], header: Sequence[str], request: Request) -> int:
    best = [place for looseness, place in matches if looseness == min(matches)[0]]
    if len(best) > 1:
        raise InputError(
            f"{request.name} has several columns that could hold the same coordinate: "
            f"{name_some([header[place] for place in best])}. Choose with --x-column and --y-column, or --wkt-column."
        )
    return best[0]


def header_side(title: str) -> str:
    """'W' for 'Longitude (°W)', and nothing for 'Longitude (E/W)'."""
    sides = {word[0].upper() for word in _words(title) if word in _COMPASS}
    return sides.pop() if len(sides) == 1 else ""


def minutes_and_seconds(header: Sequence[str], place: int) -> list[int]:
    """The columns that go on from a column of degrees, as in 'Lat deg, Lat min, Lat sec' or 'Lat, min, sec'."""
    if any("max" in _words(title) for title in header[place : place + 3]):
        return []
    found = []
    for following, unit in zip(range(place + 1, len(header)), (r"m|mins?|minutes?", r"s|secs?|seconds?"), strict=False):
        if not any(re.fullmatch(rf"(lat|long?)?({unit})", word) for word in _words(header[following])):
            break
        if len(_words(header[following])) > 1 and not re.search("(?i)lat|lon", header[following]):
            break  # 'height m'
        found.append(following)
    return found
