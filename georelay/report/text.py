"""Users' values as text, and the plan's facts in plain words."""

import re

import pandas as pd
from pyproj import CRS

from georelay.errors import counted
from georelay.model.layers import PlanLayers

# XML, and so XLSX, GPX, KML and SVG, cannot hold these even when escaped.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def as_text(value: object) -> str:
    """A value as text that every format can hold. A null is empty."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))  # an id from an integer column that has nulls
    return _UNWRITABLE.sub(" ", str(value))


def one_line(value: object) -> str:
    return " ".join(as_text(value).split())


def headline(layers: PlanLayers) -> str:
    """'3 new relays for 5 sites. Range 250 m. The network survives the loss of any 1 node.'"""
    existing = int((layers.relays["status"] == "existing").sum())
    relays = counted(len(layers.relays) - existing, "new relay")
    if existing:
        relays += f", with {existing:,} existing,"
    settings = layers.settings
    return (
        f"{relays} for {counted(len(layers.sites), 'site')}. Range {settings.length(settings.radio_range)}. "
        f"The network {layers.requirement.in_words()}."
    )


def conditions(layers: PlanLayers) -> list[str]:
    """What a crew must keep to, one sentence each."""
    settings = layers.settings
    lines = []
    if settings.tolerance:
        lines.append(f"Each new relay may stand up to {settings.length(settings.tolerance)} from its mark.")
    if settings.clearance and layers.zones:
        lines.append(f"Keep new relays {settings.length(settings.clearance)} clear of zones.")
    if settings.separation:
        lines.append(f"Keep new relays {settings.length(settings.separation)} from other nodes.")
    if layers.dem is not None:
        lines.append(
            f"Sight lines assume antennas {settings.length(settings.relay_height)} above the ground at relays "
            f"and {settings.length(settings.site_height)} at sites."
        )
    return lines


def reading_notes(layers: PlanLayers) -> list[str]:
    """How to read the schedule."""
    slack = "Slack is how far a relay may stand from its mark, even if all the others are off theirs too."
    crs = layers.sites.crs
    if crs is None:
        return [slack, "Lengths are in the drawing's unit. Bearings are degrees clockwise from the y axis."]
    grid = "" if crs.equals("EPSG:4326", ignore_axis_order=True) else f"; x and y are in {_crs_name(crs)}"
    return [slack, "Bearings are from true north, not magnetic north.", f"Latitude and longitude are WGS84{grid}."]


def _crs_name(crs: CRS) -> str:
    authority = crs.to_authority()
    name = "the sites' own CRS" if crs.name == "unknown" else one_line(crs.name)
    return f"{name} ({':'.join(authority)})" if authority else name
