"""The public data that an option can name in place of a file."""

import re
from collections.abc import Iterable
from pathlib import PurePath

COPERNICUS = "copernicus"
WORLDCOVER = "worldcover"
# As their licences word them.
CREDITS = {
    COPERNICUS: "Terrain produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved.",
    WORLDCOVER: "Land cover © ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) "
    "processed by ESA WorldCover consortium; CC BY 4.0.",
}
DIGEST_LETTERS = 12
_EXTRACT = re.compile(rf"(?:.*_)?(({COPERNICUS}|{WORLDCOVER})_[0-9a-f]{{{DIGEST_LETTERS}}}\.tif)")
_PUBLISHED_AS = {COPERNICUS: "Copernicus_DSM_", WORLDCOVER: "ESA_WorldCover_10m_2021_"}


def extract_name(path: str) -> str | None:
    """Of a downloaded window, less the name of any plan that it lies beside. None for any other file."""
    match = _EXTRACT.fullmatch(PurePath(path).name)
    return match and match[1]


def source_of(path: str) -> str | None:
    """Also of a tile that the user has downloaded, and has not renamed."""
    name = PurePath(path).name
    if match := _EXTRACT.fullmatch(name):
        return match[2]
    return next((source for source, start in _PUBLISHED_AS.items() if path == source or name.startswith(start)), None)


def credits_for(paths: Iterable[str]) -> list[str]:
    sources = set(map(source_of, paths))
    return [credit for source, credit in CREDITS.items() if source in sources]
