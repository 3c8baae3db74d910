"""What the title of a column says of it: an axis, a part of an angle, a hemisphere."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

MINUTES = "minutes"
SECONDS = "seconds"
SIDE = "side"
_LONGEST = 300  # characters: a form's column is headed by its whole question, and the axis comes last
_MOST_QUALIFIERS = 2  # a title with more is a sentence, such as a form's question


def plain(text: str) -> str:
    """Without accents."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", "".join(letters))


def _by_word(spellings: dict[str, str]) -> dict[str, str]:
    return {plain(word): meaning for meaning, words in spellings.items() for word in words.split()}


_AXES = _by_word(
    {
        "lat": "lat latitude lattitude latitud latitudine breite breitengrad breedte breedtegraad breddegrad leveys "
        "leveysaste szerokość šířka enlem lintang широта 纬度 緯度 위도",
        "lon": "lon lng long longitude longtitude longitud longitudine länge laenge längengrad lengte lengtegraad "
        "lengdegrad pituus pituusaste długość délka boylam bujur долгота довгота 经度 経度 經度 경도",
        "x": "x easting eastings east rechtswert ostwert",
        "y": "y northing northings north hochwert nordwert",
        "wkt": "wkt ewkt geometry geom wktgeom",
    }
)
# O is east in German and Dutch, and west in French, Spanish, Portuguese and Italian.
SIDES = _by_word(
    {
        "N": "n north nord norte noord с сш север 北 北纬 北緯",
        "S": "s south süd sued sud sur sul z zuid ю юш юг 南 南纬 南緯",
        "E": "e east est este l leste ost oost в вд восток 东 東 东经 東経",
        "W": "w west ouest oeste ovest з зд запад 西 西经 西経",
        "O": "o",
    }
)
_PARTS = {
    "degrees": r"d|degs?|degre+s?|grad[eio]?[sn]?|graus?|aste(et)?|stop(ien|nie)|derece|град(ус\w*)?|度|도",
    MINUTES: r"mins?|minuu?t\w*|dakika|menit|мин(ут\w*)?|分|분",
    SECONDS: r"se[ckg]s?|seconds|second[eio]\w?|se[ckg]un[dt]\w*|saniye|detik|сек(унд\w*)?|秒|초",
    SIDE: r"hem|hemi(s[pf]\w+)?|emisfero|halbkugel|halfrond|полушарие|dir|direc[ct]ion|\w*richtung|ref|sign|"
    r"ns|ew|eo|ow",
}
_SIGNS = {"°": "deg", "'": "min", '"': "sec"}
# Words that leave the meaning as it is: 'Latitude (deg)', 'POINT_X', 'decimalLongitude', 'latitudeI'.
_FILLERS = re.compile(
    r"dd|dms|ddm|dec|decimal|wgs|epsg|gps|utm|coord(inate)?s?|point|pos|position|the|in|m|ft|met(er|re)s|feet|i|\d+"
)
_NOT_POSITIONS = {"error", "err", "accuracy", "sd", "type"}
_GLUED = (
    r"^(decimal|dec|gps|utm|point|coord)(lat\w*|lon\w*|[xy])$",
    r"^(\w+?)(dd|deg|coord|wgs)$",
    r"^(lat|latitude|long?|lng|longitude)(min|sec|dir|hem|ref|ns|ew|[dms]|lat|long?|lng)$",
    r"^(latitude|longitude|lat|lng|lon)([ie])$",
    r"^([纬緯经経經]度|[위경]도)(\w+)$",
)


@dataclass(frozen=True)
class Title:
    words: tuple[str, ...]
    axis: str  # "lat", "lon", "x", "y" or "wkt"; two of them in their order, as in "lat-lon"; or none
    part: str  # MINUTES, SECONDS or SIDE, where it names just that part of an angle
    is_vague: bool  # the part is only a letter: 'Latitude (S)' may be seconds, or the south
    qualifiers: tuple[str, ...]  # what tells one position from another: 'home' in 'home_lat'

    @property
    def is_blank(self) -> bool:
        """As under a merged cell, or as a program names such a column."""
        return bool(re.fullmatch(r"(unnamed|column|field)?\d*", "".join(self.words)))

    @property
    def is_short(self) -> bool:
        """A name, and not a sentence that may mention an axis in passing."""
        return len(self.qualifiers) <= _MOST_QUALIFIERS

    @property
    def side(self) -> str:
        """'W' for 'Longitude (°W)', and nothing for 'Longitude (E/W)'."""
        sides = {SIDES[word] for word in self.words if word in SIDES and (len(word) > 1 or word in "nsewo")}
        return sides.pop() if len(sides) == 1 and self.is_short else ""


def words_of(title: str) -> list[str]:
    text = plain(re.sub("[º˚]", "°", title).replace("″", '"')).replace("′", "'").replace("''", '"')
    text = re.sub(r"""°|(?<![^\W\d_])['"]|['"](?![^\W\d_])""", lambda sign: f" {_SIGNS[sign[0]]} ", text.strip())
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    for pattern in _GLUED:
        words = [piece for word in words for piece in _unglued(pattern, word)]
    return words


def _unglued(pattern: str, word: str) -> tuple[str, ...]:
    match = re.match(pattern, word)
    return match.groups() if match else (word,)


@lru_cache(maxsize=4096)
def read_title(text: str) -> Title:
    words = words_of(_unquoted(text[-_LONGEST:]))
    others = [word for word in words if word not in _AXES and word not in SIDES and not _FILLERS.fullmatch(word)]
    qualifiers = tuple(word for word in others if not _part_named(word))
    axis, place = _axis(words)
    # In a whole question, only what follows the axis can change its meaning.
    telling = words[place:] if len(qualifiers) > _MOST_QUALIFIERS else words
    if _NOT_POSITIONS & set(telling):
        axis = ""
    parts = {_part_named(word) for word in telling} - {""}
    if not parts:
        return Title(tuple(words), axis, _part_by_letter(telling, axis), is_vague=True, qualifiers=qualifiers)
    part = ""
    if len(parts) == 1 and parts != {"degrees"}:
        part = parts.pop()
    return Title(tuple(words), axis, part, is_vague=False, qualifiers=qualifiers)


def _part_by_letter(words: list[str], axis: str) -> str:
    """As in 'Lat M', 'Lat S' and 'N/S'."""
    if axis not in ("lat", "lon", ""):
        return ""
    letters = {word for word in words if word == "m" or word in SIDES}
    if letters == {"m"}:
        return MINUTES
    if letters == {"s"}:
        return SECONDS
    return SIDE if len(letters) > 1 else ""


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "'\"" else text


def _part_named(word: str) -> str:
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, word)), "")


def _axis(words: list[str]) -> tuple[str, int]:
    """With the place of its word. Angles come first, as in 'Latitude (north)' and 'y_lat'."""
    for kind in (("lat", "lon"), ("x", "y"), ("wkt",)):
        if named := [(_AXES[word], place) for place, word in enumerate(words) if _AXES.get(word) in kind]:
            first, start = named[0]
            last, end = named[-1]
            is_pair = len(named) == 2 and first != last and words[start + 1 : end] in ([], ["and"])
            return f"{first}-{last}" if is_pair else last, end
    letters = {"e", "n"} & set(words)
    if "utm" in words and letters == {"e"}:
        return "x", 0
    if "utm" in words and letters == {"n"}:
        return "y", 0
    return "", 0
