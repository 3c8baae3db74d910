"""`radios`: each radio's link budgets, and how far they reach on level ground."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from pandas import DataFrame

from georelay.io.read.radio import preset_names, read_radio
from georelay.model.environment import COVERED
from georelay.model.radio_spec import DEVICES, RadioType
from georelay.model.settings import Settings
from georelay.radio.excess import level_excess
from georelay.radio.reach import level_reach

_LINKS = (("site", "site"), ("site", "relay"), ("relay", "relay"), ("site", "gateway"), ("relay", "gateway"))


def list_radios(radios: Sequence[Any], heights: Mapping[str, Any]) -> DataFrame:
    return DataFrame([_figures(radio, heights) for radio in radios or preset_names()])


def _figures(given: Any, heights: Mapping[str, Any]) -> dict[str, Any]:
    radio = read_radio(given) if isinstance(given, str | os.PathLike) else RadioType().parse(given, "radio", False)
    height = dict(zip(DEVICES, Settings.parse(radio=radio, **heights).limits.heights, strict=True))
    mhz = radio.frequency_mhz
    figures: dict[str, Any] = {
        "name": radio.name,
        "frequency_mhz": mhz,
        "fade_margin_db": radio.fade_margin_db,
    }
    figures |= {f"{device}_height_m": float(height[device]) for device in DEVICES}
    # All kinds of link at once, which takes no longer than one.
    budgets = [radio.budget(getattr(radio, one), getattr(radio, other)) for one, other in _LINKS]
    a_masts = [height[one] for one, _ in _LINKS]
    b_masts = [height[other] for _, other in _LINKS]
    bare = level_reach(mhz, budgets, a_masts, b_masts)
    covered = {name: level_reach(mhz, budgets, a_masts, b_masts, partial(level_excess, mhz, name)) for name in COVERED}
    for row, (one, other) in enumerate(_LINKS):
        figures[f"{one}_{other}_budget_db"] = budgets[row]
        figures[f"{one}_{other}_reach_m"] = int(bare[row])
        for name, reaches in covered.items():
            figures[f"{one}_{other}_{name}_reach_m"] = int(reaches[row])
    return figures
