"""The plan's facts in plain words."""

import datetime

from geopandas import GeoDataFrame
from pyproj import CRS

from georelay.errors import counted, name_some
from georelay.model.layers import PlanLayers
from georelay.model.service import percent
from georelay.report.kinds import EXISTING
from georelay.report.radio_text import link_limit, radio_conditions, radio_notes
from georelay.report.values import one_line


def headline(layers: PlanLayers) -> str:
    """'3 new relays for 5 sites. Range 250 m. The network survives the loss of any 1 node.'"""
    left_out = len(layers.unserved)
    sites = counted(len(layers.sites), "site")
    subject = "The network"
    if left_out:
        sites = f"{len(layers.sites) - left_out:,} of {sites}"
        subject = f"Apart from the {counted(left_out, 'site')} left out, the network"
    if layers.service is not None and layers.service.cover_share is not None:
        ground = "all" if layers.service.is_whole else f"about {percent(layers.service.cover_share)}"
        sites = (
            f"{sites} and {ground} of the ground to cover" if len(layers.sites) else f"{ground} of the ground to cover"
        )
        subject = "The network"
    return f"{_equipment(layers)} for {sites}. {link_limit(layers)} {subject} {layers.requirement_in_words()}."


def stamp(layers: PlanLayers) -> str:
    """'Plan P3FA9C, exported 2026-05-04'"""
    return f"Plan {layers.plan_id}, exported {datetime.date.today().isoformat()}"


def _equipment(layers: PlanLayers) -> str:
    """'3 new relays and 1 new gateway, with 2 existing gateways,'"""
    new_relays, old_relays = _new_and_existing(layers.relays)
    new_gateways, old_gateways = _new_and_existing(layers.gateways)
    new = to_install(new_relays, new_gateways)
    if layers.gateways is None:
        return f"{new}, with {old_relays:,} existing," if old_relays else new
    existing = _counts({"existing relay": old_relays, "existing gateway": old_gateways})
    return f"{new}, with {existing}," if existing else new


def _new_and_existing(layer: GeoDataFrame | None) -> tuple[int, int]:
    if layer is None:
        return 0, 0
    existing = int((layer["status"] == EXISTING).sum())
    return len(layer) - existing, existing


def to_install(relays: int, gateways: int) -> str:
    """'3 new relays and 1 new gateway'"""
    return _counts({"new relay": relays, "new gateway": gateways}) or counted(0, "new relay")


def _counts(counts: dict[str, int]) -> str:
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)


def zone_name(layers: PlanLayers) -> str:
    return "Zone: no new node" if _places_gateways(layers) else "Zone: no relay"


def _places_gateways(layers: PlanLayers) -> bool:
    return _new_and_existing(layers.gateways)[0] > 0


def conditions(layers: PlanLayers) -> list[str]:
    """What a crew must keep to, one sentence each."""
    settings = layers.settings
    one, many = ("relay or gateway", "relays and gateways") if _places_gateways(layers) else ("relay", "relays")
    lines = []
    # Without routes to keep, the most hops are counted over every pair in range, which slack does not protect.
    if not layers.requirement.is_connectivity:
        lines += [layers.hops.in_words(settings.k), _forwarding(layers)]
    if left_out := layers.unserved:
        lines.append(f"Left out, with no promise of a route: {name_some([one_line(node) for node in left_out])}.")
    if settings.goal.limits_load:
        lines.append(f"With the next nodes as listed, and nothing failed, there are {settings.goal.loads_in_words()}.")
    if settings.is_priced:
        lines.append(f"The cost, counted in relays, is {f'{layers.cost:,.2f}'.rstrip('0').rstrip('.')}.")
    if settings.tolerance:
        unless = ", unless it has a link with a reading" if _has_readings_at_new_nodes(layers) else ""
        lines.append(
            f"Each new {one} may stand up to {settings.units.length(settings.tolerance)} from its mark{unless}."
        )
    if settings.clearance and layers.zones:
        lines.append(f"Keep new {many} {settings.units.length(settings.clearance)} clear of zones.")
    if settings.separation:
        lines.append(f"Keep new {many} {settings.units.length(settings.separation)} from other nodes.")
    lines += [_metric(layers), *radio_conditions(layers), *layers.credits]
    return [line for line in lines if line]


def _metric(layers: PlanLayers) -> str:
    metric = layers.settings.metric_used
    crs = layers.sites.crs
    if metric.has_heights:
        return (
            "Mount each relay at its height, which counts upward from the same zero as the sites'. Distances are on "
            "the slant, and slack holds in any direction, up and down too."
        )
    if metric.is_rectilinear:
        grid = "the drawing" if crs is None else f"the grid of {_crs_name(crs)}"
        return (
            f"Distances are |dx| + |dy| on {grid}, so the straight line along a bearing is shorter. Slack is a "
            "straight distance there, in any direction."
        )
    return ""


def _has_readings_at_new_nodes(layers: PlanLayers) -> bool:
    """A reading stands for the places where it was taken, so it proves no tolerance."""
    if layers.measured is None:
        return False
    read = {*layers.measured["from_node"], *layers.measured["to_node"]}
    parts = [part for part in (layers.relays, layers.gateways) if part is not None]
    return any(node in read for part in parts for node in part["node"][part["status"] != EXISTING])


def _forwarding(layers: PlanLayers) -> str:
    if layers.sites.empty:
        return ""
    column = layers.settings.forwarding_column
    if column is not None:
        count = f"{int(layers.forwarding_sites.sum()):,} of {len(layers.sites):,}"
        return f'Only sites that are true in the column "{one_line(column)}" forward messages ({count}).'
    return "No site forwards messages." if layers.settings.no_forwarding else "Every site forwards messages."


def route_notes(layers: PlanLayers) -> list[str]:
    """How to read a node's hops, next node and load."""
    if layers.gateways is None:
        return []
    settings = layers.settings
    links = "only those links that slack protects" if settings.all_links else "the plan's links, which slack protects"
    notes = [f"Hops to a gateway are counted over {links}."]
    if settings.k > 1:
        notes.append("Hops after failures is the most after any loss that the plan must survive.")
        if settings.max_hops and not settings.full:
            notes.append("The hop limit is for sites, so a relay's own figure may be higher.")
    if settings.goal.limits_load:
        notes.append(
            "Next node, hops and load (the sites that a node carries) describe routes that keep to the limits on "
            "load. Set the radios to them: left to themselves, they may pick others."
        )
    else:
        notes.append(
            "Next node and load (the sites that a node carries) describe the planned shortest route; "
            "real radios may pick another."
        )
    return notes


def waypoint_notes(layers: PlanLayers) -> list[str]:
    """All that a GPS file says of the plan as a whole."""
    return [headline(layers), *conditions(layers), *radio_notes(layers), *route_notes(layers), f"{stamp(layers)}."]


def reading_notes(layers: PlanLayers) -> list[str]:
    """How to read the schedule."""
    node = "relay or gateway" if _places_gateways(layers) else "relay"
    notes = [f"Slack is how far a {node} may stand from its mark, even if all the others are off theirs too."]
    if layers.cover is not None:
        notes.append("The ground was judged only within the tolerance, so no slack is more than that.")
    if layers.service is not None:
        notes.append("In the build order, each node has a way to the network already, and the early ones serve most.")
    notes += radio_notes(layers)
    crs = layers.sites.crs
    if crs is None:
        notes.append("Lengths are in the drawing's unit. Bearings are degrees clockwise from the y axis.")
    else:
        grid = "" if crs.equals("EPSG:4326", ignore_axis_order=True) else f"; x and y are in {_crs_name(crs)}"
        notes += ["Bearings are from true north, not magnetic north.", f"Latitude and longitude are WGS84{grid}."]
    return [*notes, *route_notes(layers)]


def _crs_name(crs: CRS) -> str:
    authority = crs.to_authority()
    name = "the sites' own CRS" if crs.name == "unknown" else one_line(crs.name)
    return f"{name} ({':'.join(authority)})" if authority else name
