"""The table that `georelay radios` prints."""

from collections.abc import Mapping, Sequence
from typing import Any

from georelay.model.environment import BARE, COVERED
from georelay.model.radio_spec import DEVICES

_SHOWN_LINKS = ("site_relay", "relay_relay", "site_gateway")
_CELL = 9  # letters


def radio_list(radios: Sequence[Mapping[str, Any]]) -> str:
    """The radios must share their heights and fade margin, as the presets do."""
    rows = [["Radio", "Link", "MHz", "Budget", *COVERED, BARE]]
    for radio in radios:
        first = _figures(radio, _SHOWN_LINKS[0])
        others = [link for link in _SHOWN_LINKS[1:] if _figures(radio, link) != first]
        rows.append([radio["name"], "site to relay" if others else "any", f"{radio['frequency_mhz']:g}", *first])
        rows += [["", link.replace("_", " to "), "", *_figures(radio, link)] for link in others]
    name_width, link_width = (max(len(row[column]) for row in rows) for column in range(2))
    lines = []
    for name, link, *figures in rows:
        lines.append(f"{name:<{name_width}}  {link:<{link_width}}" + "".join(cell.rjust(_CELL) for cell in figures))
    heights = ", ".join(f"{radios[0][f'{device}_height_m']:g} m at {device}s" for device in DEVICES)
    notes = [
        f"Each link has its budget, after a fade margin of {radios[0]['fade_margin_db']:g} dB, and its reach in each "
        "--environment.",
        f"The reach is over level ground, with antennas {heights}.",
        "Links that are not listed are like the first. No real ground is bare.",
        "`georelay radios NAME` prints a preset's figures and their sources.",
    ]
    return "\n".join([*lines, "", *notes])


def _figures(radio: Mapping[str, Any], link: str) -> list[str]:
    reaches = [*(radio[f"{link}_{name}_reach_m"] for name in COVERED), radio[f"{link}_reach_m"]]
    return [f"{radio[f'{link}_budget_db']:.1f} dB", *map(_reach, reaches)]


def _reach(metres: int) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres} m"
