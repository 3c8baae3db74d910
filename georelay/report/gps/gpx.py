"""Waypoints for handhelds and phone apps, as GPX 1.1."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent  # only writes  # nosec B405

from georelay import __version__
from georelay.model.layers import PlanLayers
from georelay.report.kinds import EXISTING, EXISTING_GATEWAY, KIND_NAMES, LEFT_OUT, NEW, NEW_GATEWAY, SITE, TO_INSTALL
from georelay.report.network import Network
from georelay.report.schedule import schedule
from georelay.report.text import waypoint_notes
from georelay.report.values import one_line

_SYMBOLS = {  # Garmin's names
    NEW_GATEWAY: "Tall Tower",
    EXISTING_GATEWAY: "Radio Beacon",
    NEW: "Flag, Red",
    EXISTING: "Flag, Green",
    SITE: "Block, Blue",
    LEFT_OUT: "Restricted Area",
}


def write_gpx(layers: PlanLayers, path: Path) -> None:
    entries = schedule(Network(layers))
    source = f"georelay plan {layers.plan_id}"
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator=f"georelay {__version__}")
    metadata = SubElement(root, "metadata")
    SubElement(metadata, "name").text = one_line(path.stem)
    SubElement(metadata, "desc").text = " ".join(waypoint_notes(layers))
    # New nodes come first and sites last, because a handheld drops the waypoints that it has no room for.
    for entry in sorted(entries, key=lambda entry: (entry.is_site, entry.kind not in TO_INSTALL)):
        waypoint = SubElement(root, "wpt", lat=entry.latitude, lon=entry.longitude)
        for tag, text in (  # in the schema's order
            ("ele", entry.height or entry.elevation),
            ("name", entry.waypoint_name),
            ("cmt", entry.warning or entry.sharing),
            ("desc", "\n".join(entry.sentences())),
            ("src", source),
            ("sym", _SYMBOLS[entry.kind]),
            ("type", KIND_NAMES[entry.kind]),
        ):
            if text:
                SubElement(waypoint, tag).text = text
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
