"""The schedule as CSV and XLSX: one row for each gateway and relay. An XLSX also lists sites and links."""

import csv
from pathlib import Path

from geopandas import GeoDataFrame

from georelay.errors import InputError
from georelay.model.layers import PlanLayers
from georelay.model.link_limits import LinkLimits
from georelay.model.vertical import metres_per_z
from georelay.report.cells import Number, attribute_cell, fill_sheet, inert
from georelay.report.chances import TO_TRY_NOTE, chance_text
from georelay.report.kinds import GATEWAYS
from georelay.report.links import Signal, figures, rounded_down, signals, weakest_first
from georelay.report.network import Network
from georelay.report.routes import route_columns
from georelay.report.schedule import Entry, Neighbour, distances, schedule
from georelay.report.text import conditions, headline, reading_notes, stamp
from georelay.report.values import as_text, one_line

_SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384
_NO_NEIGHBOUR = Neighbour(node="", name="", distance="", bearing="", is_site=False, signal=Signal())

_Columns = dict[str, list[str]]


def write_csv(layers: PlanLayers, path: Path) -> None:
    network = Network(layers)
    rows = _table(network, schedule(network)[network.site_count :], relays=True)
    # Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([inert(cell) for cell in row] for row in rows)


def write_xlsx(layers: PlanLayers, path: Path) -> None:
    from openpyxl import Workbook

    network = Network(layers)
    entries = schedule(network)
    tables = {
        "Relays": _table(network, entries[network.site_count :], relays=True),
        "Sites": _table(network, entries[: network.site_count], relays=False),
    }
    if layers.settings.limits.has_budget or layers.has_clutter or layers.measured is not None:
        tables["Links"] = _link_table(network)
    if (reliability := layers.shown_reliability) is not None and len(reliability.to_try):
        tables["Try first"] = _table_to_try(reliability.to_try)
    about = [headline(layers), *conditions(layers), *reading_notes(layers), _filling_in(network)]
    if "Try first" in tables:
        about.append(f"Try first: {TO_TRY_NOTE} Fill in the last two columns, and send this file back.")
    about.append(stamp(layers))
    tables["About"] = [[line] for line in about]
    if any(len(rows) > _SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS for rows in tables.values()):
        raise InputError(f"{path.name} would have more rows or columns than a spreadsheet holds. Write .csv instead.")
    book = Workbook(write_only=True)
    book.properties.creator = "georelay"
    for title, rows in tables.items():
        fill_sheet(book.create_sheet(title), rows)
    book.save(path)


def _position_columns(network: Network) -> tuple[str, str]:
    return ("built_x", "built_y") if network.flat else ("built_latitude", "built_longitude")


def _filling_in(network: Network) -> str:
    position = " and ".join(_position_columns(network))
    return f"Once a node is built, fill in {position}, or write yes under built_on_mark, and send this file back."


def _table(network: Network, entries: list[Entry], *, relays: bool) -> list[list[str]]:
    columns: _Columns = {"relay" if relays else "site": [e.node for e in entries]}
    columns |= _coordinate_columns(network, entries)
    columns |= _relay_columns(network, entries) if relays else _site_columns(network, entries)
    for name in route_columns(network.layers):
        cell = str if name == "next_node" else Number
        columns[name] = [cell(getattr(e.route, name)) for e in entries]
    if relays:
        columns |= _columns_to_fill_in(network, len(entries)) | _neighbour_columns(network, entries)
    for attribute in network.attribute_names(("relays", "gateways") if relays else ("sites",)):
        header = as_text(attribute)
        while header.lower() in (taken.lower() for taken in columns):
            header = f"input_{header}"
        columns[header] = [attribute_cell(e.attributes.get(attribute)) for e in entries]
    return _rows(columns)


def _coordinate_columns(network: Network, entries: list[Entry]) -> _Columns:
    columns: _Columns = {}
    if not network.flat:
        columns["latitude"] = [Number(e.latitude) for e in entries]
        columns["longitude"] = [Number(e.longitude) for e in entries]
    columns["x"] = [Number(e.x) for e in entries]
    columns["y"] = [Number(e.y) for e in entries]
    if network.has_heights:
        columns["z"] = [Number(e.z) for e in entries]
        if metres_per_z(network.layers.sites.crs) != 1:
            columns["height_m"] = [Number(e.height) for e in entries]
    return columns


def _link_table(network: Network) -> list[list[str]]:
    layers = network.layers
    columns: _Columns = {
        "from_node": [network.nodes[node] for node in network.ends[:, 0]],
        "to_node": [network.nodes[node] for node in network.ends[:, 1]],
        "length_m": [Number(length) for length in distances(network)],
    }
    if "clearance_m" in layers.links:
        columns["clearance_m"] = [Number(rounded_down(value, 2)) for value in figures(layers, "clearance_m")]
    columns |= _signal_columns(layers, signals(layers), "")
    header, *rows = _rows(columns)
    return [header, *(rows[link] for link in weakest_first(layers))]


def _table_to_try(links: GeoDataFrame) -> list[list[str]]:
    columns: _Columns = {
        "from_node": [one_line(node) for node in links["from_node"]],
        "to_node": [one_line(node) for node in links["to_node"]],
        "length_m": [Number(f"{length:.0f}") for length in links["length_m"]],
        "chance_percent": [Number(chance_text(chance)) for chance in links["chance"]],
        "sites_at_risk": [Number(f"{count:.2f}") for count in links["sites_at_risk"]],
    }
    expected, read = ("expected_dbm", "level_dbm") if "level_dbm" in links else ("expected_loss_db", "measured_loss_db")
    columns[expected] = [Number(f"{value:.0f}") for value in links[expected]]
    return _rows(columns | {read: [""] * len(links), "worked": [""] * len(links)})


def _rows(columns: _Columns) -> list[list[str]]:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _signal_columns(layers: PlanLayers, values: list[Signal], number: str) -> _Columns:
    columns: _Columns = {}
    if layers.settings.limits.has_budget:
        columns[f"loss{number}_db"] = [Number(signal.loss) for signal in values]
        columns[f"margin{number}_db"] = [Number(signal.margin) for signal in values]
    if layers.shown_reliability is not None:
        columns[f"chance{number}_percent"] = [Number(signal.chance) for signal in values]
    if layers.measured is not None:
        columns[f"measured{number}"] = [signal.measured for signal in values]
    return columns


def _site_columns(network: Network, entries: list[Entry]) -> _Columns:
    settings = network.layers.settings
    columns: _Columns = {}
    if network.layers.lists_antennas:
        columns["antenna_m"] = [Number(e.antenna) for e in entries]
    if network.layers.shown_reliability is not None:
        columns["chance_percent"] = [Number(e.chance) for e in entries]
    if settings.leaves_sites_out:
        columns["served"] = [e.served for e in entries]
    if settings.forwarding_column is not None:
        columns["forwards"] = [e.forwards for e in entries]
    return columns


def _relay_columns(network: Network, entries: list[Entry]) -> _Columns:
    columns: _Columns = {}
    if network.layers.gateways is not None:
        columns["role"] = ["gateway" if e.kind in GATEWAYS else "relay" for e in entries]
    columns["status"] = [e.status for e in entries]
    if network.layers.service is not None:
        columns["build_order"] = [Number(e.build_order) for e in entries]
    columns["slack_m"] = [Number(e.slack) for e in entries]
    if network.layers.dem is not None:
        columns["elevation_m"] = [Number(e.elevation) for e in entries]
    if network.layers.lists_antennas:
        columns["antenna_m"] = [Number(e.antenna) for e in entries]
    if network.layers.settings.limits.has_budget:
        columns["least_margin_db"] = [Number(e.least_margin) for e in entries]
        columns["environment"] = [_environment(network.layers.limits)] * len(entries)
    columns["shares_spot_with"] = [" ".join(e.shares) for e in entries]
    return columns


def _environment(limits: LinkLimits) -> str:
    """A CSV has no heading in which to say what its margins assume."""
    return "land cover" if limits.has_land_cover else limits.environment or "Bare ground was assumed"


def _columns_to_fill_in(network: Network, rows: int) -> _Columns:
    """For the way back, through --as-built."""
    height = ("built_height_m",) if network.has_heights else ()
    blank = {name: [""] * rows for name in (*_position_columns(network), *height, "built_on_mark", "built_note")}
    return blank | {"plan_id": [network.layers.plan_id] * rows}


def _neighbour_columns(network: Network, entries: list[Entry]) -> _Columns:
    columns: _Columns = {}
    most_listed = max((len(e.listed) for e in entries), default=0)
    for i in range(most_listed):
        others = [e.listed[i] if i < len(e.listed) else _NO_NEIGHBOUR for e in entries]
        number = i + 1
        columns[f"neighbour_{number}"] = [other.node for other in others]
        if any(network.names):
            columns[f"neighbour_{number}_name"] = [other.name for other in others]
        columns[f"distance_{number}_m"] = [Number(other.distance) for other in others]
        columns[f"bearing_{number}_deg"] = [Number(other.bearing) for other in others]
        if network.has_heights:
            columns[f"rise_{number}_m"] = [Number(other.rise.removeprefix("+")) for other in others]
        columns |= _signal_columns(network.layers, [other.signal for other in others], f"_{number}")
    if not network.layers.requirement.is_connectivity:
        columns["more_sites"] = [Number(e.unlisted) for e in entries]
    return columns
