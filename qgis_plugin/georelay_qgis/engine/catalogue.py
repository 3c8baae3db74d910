"""What the engine declares. The plugin cannot import it, so package.py writes it into the zip as data."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

_FILE = Path(__file__).with_suffix(".json")
if not _FILE.exists():
    raise ImportError("This copy of the plugin was not built. Install the zip that qgis_plugin/package.py builds.")
_DECLARED = json.loads(_FILE.read_bytes())

OPTIONS: list[dict[str, Any]] = _DECLARED["options"]
PRESETS: tuple[str, ...] = tuple(_DECLARED["presets"])
# The engine takes a file of clutter or land cover with any other ending for polygons.
RASTER_ENDINGS: tuple[str, ...] = tuple(_DECLARED["raster_endings"])
