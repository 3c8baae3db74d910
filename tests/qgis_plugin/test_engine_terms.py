"""How the plugin words the engine's messages."""

import runpy
from pathlib import Path

import pytest

from georelay.cli.wording import as_data
from georelay.support.messages import by_front_end, compose

FOLDER = Path(__file__).parents[2] / "qgis_plugin" / "georelay_qgis" / "engine"
WORDING = runpy.run_path(FOLDER / "wording.py")


def in_qgis(message, names):
    return WORDING["reword"](as_data(message), names)


@pytest.mark.parametrize(
    ("template", "worded"),
    [
        ("Raise {radio_range=}.", "Raise “Radio range”."),
        ("Add {radio_range=250}.", "Add “Radio range” = 250."),
        ("Drop {all_links=True}.", "Drop “All links”."),
        ("It needs {metric=3d}.", "It needs the 3D metric."),
        ("Use {method=best}.", "Use --method best."),  # which has no parameter
    ],
)
def test_an_option_is_called_by_its_label(template, worded):
    assert in_qgis(compose(template), {"--range": "“Radio range”", "--all-links": "“All links”"}) == worded


def test_qgis_gets_its_own_advice():
    assert in_qgis("Give a range" + by_front_end(", such as 1.5km", qgis="") + ".", {}) == "Give a range."


def test_a_users_text_is_not_reworded():
    names = {"--range": "“Radio range”", "sites.gpkg": "“--range zones.gpkg”", "zones.gpkg": "“Lakes”"}
    message = compose("sites.gpkg: no node is named {name}. Raise {radio_range=}.", name="--range")
    assert in_qgis(message, names) == "“--range zones.gpkg”: no node is named --range. Raise “Radio range”."
