"""What holds for every format."""

import subprocess
import sys
from dataclasses import replace

import matplotlib
import pytest
from report.handmade import HOSTILE, build, corner

from georelay.errors import InputError
from georelay.report import FORMATS


def test_the_list_of_formats_loads_nothing_heavy():
    code = "import sys, georelay.report; print({'matplotlib', 'openpyxl', 'geopandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("extension", FORMATS)
def test_one_site_and_no_relay_makes_exactly_one_file(written, tmp_path, extension):
    path = written(build([(0, 0)], [], []), extension)
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_size > 0


@pytest.mark.parametrize("extension", FORMATS)
def test_a_flat_plan_refuses_only_the_gps_formats(written, tmp_path, extension):
    if extension in (".gpx", ".kml", ".kmz"):
        with pytest.raises(InputError, match="planar=True"):
            written(corner(origin=None), extension)
        assert not list(tmp_path.iterdir())
    else:
        assert written(corner(origin=None), extension).exists()


@pytest.mark.parametrize("extension", [extension for extension in FORMATS if extension != ".xlsx"])
def test_a_file_depends_on_the_plan_alone(written, extension):
    layers = corner(names=HOSTILE)
    first = written(layers, extension, "$a_$").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "figure.facecolor": "black"}):
        assert written(layers, extension, "$a_$").read_bytes() == first
        assert matplotlib.rcParams["text.usetex"]


def test_an_unknown_paper_size_is_refused(written):
    with pytest.raises(InputError, match="a4, letter"):
        written(replace(corner(), paper="a0"), ".pdf")
