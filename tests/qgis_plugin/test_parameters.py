"""The plugin cannot import the engine, so these tests hold its parameters to the declared options."""

import json
from pathlib import Path

import pytest
import surface

from georelay.model.option import Group
from georelay.model.option_types import Choice
from georelay.model.options import COMMAND_ONLY, options_of

pytestmark = pytest.mark.slow
COMMANDS = {"place_relays": "plan", "check_network": "check"}
SECOND_FORMS = ("RADIO_FILE", "CLUTTER_RASTER")  # of --radio and --clutter, which each take two kinds of input
LISTS = ("MORE_ZONES", "MORE_DEM")  # of --zones and --dem, which may repeat


@pytest.fixture(scope="module")
def algorithms(spare_profile):
    def described(name):
        return json.loads(spare_profile.call(spare_profile.program, "help", f"georelay:{name}", "--json").stdout)

    return {name: described(name) for name in (*COMMANDS, "check_plan", "export_for_crew", "set_up_engine")}


def test_every_released_parameter_and_output_is_still_there(algorithms):
    released = (Path(__file__).parents[1] / "data" / "released_qgis.txt").read_text(encoding="utf-8").splitlines()
    assert released
    offered = set(surface.of_qgis(algorithms))
    offered |= {line.replace(" optional = ", " required = ") for line in offered}  # one may cease to be required
    assert sorted(set(released) - offered) == []


@pytest.mark.parametrize("algorithm", COMMANDS)
def test_each_option_is_a_parameter_with_the_same_default(algorithm, algorithms):
    # QGIS reads the layers and writes the results itself.
    options = [
        option
        for option in options_of(COMMANDS[algorithm])
        if option not in COMMAND_ONLY
        and option.name != "as_built"  # it needs a saved plan, which other algorithms take
        and (option.group is not Group.READING or option.name in ("planar", "closed_lines", "z_column"))
    ]
    declared = {
        option.flag.lstrip("-").upper().replace("-", "_"): (
            option.type.choices.index(option.default) if isinstance(option.type, Choice) else option.default
        )
        for option in options
    }
    parameters = algorithms[algorithm]["parameters"].items()
    offered = {name: parameter["default_value"] for name, parameter in parameters if not parameter["is_destination"]}
    on_the_map = {"SHOW": False} if algorithm == "place_relays" else {}
    assert offered == declared | dict.fromkeys(("SITES", *SECOND_FORMS, *LISTS)) | on_the_map
