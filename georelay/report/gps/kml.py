"""Styled folders of gateways, relays, sites, links and zones, as KML 2.2 or zipped as KMZ."""

import html
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring  # only writes  # nosec B405

import shapely

from georelay.model.layers import PlanLayers
from georelay.report.chances import BANDS, bands_of, link_chances, site_chances
from georelay.report.gps.overlay import add_overlays
from georelay.report.kinds import EXISTING, EXISTING_GATEWAY, KIND_NAMES, LEFT_OUT, NEW, NEW_GATEWAY, SITE
from georelay.report.links import WEAK_LINK_NAME, signals, weak_links, weakest_first
from georelay.report.maps.content import MapContent
from georelay.report.maps.coverage import COVER_NAME, coverage_note, shown_coverage
from georelay.report.network import Network
from georelay.report.schedule import Entry, schedule
from georelay.report.text import waypoint_notes, zone_name
from georelay.report.values import one_line

# Colours are aabbggrr. The pins' colours tint the viewer's own yellow pin, so nothing has to be fetched.
_STYLES = {
    NEW: {"IconStyle": {"color": "ff0000ff", "scale": "1.1"}},
    EXISTING: {"IconStyle": {"color": "ff00ff00", "scale": "0.9"}},
    SITE: {"IconStyle": {"color": "ffffffff", "scale": "0.7"}, "LabelStyle": {"scale": "0.7"}},
    "link": {"LineStyle": {"color": "ffffb030", "width": "2"}},
    "zone": {
        "IconStyle": {"color": "ff808080", "scale": "0.5"},
        "LabelStyle": {"scale": "0"},
        "LineStyle": {"color": "ff3030c0", "width": "1"},
        "PolyStyle": {"color": "503030c0"},
    },
    "area": {"LineStyle": {"color": "ff40a040", "width": "2"}, "PolyStyle": {"color": "2040a040"}},
}
# Written only where they are used. Size, shade and the way that the pin is turned tell them apart.
_ROUTE_STYLES = {
    NEW_GATEWAY: {"IconStyle": {"color": "ff000080", "scale": "1.8"}},
    EXISTING_GATEWAY: {"IconStyle": {"color": "ff00ff00", "scale": "1.5", "heading": "90"}},
    LEFT_OUT: {"IconStyle": {"color": "ff000000", "scale": "1.1", "heading": "180"}},
}
_COVER_STYLE = {"LineStyle": {"color": "ffff70b0", "width": "3"}, "PolyStyle": {"fill": "0"}}
_WEAK_LINK_STYLE = {"LineStyle": {"color": "ff0080ff", "width": "4"}}


def write_kml(layers: PlanLayers, path: Path) -> None:
    path.write_bytes(_as_bytes(_root(MapContent(Network(layers)), path.stem)))


def write_kmz(layers: PlanLayers, path: Path) -> None:
    content = MapContent(Network(layers))
    root = _root(content, path.stem)
    pictures = {}
    if (coverage := shown_coverage(layers)) is not None and content.projection is not None:
        folder = _feature(root[0], "Folder", "Coverage", coverage_note(layers))
        pictures = add_overlays(folder, coverage, content, content.projection)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in {"doc.kml": _as_bytes(root), **pictures}.items():
            archive.writestr(zipfile.ZipInfo(name), data, compress_type=zipfile.ZIP_DEFLATED)


def _as_bytes(root: Element) -> bytes:
    indent(root, space=" ")
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _root(content: MapContent, title: str) -> Element:
    network = content.network
    layers = content.layers
    entries = schedule(network)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _feature(root, "Document", one_line(title), waypoint_notes(layers))
    styles = _STYLES | {kind: parts for kind, parts in _ROUTE_STYLES.items() if kind in network.kinds}
    if weak_links(layers).any():
        styles["weak_link"] = _WEAK_LINK_STYLE
    if layers.shown_reliability is not None:
        styles |= _chance_styles()
    if layers.cover is not None:
        styles["cover"] = _COVER_STYLE
    for name, parts in styles.items():
        style = SubElement(document, "Style", id=name)
        for part, values in parts.items():
            element = SubElement(style, part)
            for tag, value in values.items():
                SubElement(element, tag).text = value
        # The default balloon would show the name as HTML.
        SubElement(SubElement(style, "BalloonStyle"), "text").text = "$[description]"

    plan_id = layers.plan_id
    site_bands = dict(zip(network.nodes, bands_of(site_chances(layers)), strict=False))
    for kind, name in KIND_NAMES.items():
        members = [entry for entry in entries if entry.kind == kind]
        if members or kind in (NEW, SITE):
            folder = _feature(document, "Folder", f"{name}s")
            for entry in members:
                band = site_bands[entry.node] if kind == SITE else 0
                mark = _placemark(folder, entry.waypoint_name, f"{kind}_{band}" if band else kind, entry.sentences())
                SubElement(SubElement(SubElement(mark, "ExtendedData"), "Data", name="plan_id"), "value").text = plan_id
                _place(SubElement(mark, "Point"), entry)

    _add_links(document, network, entries)

    for name, kind, label, shapes in (
        ("Zones", "zone", f"{zone_name(layers)} here", content.zones),
        ("Permitted area", "area", "Permitted area", content.area),
        (COVER_NAME, "cover", COVER_NAME, content.cover),
    ):
        if len(shapes):
            folder = _feature(document, "Folder", name)
            for shape in content.shapes_in_degrees(shapes, seam=180.0):
                _shape(_placemark(folder, label, kind, [label]), shape)
    return root


def _chance_styles() -> dict[str, dict[str, dict[str, str]]]:
    styles = {}
    for number, band in enumerate(BANDS[1:], start=1):
        red, green, blue = (band.colour[start : start + 2] for start in (1, 3, 5))
        colour = f"ff{blue}{green}{red}"
        styles[f"link_{number}"] = {"LineStyle": {"color": colour, "width": "3"}}
        styles[f"{SITE}_{number}"] = {**_STYLES[SITE], "IconStyle": {"color": colour, "scale": "0.9"}}
    return styles


def _add_links(document: Element, network: Network, entries: list[Entry]) -> None:
    layers = network.layers
    lengths = layers.links["length_m"].tolist()
    link_signals = signals(layers)
    bands = bands_of(link_chances(layers))
    folder = _feature(document, "Folder", "Links")
    weak_folder = _feature(document, "Folder", "Weak links", [WEAK_LINK_NAME]) if weak_links(layers).any() else folder
    for link in weakest_first(layers):
        a, b = network.ends[link]
        signal = link_signals[link]
        name = f"{entries[a].node} to {entries[b].node}"
        facts = ", ".join(filter(None, [layers.settings.units.length(lengths[link]), signal.in_words(with_loss=True)]))
        parent, style = (weak_folder, "weak_link") if signal.is_weak else (folder, "link")
        if layers.shown_reliability is not None:
            style = f"link_{bands[link]}" if bands[link] else "link"
        mark = _placemark(parent, name, style, [f"{name}: {facts}"])
        if network.has_heights:
            _place(SubElement(mark, "LineString"), entries[a], entries[b])
        else:
            _line(mark, f"{_position(entries[a])} {_position(entries[b])}")


def _feature(parent: Element, tag: str, name: str, lines: list[str] | None = None) -> Element:
    feature = SubElement(parent, tag)
    SubElement(feature, "name").text = name
    if lines:
        # A description is HTML inside XML, so it is escaped once for each. Viewers also expand "$[...]" in it.
        escaped = (html.escape(line, quote=False).replace("$", "&#36;") for line in lines)
        SubElement(feature, "description").text = "<br/>".join(escaped)
    return feature


def _placemark(folder: Element, name: str, style: str, lines: list[str]) -> Element:
    mark = _feature(folder, "Placemark", name, lines)
    SubElement(mark, "styleUrl").text = f"#{style}"
    return mark


def _place(geometry: Element, *entries: Entry) -> None:
    if entries[0].height:  # a viewer would otherwise put it on the ground
        SubElement(geometry, "altitudeMode").text = "absolute"
    SubElement(geometry, "coordinates").text = " ".join(map(_position, entries))


def _position(entry: Entry) -> str:
    return ",".join(filter(None, [entry.longitude, entry.latitude, entry.height]))


def _positions(shape: shapely.Geometry) -> str:
    return " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in shapely.get_coordinates(shape).tolist())


def _line(mark: Element, positions: str) -> None:
    line = SubElement(mark, "LineString")
    SubElement(line, "tessellate").text = "1"
    SubElement(line, "coordinates").text = positions


def _shape(mark: Element, shape: shapely.Geometry) -> None:
    if isinstance(shape, shapely.Point):
        SubElement(SubElement(mark, "Point"), "coordinates").text = _positions(shape)
    elif isinstance(shape, shapely.LineString):
        _line(mark, _positions(shape))
    else:
        polygon = SubElement(mark, "Polygon")
        SubElement(polygon, "tessellate").text = "1"
        for number, ring in enumerate(shapely.get_rings(shape)):
            boundary = SubElement(polygon, "innerBoundaryIs" if number else "outerBoundaryIs")
            SubElement(SubElement(boundary, "LinearRing"), "coordinates").text = _positions(ring)
