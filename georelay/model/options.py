"""Every option: the fields of `Settings`, and those declared here, which a plan does not record."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from georelay.model.dialog import LINES, POINTS, POLYGONS, RASTER, TABLE, Dialog
from georelay.model.option import CHECK, COMPARE, EXPORT, LINK, PLAN, RADIOS, Group, Option
from georelay.model.option_types import Choice, Distance, File, Layer, Switch, Text
from georelay.model.settings import Settings

ENGINES = ("pyogrio", "fiona")
AXIS_ORDERS = ("lat-lon", "lon-lat")
CLOSED_LINES = ("outlines", "lines")
HEIGHTS = ("site_height", "relay_height", "gateway_height")
_ALL = (PLAN, CHECK, EXPORT, COMPARE, LINK)
# A link takes these options of `check`, besides those on radios, terrain and reading.
_OF_A_LINK = ("radio_range", "radio", "environment", "relays", "gateways")

_INPUTS = (
    Option(
        "relays",
        Layer(),
        Group.EVERYDAY,
        "The relays to judge. A saved plan brings its own.",
        commands=(CHECK,),
        dialog=Dialog("Relays", "The relays to judge, as edited.", holds=(POINTS,)),
    ),
    Option(
        "zones",
        Layer(),
        Group.EVERYDAY,
        "Where no relay may stand.",
        dialog=Dialog(
            "Zones",
            "Where no relay may stand. Lines and points need a clearance.",
            hint="where no relay may stand",
            holds=(POLYGONS, LINES, POINTS),
        ),
    ),
    Option(
        "gateways",
        Layer(),
        Group.EVERYDAY,
        "Gateways already there. Each site then needs a route to any one.",
        dialog=Dialog(
            "Gateways",
            "Nodes with their own backhaul. Each site then needs a route to any one of them, not to the other sites.",
            hint="each site must reach one",
            holds=(POINTS,),
        ),
    ),
    Option(
        "gateway_candidates",
        Layer(),
        Group.ROUTES,
        "New gateways only on these points or lines.",
        dialog=Dialog(
            "Gateway candidates",
            "New gateways stand only on these points or lines, and need a price. Otherwise they go where relays may.",
            hint="where new gateways must stand",
            holds=(POINTS, LINES),
        ),
    ),
    Option(
        "cover",
        Layer(),
        Group.SERVICE,
        "Polygons or lines on which a device must be served as a site is. SITES may then be left out.",
        dialog=Dialog(
            "Ground to cover",
            "A valley, a trail or a town's roads, anywhere on which a device at the sites' antenna height must be "
            "served. The device forwards nothing. With this layer, sites are optional.",
            hint="polygons or lines on which a device must be served",
            everyday=True,
            holds=(POLYGONS, LINES),
        ),
    ),
    Option(
        "existing",
        Layer(),
        Group.GROUND,
        "Relays already in the field.",
        dialog=Dialog(
            "Existing relays", "Relays already in the field. They are free, and never moved.", holds=(POINTS,)
        ),
    ),
    Option(
        "area",
        Layer(),
        Group.GROUND,
        "Relays only inside these polygons.",
        dialog=Dialog("Permitted area", "Relays stand only inside these polygons.", holds=(POLYGONS,)),
    ),
    Option(
        "candidates",
        Layer(),
        Group.GROUND,
        "Relays only on these points or lines.",
        dialog=Dialog(
            "Candidates",
            "Relays stand only on these points or lines.",
            hint="poles or roads on which relays must stand",
            holds=(POINTS, LINES),
        ),
    ),
    Option(
        "dem",
        File(),
        Group.TERRAIN,
        "Elevation model: a file, a folder of tiles, or copernicus to download it.",
        dialog=Dialog(
            "Elevation model",
            "With a range, a link also needs line of sight. With a radio or a link budget, hills add to its loss.",
            hint="so that hills block links",
            everyday=True,
            holds=(RASTER,),
        ),
    ),
    Option(
        "clutter",
        Layer(),
        Group.TERRAIN,
        "Heights of trees and buildings: a raster, or polygons.",
        dialog=Dialog(
            "Clutter polygons",
            "Buildings and woods, which block sight or add loss as hills do. To keep relays out, give them as zones "
            "too.",
            hint="buildings and woods",
            holds=(POLYGONS,),
        ),
    ),
    Option(
        "land_cover",
        Layer(),
        Group.TERRAIN,
        "Each place's environment: a raster, polygons, or worldcover to download it.",
        dialog=Dialog(
            "Land cover polygons",
            "The environment of each place, for a radio or a link budget. Choose the field of their classes too.",
            hint="woods, fields and towns",
            holds=(POLYGONS,),
        ),
    ),
    Option(
        "measured",
        File(),
        Group.RADIO,
        "Field readings: two node names, and a level or whether it worked.",
        commands=(PLAN, CHECK, EXPORT),
        dialog=Dialog(
            "Field readings",
            "A table with the fields from_node and to_node, and level_dbm or worked. Nodes go by their field node, "
            "name or id. A reading overrules the model for its pair, and enough levels correct it for all other links.",
            hint="links that were tested",
            holds=(TABLE,),
        ),
    ),
    Option(
        "context",
        Layer(),
        Group.CREW,
        "Roads, buildings or a photo to draw under the maps.",
        commands=(PLAN, EXPORT),
        dialog=Dialog(
            "Map background",
            "Drawn under the crew's maps, with their names. Vector layers are kept in the plan; a raster must be a "
            "local file.",
            hint="roads, buildings or a photo for the crew's maps",
            everyday=True,
        ),
    ),
    Option(
        "as_built",
        Layer(),
        Group.CREW,
        "Where a saved plan's relays were built: the phone's CSV, the schedule or a GPX. `plan` repairs it.",
        commands=(PLAN, CHECK, EXPORT),
        dialog=Dialog(
            "As built",
            "The phone page's CSV, the filled-in schedule, or a GPX with waypoints named as the relays. Relays that "
            "are not in them stay at their marks.",
            hint="the files that came back from the crew",
            everyday=True,
        ),
    ),
)
INPUTS = tuple(replace(one, help=f"{one.help} May repeat.", repeats=True) for one in _INPUTS)
_LAYER = Option("layer", Text(), Group.READING, "The layer of SITES, where it has several.", once=True)
LAYER_CHOICES = {"sites": _LAYER} | {
    one.name: replace(_LAYER, name=f"{one.name}_layer", help=f"The layer of {one.flag}.", commands=one.commands)
    for one in INPUTS
    if isinstance(one.type, Layer)
}
# A dialog has only those of these, and of COMMAND_ONLY, that declare one: QGIS reads and writes layers itself.
_READING = (
    Option("crs", Text("CRS"), Group.READING, "The CRS of inputs that have none, such as EPSG:32633."),
    Option("x_column", Text(), Group.READING, "A table's column of longitude or x."),
    Option("y_column", Text(), Group.READING, "A table's column of latitude or y."),
    Option(
        "z_column",
        Text(),
        Group.READING,
        "The nodes' column of heights, in place of Z.",
        dialog=Dialog(
            "Field of each node's height in 3D",
            "Type the name of a field of the sites, gateways, relays and candidates of both kinds, to use in place of "
            "their Z. It is in the vertical unit of the layer's CRS, or else in metres.",
        ),
    ),
    Option("wkt_column", Text(), Group.READING, "A table's column of WKT, or of whole positions."),
    Option("axis_order", Choice(AXIS_ORDERS), Group.READING, "The order of two coordinates in one cell."),
    Option("encoding", Text(), Group.READING, "The encoding of text that names none, such as cp1252."),
    Option("decimal", Text(".|,"), Group.READING, "A table's decimal mark."),
    Option(
        "closed_lines",
        Choice(CLOSED_LINES),
        Group.READING,
        "What closed lines are, as zones.",
        CLOSED_LINES[0],
        dialog=Dialog(
            "Closed lines among the zones",
            "A ring of lines is a pond as CAD draws it, or else a ring road.",
            choices={"outlines": "Outlines (no relay inside them)", "lines": "Lines (relays may stand inside)"},
        ),
    ),
    Option("engine", Choice(ENGINES), Group.READING, "GIS file library.", "pyogrio"),
)
READING = tuple(replace(one, commands=(PLAN, CHECK, EXPORT)) for one in _READING)
# In Python these belong to the result's `write`, or have no use.
COMMAND_ONLY = (
    Option(
        "outputs",
        Text("FILE"),
        Group.EVERYDAY,
        "May repeat: .gpkg .shp .geojson .pdf .png .svg .html .csv .xlsx .gpx .kml .kmz .tif",
        commands=(PLAN, EXPORT),
        spelled=("-o", "--output"),
        required=True,
        repeats=True,
    ),
    Option(
        "outputs",
        Text("FILE"),
        Group.EVERYDAY,
        "May repeat. The links and the weak points: .gpkg. The coverage: .tif",
        commands=(CHECK,),
        spelled=("-o", "--output"),
        repeats=True,
    ),
    Option(
        "vary",
        Text("NAME=A,B,..."),
        Group.EVERYDAY,
        "A numeric option or environment, and its values, such as range=250,1.5km. May repeat.",
        commands=(COMPARE,),
        repeats=True,
    ),
    Option(
        "outputs",
        Text("FILE"),
        Group.EVERYDAY,
        "May repeat. The table: .csv .xlsx. The plot: .png .svg .pdf",
        commands=(COMPARE,),
        spelled=("-o", "--output"),
        repeats=True,
    ),
    Option(
        "outputs",
        Text("FILE"),
        Group.EVERYDAY,
        "Draw the profile. May repeat: .png .svg .pdf",
        commands=(LINK,),
        spelled=("-o", "--output"),
        repeats=True,
    ),
    Option("overwrite", Switch(), Group.WRITING, "Replace outputs that exist, but never an input.", False, _ALL),
    Option(
        "paper",
        Choice(("a4", "letter"), any_case=True),
        Group.WRITING,
        "PDF page size.",
        "a4",
        (PLAN, EXPORT),
        dialog=Dialog(
            "Paper size", "Of the PDF.", commands=(EXPORT,), everyday=True, choices={"a4": "A4", "letter": "Letter"}
        ),
    ),
    Option(
        "cell_size",
        Distance(),
        Group.WRITING,
        "Of the coverage in a .tif. By default the elevation model's, if that is quick enough.",
        commands=(PLAN, CHECK, EXPORT),
        dialog=Dialog(
            "Cell size of the coverage",
            "Of the coverage raster. If not set, it is the elevation model's, where that is quick enough.",
        ),
    ),
    Option(
        "no_coverage",
        Switch(),
        Group.WRITING,
        "Leave the coverage off the maps.",
        False,
        (PLAN, EXPORT),
        dialog=Dialog(
            "Leave the coverage off the maps", "Of the PDF, picture, phone page and KMZ.", commands=(EXPORT,)
        ),
    ),
    Option("as_json", Switch(), Group.TERMINAL, "Print the result as JSON.", False, (*_ALL, RADIOS), ("--json",)),
    Option("progress", Choice(("auto", "lines", "none")), Group.TERMINAL, "A bar, plain lines or none.", "auto", _ALL),
)
OPTIONS = (*INPUTS, *Settings.options(), *READING, *LAYER_CHOICES.values(), *COMMAND_ONLY)


def options_of(command: str) -> list[Option]:
    """In the order of --help: by group, and what must be given first."""
    taken = [option for option in OPTIONS if command in option.commands]
    if command == COMPARE:
        taken += [option for option in options_of(PLAN) if option not in (*taken, *COMMAND_ONLY)]
    elif command == LINK:
        taken += [option for option in options_of(CHECK) if _bears_on_a_link(option)]
    elif command == RADIOS:
        taken += [replace(option, group=Group.EVERYDAY) for option in OPTIONS if option.name in HEIGHTS]
    return sorted(taken, key=lambda option: (list(Group).index(option.group), not option.required))


def _bears_on_a_link(option: Option) -> bool:
    for layer in INPUTS:
        if option.name == f"{layer.name}_layer":
            return _bears_on_a_link(layer)
    is_about_zones = option.name == "closed_lines"
    return option.name in _OF_A_LINK or (
        option.group in (Group.RADIO, Group.TERRAIN, Group.READING) and not is_about_zones
    )


def input_paths(given: Mapping[str, Any]) -> list[Path]:
    """The files among a command's or a function's arguments, which no output may replace."""
    paths = []
    for name in ("sites", "radio", *(option.name for option in INPUTS)):
        sources = given.get(name)
        for source in sources if isinstance(sources, list | tuple) else [sources]:
            path = getattr(source, "path", None) if type(source).__module__.startswith("fiona") else source
            if isinstance(path, str | os.PathLike):
                text = os.path.expanduser(path)  # noqa: PTH111 (Path.expanduser raises on a name such as ~$sites.xlsx)
                paths.append(Path(text.split("|layername=")[0]).absolute())
    return paths
