"""How an option is shown in a dialog, such as those of the QGIS plugin."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# What a layer may hold.
POINTS = "points"
LINES = "lines"
POLYGONS = "polygons"
TABLE = "table"
RASTER = "raster"


@dataclass(frozen=True)
class Dialog:
    """Whatever is left out follows from the rest of the option's declaration."""

    label: str = ""  # or else the flag, in words
    help: str = ""  # or else that of --help
    hint: str = ""  # follows the label in the dialog, but not in messages
    everyday: bool = False  # not among the advanced ones, although its group is not the everyday one
    commands: tuple[str, ...] = ()  # whose dialogs have it, or else all that take the option
    holds: tuple[str, ...] = ()  # or else a layer has any geometry, and a file is chosen by its path
    parent: str = ""  # the input that has this column. Without one, the column's name is typed
    # The label of each value. Models save a choice by its place here, so add only at the end.
    # Values that are not listed follow those that are.
    choices: Mapping[str, str] = field(default_factory=dict)
