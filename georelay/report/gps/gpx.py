"""Waypoints for handhelds and phone apps, as GPX 1.1."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent  # only writes  # nosec B405

from georelay import __version__
from georelay.model.layers import PlanLayers
from georelay.report.network import EXISTING, NEW, SITE, Network
from georelay.report.schedule import KIND_NAMES, schedule
from georelay.report.text import conditions, headline, one_line

_SYMBOLS = {NEW: "Flag, Red", EXISTING: "Flag, Green", SITE: "Block, Blue"}  # Garmin's names


def write_gpx(layers: PlanLayers, path: Path) -> None:
    network = Network(layers)
    entries = schedule(network)
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=f"georelay {__version__}")
    metadata = SubElement(root, "metadata")
    SubElement(metadata, "name").text = one_line(path.stem)
    SubElement(metadata, "desc").text = " ".join([headline(layers), *conditions(layers)])
    # Relays come first, because a handheld drops the waypoints that it has no room for.
    for entry in entries[network.first_relay :] + entries[: network.first_relay]:
        waypoint = SubElement(root, "wpt", lat=entry.latitude, lon=entry.longitude)
        for tag, text in (  # in the schema's order
            ("ele", entry.elevation),
            ("name", entry.title if entry.kind == SITE else entry.node),
            ("cmt", entry.sharing),
            ("desc", "\n".join(entry.sentences())),
            ("sym", _SYMBOLS[entry.kind]),
            ("type", KIND_NAMES[entry.kind]),
        ):
            if text:
                SubElement(waypoint, tag).text = text
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
