"""The parameters that QGIS offers, which are made from the engine's declarations when the zip is built."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import surface

pytestmark = pytest.mark.slow
PROJECT = Path(__file__).parents[2]
MADE_UP = """
    mast_sway: float = setting(Distance(), Group.RADIO, "Added to --tolerance in a wind.", 0.5)
    retries: int = setting(Whole(1, 9), Group.EVERYDAY, "How often to resend.", 3, commands=(PLAN,))
    season: str | None = setting(Choice(("summer", "winter")), Group.TERRAIN, "Whether trees are in leaf.")
    motto: str | None = setting(Text(), Group.WRITING, "Printed on each page.")
    owner_column: str | None = setting(
        Text(), Group.GROUND, "Who owns it.", dialog=Dialog("Owner", hint="who to ask", everyday=True, parent="area")
    )
"""
# Prints the words that the made-up parameters add to the command.
WORDS = """
import json, os, sys
from qgis.core import QgsApplication, QgsProcessingContext
application = QgsApplication([], False)
sys.path += [sys.argv[1], f"{application.pkgDataPath()}/python/plugins"]
from georelay_qgis.algorithms.job import Job
from georelay_qgis.algorithms.place_relays import PlaceRelays
algorithm = PlaceRelays().create()
job = Job(algorithm, json.loads(sys.argv[2]), QgsProcessingContext(), None, None)
options = [one for one in PlaceRelays.OPTIONS if one.name in ("MAST_SWAY", "RETRIES", "SEASON", "MOTTO", "EFFORT")]
print(*(word for option in options for word in option.words(job)), flush=True)
os._exit(0)
"""


def described(qgis, algorithm):
    return json.loads(qgis.call(qgis.program, "help", f"georelay:{algorithm}", "--json").stdout)


@pytest.fixture(scope="module")
def algorithms(spare_profile):
    names = ("place_relays", "check_network", "check_plan", "export_for_crew", "set_up_engine")
    return {name: described(spare_profile, name) for name in names}


@pytest.fixture(scope="module")
def extended(spare_profile, tmp_path_factory):
    """QGIS with the plugin of a project in which only the engine's settings were edited."""
    project = tmp_path_factory.mktemp("extended")
    for folder in ("georelay", "qgis_plugin"):
        shutil.copytree(PROJECT / folder, project / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(PROJECT / file, project)
    settings = project / "georelay" / "model" / "settings.py"
    source = settings.read_text(encoding="utf-8")
    source = source.replace("class Settings:", f"class Settings:{MADE_UP}")
    source = source.replace('Choice(("quick",', 'Choice(("instant", "quick",')
    settings.write_text(source, encoding="utf-8")
    subprocess.run([sys.executable, project / "qgis_plugin" / "package.py"], check=True)
    return type(spare_profile)(project / "home", project / "dist" / "georelay-qgis.zip")


@pytest.fixture(scope="module")
def parameters(extended):
    return described(extended, "place_relays")["parameters"]


def test_every_released_parameter_and_output_is_still_there(algorithms):
    released = (Path(__file__).parents[1] / "data" / "released_qgis.txt").read_text(encoding="utf-8").splitlines()
    assert released
    offered = set(surface.of_qgis(algorithms))
    offered |= {line.replace(" optional = ", " required = ") for line in offered}  # one may cease to be required
    assert sorted(set(released) - offered) == []


def test_new_options_become_parameters_that_are_never_required(parameters, algorithms):
    added = parameters.keys() - algorithms["place_relays"]["parameters"].keys()
    kinds = {name: parameters[name]["type"]["id"] for name in added}
    assert kinds == {
        "MAST_SWAY": "distance",
        "RETRIES": "number",
        "SEASON": "enum",
        "MOTTO": "string",
        "OWNER_COLUMN": "field",
    }
    assert all(parameters[name]["optional"] for name in added)


def test_a_parameter_follows_from_a_declaration_that_has_no_dialog(parameters):
    sway = parameters["MAST_SWAY"]
    assert sway["description"] == "Mast sway"
    assert sway["help"] == "Added to “Tolerance” in a wind."
    assert sway["default_value"] == 0.5
    assert sway["is_advanced"]
    retries = parameters["RETRIES"]
    assert (retries["raw_definition"]["min"], retries["raw_definition"]["max"]) == (1, 9)
    assert not retries["is_advanced"]


def test_a_declared_dialog_is_followed(parameters):
    owner = parameters["OWNER_COLUMN"]
    assert owner["description"] == "Owner: who to ask"
    assert owner["raw_definition"]["parent_layer"] == "AREA"
    assert not owner["is_advanced"]


def test_an_algorithm_has_only_the_options_of_its_command(extended, parameters):
    of_check = described(extended, "check_network")["parameters"]
    assert "MAST_SWAY" in of_check
    assert "RETRIES" not in of_check
    assert "PAPER" not in parameters  # the command takes it, but the algorithm writes no PDF


def test_a_new_choice_shifts_no_released_number(parameters):
    effort = parameters["EFFORT"]
    assert effort["available_options"] == {"0": "Quick", "1": "Normal", "2": "Thorough", "3": "Instant"}
    assert effort["default_value"] == 1


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "--retries 3 --mast-sway 0.5 --effort normal"),
        (
            {"RETRIES": 5, "MAST_SWAY": 2, "SEASON": 0, "MOTTO": "-x", "EFFORT": 3},
            "--retries 5 --season summer --mast-sway 2.0 --motto=-x --effort instant",
        ),
    ],
)
def test_new_parameters_reach_the_command(extended, given, words):
    done = extended.call(extended.python, "-c", WORDS, extended.plugin.parent, json.dumps(given))
    assert done.stdout.strip() == words, done.stderr
