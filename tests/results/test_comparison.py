import warnings

import numpy as np
import pytest
import shapely
from deployments import disc, points, shapes
from matplotlib.figure import Figure

import georelay
from georelay import GeorelayWarning, InputError, NoPlanError, OutputError, ShortfallError
from georelay.model.comparison import COMPARED_STAGE
from georelay.model.varying import parse_vary, variable_options
from georelay.workflows.compare import compare_plans

PAIR = [(0, 0), (950, 0)]


def compare(vary, **options):
    return georelay.compare(points(PAIR), vary, **({"planar": True, "effort": "quick", "k": 1} | options))


def test_each_combination_gets_the_plan_that_plan_gives():
    found = compare({"range": [100, 500], "k": np.array([1, 2])})
    assert found.table[["range", "k", "cost"]].to_numpy().tolist() == [
        [100, 1, 9],
        [100, 2, 18],
        [500, 1, 1],
        [500, 2, 2],
    ]
    assert (found.table["cost_bound"] <= found.table["cost"]).all()
    alone = georelay.plan(points(PAIR), radio_range=100, k=2, planar=True, effort="quick")
    assert found.plans[1].relays.equals(alone.relays)
    assert found.to_dict()["vary"] == {"range": [100, 500], "k": [1, 2]}
    assert repr(found) == "<Comparison: 4 combinations, 4 with a plan>"
    assert len(found.plot(Figure()).axes[0].patches) == 4


@pytest.mark.parametrize("option", variable_options(), ids=lambda option: option.name)
def test_every_numeric_option_varies_by_its_flag_or_its_keyword(option):
    unusual = {"environment": (["Urban ", "open"], ("urban", "open")), "link_chance": (["90%", 95], (0.9, 0.95))}
    unusual["serve"] = (["90%", 100], (0.9, 1.0))
    given, values = unusual.get(option.name, (["3", 4], (3, 4)))
    for name in (option.flag, option.flag.lstrip("-"), option.name):
        (varied,) = parse_vary({name: given}, planar=False)
        assert (varied.option, varied.values) == (option, values)


def test_values_take_units_and_none_and_count_once():
    varied = parse_vary({"range": ["1.5km", " 1500", "100 ft"], "max-hops": ["None", 3], "k": 1}, planar=False)
    assert [one.values for one in varied] == [(1500, 30.48), (None, 3), (1,)]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing to compare"),
        (["range"], "Give a dict"),
        ({"effort": ["quick"]}, "not a numeric option.*relay_height"),
        ({"range": []}, "no values"),
        ({"range": [100, "far"]}, "not a length"),
        ({"range": [100, "1km"]}, "no known unit"),
        ({"range": [100], "radio_range": [200]}, "twice"),
        ({"range": [100], "k": [1, 1.5]}, "whole number"),
        ({"range": [100], "k": [None]}, "whole number"),
        ({"range": range(1, 100), "seed": range(10)}, "990 combinations"),
        ({"k": [1, 2]}, "Give radio_range="),
    ],
)
def test_a_bad_request_is_refused_before_any_work(vary, message):
    stages = []
    with pytest.raises(InputError, match=message):
        compare(vary, progress=lambda stage, _: stages.append(stage))
    assert not stages


def test_rows_without_a_plan_are_marked_and_the_rest_go_on():
    with pytest.warns(GeorelayWarning, match="1 of the 3 combinations.*range = 10: tolerance= is half"):
        found = compare({"range": [10, 100, 1000]}, tolerance=5, zones=shapes(disc(0, 0, 300)))
    assert found.table["outcome"].tolist() == ["refused", "no plan exists", "planned"]
    assert [made is not None for made in found.plans] == [False, False, True]
    assert found.table["cost"].isna().tolist() == [True, True, False]
    assert "At range = 100: No plan exists" in found.summary()


def test_a_plan_that_was_only_not_found_is_never_said_not_to_exist():
    errors = [NoPlanError("a", proved=True), NoPlanError("b"), InputError("c"), ShortfallError("d")]

    def failing(seed, **_):
        raise errors[seed]

    with pytest.warns(GeorelayWarning, match="d"):
        found = compare_plans(failing, {"radio_range": 1}, {"seed": range(4)}, None)
    assert found.table["outcome"].tolist() == ["no plan exists", "no plan found", "refused", "no plan found"]
    assert found.table["reason"].tolist() == list("abcd")


def test_a_fault_that_all_combinations_share_is_an_error(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        georelay.compare(tmp_path / "missing.csv", {"range": [100, 200]})
    with pytest.raises(TypeError, match="'zone'"):
        compare({"range": [100]}, zone="lakes.shp")


def test_a_warning_of_every_plan_is_shown_once():
    bow_tie = shapely.Polygon([(0, 50), (20, 70), (20, 50), (0, 70)])
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        compare({"range": [500, 600, 700]}, zones=shapes(bow_tie))
    assert [warning.category for warning in shown] == [GeorelayWarning]


def test_heights_that_change_nothing_get_a_warning():
    with pytest.warns(GeorelayWarning, match="relay_height= changes nothing"):
        compare({"relay_height": [2, 10]}, radio_range=1000)


@pytest.mark.parametrize("last_stage", [COMPARED_STAGE, "Plan 2 of 3: Checking"])
def test_stopping_keeps_the_finished_rows_alone(last_stage):
    found = compare({"range": [100, 200, 300]}, progress=lambda stage, _: stage == last_stage)
    assert found.table["outcome"].tolist() == ["planned", "not tried", "not tried"]
    assert "2 combinations not tried" in found.summary()


def test_files_are_written_all_or_none_and_never_over_an_input(tmp_path, monkeypatch):
    sites = tmp_path / "sites.csv"
    sites.write_text("x,y\n0,0\n950,0\n")
    monkeypatch.chdir(tmp_path)
    found = georelay.compare("sites.csv", {"range": [1000]}, k=1, planar=True)
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(OutputError, match="never replaced"):
        found.write(tmp_path / "costs.csv", sites, overwrite=True)

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", full_disk)
    with pytest.raises(OutputError, match="No space left"):
        found.write(tmp_path / "costs.csv", tmp_path / "costs.png")
    assert list(tmp_path.iterdir()) == [sites]
