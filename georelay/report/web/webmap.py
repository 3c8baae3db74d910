"""One HTML file that works offline: Leaflet, the page's own script and the plan, all embedded."""

import base64
import hashlib
import html
import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import shapely

from georelay.model.layers import PlanLayers
from georelay.report.chances import BANDS, bands_of, link_chances, site_chances
from georelay.report.links import WEAK_LINK_NAME, signals, weak_rows
from georelay.report.maps.content import MapContent
from georelay.report.maps.coverage import COVER_COLOUR, COVER_NAME, coverage_note
from georelay.report.network import Network
from georelay.report.radio_text import margin_notes
from georelay.report.schedule import NO_SLACK_NOTE, Entry, Neighbour, schedule
from georelay.report.text import conditions, headline, reading_notes, route_notes, stamp, zone_name
from georelay.report.values import as_text, one_line
from georelay.report.web.coverage_data import coverage_data
from georelay.report.web.map_data import backdrop_data
from georelay.report.web.page_plane import PagePlane
from georelay.support.arrays import Geometries

_SCRIPTS = ("planes.js", "outage.js", "weak.js", "backdrop.js", "coverage.js", "position.js", "built.js", "map.js")
_TILE_HOST = "https://tile.openstreetmap.org"
_LAST_TILED_LATITUDE = 84.0
_MOST_WEAK_LINKS = 100  # in the list; the map marks all


def write_html(layers: PlanLayers, path: Path) -> None:
    leaflet = re.sub(r"//# sourceMappingURL=\S+", "", _asset("vendor/leaflet/leaflet.js"))
    own = "\n".join(map(_asset, _SCRIPTS))
    script = f"/*\n{_asset('vendor/leaflet/LICENSE')}*/\n{leaflet}\n{own}"
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    data = json.dumps(_data(layers), ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    # The browser runs this one script, and fetches nothing but base map tiles.
    policy = f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data: {_TILE_HOST}"
    page = Template(_asset("page.html")).substitute(
        title=html.escape(one_line(path.stem)),
        headline=html.escape(headline(layers)),
        notes=html.escape(" ".join([*conditions(layers), *reading_notes(layers), *coverage_note(layers)])),
        stamp=html.escape(stamp(layers)),
        policy=policy,
        style=_asset("vendor/leaflet/leaflet.css") + _asset("page.css"),
        data=data.replace("<", "\\u003c"),  # so that no name can close the element
        script=script,
    )
    path.write_bytes(page.encode())


def _asset(name: str) -> str:
    return (files("georelay.report.web") / name).read_text(encoding="utf-8")


def _data(layers: PlanLayers) -> dict[str, Any]:
    network = Network(layers)
    content = MapContent(network)
    entries = schedule(network, for_people=True)
    lon, lat = content.middle if content.projection is None else content.projection.to_degrees(np.zeros((1, 2)))[0]
    tiled = content.projection is not None and bool(
        np.abs(content.to_world(content.whole)[:, 1]).max() < _LAST_TILED_LATITUDE
        and content.projection.pole_within(content.whole.min(axis=0), content.whole.max(axis=0)) is None
    )
    index = {entry.node: i for i, entry in enumerate(entries)}
    seam = lon + 180 if tiled else None
    plane = PagePlane(np.array([lon, lat]), is_flat=network.flat)

    def shapes(geometries: Geometries) -> list[Any]:
        return [_shape(s) for s in content.shapes_in_degrees(geometries, seam=seam)]

    return {
        "id": layers.plan_id,
        "flat": network.flat,
        "middle": [lat, lon],
        "usualLink": network.usual_link,
        "tiles": _TILE_HOST + "/{z}/{x}/{y}.png" if tiled else None,
        "nodes": [_node(entry, index) for entry in entries],
        "spokes": network.ends[content.spokes].tolist(),
        "weak": _weak(network),
        "bands": _bands(network),
        "requirement": {
            "plain": layers.requirement.is_connectivity,
            "toGateways": layers.requirement.to_gateways,
            "maxHops": layers.requirement.max_hops,
            "full": layers.requirement.full,
        },
        "credit": "Data: Copernicus and ESA; see Notes" if layers.credits else "",
        "routeNote": " ".join(route_notes(layers)),
        "noSlackNote": NO_SLACK_NOTE,
        "backdrop": backdrop_data(content, plane, seam),
        "coverage": coverage_data(content, plane, tiled=tiled),
        "zoneName": zone_name(layers),
        "zones": shapes(content.zones),
        "clutter": shapes(content.clutter),
        "area": shapes(content.area),
        "cover": shapes(content.cover),
        "coverLook": {"name": COVER_NAME, "color": COVER_COLOUR},
        "coverHull": content.to_world(content.cover_hull)[:, ::-1].tolist(),
        "candidates": shapes(content.candidates),
        "gatewayCandidates": shapes(content.gateway_candidates),
    }


def _weak(network: Network) -> dict[str, Any]:
    links = weak_rows(network.layers)
    link_signals = signals(network.layers)
    return {
        "name": WEAK_LINK_NAME,
        "ends": network.ends[links].tolist(),
        "signals": [link_signals[link].in_words(with_loss=True) for link in links[:_MOST_WEAK_LINKS]],
        "note": " ".join(margin_notes(network.layers)),
    }


def _bands(network: Network) -> list[dict[str, Any]]:
    """Empty where no chances are shown. The first band has all that the others do not list."""
    layers = network.layers
    if layers.shown_reliability is None:
        return []
    of_links = bands_of(link_chances(layers))
    of_sites = bands_of(site_chances(layers))
    return [
        {
            "name": band.name,
            "color": band.colour,
            "links": network.ends[of_links == number].tolist() if number else [],
            "sites": np.flatnonzero(of_sites == number).tolist() if number else [],
        }
        for number, band in enumerate(BANDS)
    ]


def _heard(other: Neighbour, index: dict[str, int], unit: str) -> list[int | str]:
    heard: list[int | str] = [index[other.node], other.distance, other.bearing]
    rise = other.rise and f"rise {other.rise}{unit}"
    if signal := rise or other.signal.in_words(with_loss=True):  # a plan with heights has no losses
        heard.append(signal)
    return heard


def _node(entry: Entry, index: dict[str, int]) -> dict[str, Any]:
    values = {
        "node": entry.node,
        "kind": entry.kind,
        "name": entry.name,
        "lat": entry.latitude,
        "lon": entry.longitude,
        "x": entry.x,
        "y": entry.y,
        "height": entry.height,
        "buildOrder": entry.build_order,
        "slack": entry.slack,
        "elevation": entry.elevation,
        "antenna": entry.antenna,
        "chance": entry.chance,
        "route": entry.route.facts(),
        "forwards": entry.forwards,
        "deadEnd": entry.is_site and not entry.may_forward,
        "warning": entry.warning,
        "listed": entry.unlisted and [index[other.node] for other in entry.listed],
        "shares": [index[node] for node in entry.shares],
        "stacked": [index[node] for node in entry.stacked],
        "hears": [_heard(other, index, " m" if entry.latitude else "") for other in entry.neighbours],
        "attributes": [[as_text(key), text] for key, value in entry.attributes.items() if (text := as_text(value))],
    }
    return {key: value for key, value in values.items() if value}


def _shape(shape: shapely.Geometry) -> list[Any]:
    """The shape's dimension, then its rings or its one line or point, in Leaflet's order of y before x."""
    dimension = int(shapely.get_dimensions(shape))
    parts = shapely.get_rings(shape) if dimension == 2 else [shape]
    return [dimension, [shapely.get_coordinates(part)[:, ::-1].round(7).tolist() for part in parts]]
