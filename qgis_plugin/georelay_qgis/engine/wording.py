"""The engine speaks of flags and files. A QGIS user knows parameters and layers."""

from __future__ import annotations

import re
from typing import Mapping

# Advice that has no meaning in a dialog.
_COMMAND_LINE_ONLY = re.compile(r", such as --crs EPSG:\d+|: 2 means metres, 2km kilometres|, such as 250 or 1\.5km")
_PHRASES = {
    "Add it, such as --gateway-cost 5": "Set it under “Advanced Parameters”",
    "the column `served`. There is none,": "the field “served”, as in “Planned sites”. These sites have none,",
    "give --crs": "set the layer's CRS",
    "with --crs": "in the layer's properties",
    "--crs": "the layer's CRS",
    " (in a table, with --x-column and --y-column)": " (with “Swap X and Y coordinates”)",
    "that `georelay plan -o plan.gpkg` wrote": "that “Place relays” wrote as “Saved plan”",
}


def reword(message: str, names: Mapping[str, str]) -> str:
    """Replace each flag or path in `names`. One pass does all, so that a layer's name is never itself reworded."""
    terms = {**_PHRASES, **names}
    choices = (
        rf"(?<![\w\"/\\.-]){re.escape(term)}(?![\w-])" if term.startswith("-") else re.escape(term)
        for term in sorted(terms, key=len, reverse=True)
    )
    return re.sub("|".join(choices), lambda match: terms[match[0]], _COMMAND_LINE_ONLY.sub("", message))
