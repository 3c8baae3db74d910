"""Sites that cannot be served: the reason, whether it is proved, and planning for the rest."""

import re

import geopandas as gpd
import oracle
import pytest
import shapely
from deployments import LAKE, disc, flat_plan, points, shapes

import georelay

ORIGIN = points([(0, 0)])
LAKE_ROUND_S2 = shapes(disc(400, 0, 150))
BEND = points([(70, 70), (140, 140), (210, 70)])
CASES = {
    "too far": ([(50, 0), (480, 0)], {"max_hops": 4}, "S2 is 480 from G1, which takes 5 hops; the limit is 4"),
    "too far from the second": (
        [(150, 0), (-200, 0)],
        {"max_hops": 4, "k": 2, "gateways_fail": True, "gateways": points([(0, 0), (300, 0)])},
        "S2 is 500 from G2 (the nearest gateway left after 1 failure), which takes 5 hops; the limit is 4",
    ),
    "a detour": (
        [(-50, 0), (280, 0)],
        {"max_hops": 3, "candidates": BEND},
        "S2: its shortest route to a gateway takes 4 hops; the limit is 3",
    ),
    "one way only": (
        [(0, 50), (280, 0)],
        {"k": 2, "candidates": BEND},
        "S2 can have only 1 separate route; k= asks for 2",
    ),
    "in a lake": ([(50, 0), (400, 0)], {"zones": LAKE_ROUND_S2}, "S2: 149.9"),
    "no gateway": (
        [(0, 0), (900, 0), (150, 0)],
        {"max_hops": 4, "gateways": None},
        "S2 is 900 from S1, which takes 9 hops; the limit is 4",
    ),
    "plain": ([(0, 0), (400, 0), (-250, 0)], {"zones": LAKE_ROUND_S2, "gateways": None}, "S2: 149.9"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_reason_is_given_and_the_rest_can_be_planned(case, tmp_path):
    sites, options, reason = CASES[case]
    options = {"gateways": ORIGIN, "k": 1} | options
    with pytest.raises(
        georelay.NoPlanError, match=f"(?s)No plan exists.*{re.escape(reason)}.*skip_unreachable=True"
    ) as raised:
        flat_plan(sites, **options)
    assert (raised.value.proved, raised.value.sites) == (True, ("S2",))
    plan = flat_plan(sites, skip_unreachable=True, **options)
    oracle.assert_routes(plan, 100, skip_unreachable=True, **options)
    assert (plan.unserved, list(plan.sites.served)) == (("S2",), [name != "S2" for name in plan.sites.node])
    assert reason in plan.summary()
    assert "not proved" not in plan.summary()
    plan.write(tmp_path / "plan.gpkg")
    assert "Left out: 1 site (S2)" in georelay.load(tmp_path / "plan.gpkg").summary()


def test_a_detour_on_open_ground_is_not_called_a_proof():
    options = {"gateways": ORIGIN, "k": 1, "max_hops": 4, "zones": shapes(shapely.box(130, -400, 260, 400))}
    with pytest.raises(georelay.NoPlanError, match=r"(?s)though one may exist.*shortest route found") as raised:
        flat_plan([(390, 0)], **options)
    assert not raised.value.proved
    assert "not proved" in flat_plan([(390, 0), (50, 0)], skip_unreachable=True, **options).summary()


def test_a_stranded_site_does_not_bar_the_relays_that_the_others_need():
    options = {"k": 1, "full": True, "max_hops": 9, "skip_unreachable": True}
    plan = flat_plan([(0, 0), (280, 0), (0, 400)], candidates=BEND, **options)
    assert (plan.unserved, plan.relay_count) == (("S3",), 3)


@pytest.mark.parametrize("separation", [0, 10])
def test_a_plan_for_no_site_is_no_plan(separation):
    with pytest.raises(georelay.NoPlanError, match="S1 is 900 from G1"):
        flat_plan([(900, 0)], gateways=ORIGIN, max_hops=3, full=True, separation=separation, skip_unreachable=True)


def test_too_few_gateways_to_lose_one():
    with pytest.raises(georelay.NoPlanError, match=r"(?s)No plan exists.*gateways_fail=.*gateway_cost="):
        flat_plan([(50, 0)], gateways=ORIGIN, gateways_fail=True, skip_unreachable=True)


@pytest.mark.parametrize("gateways", [None, LAKE / "gateways.geojson"])
def test_a_site_off_the_elevation_model_is_left_out(gateways):
    sites = gpd.read_file(LAKE / "sites.shp")[:3]
    sites.loc[1, "geometry"] = shapely.Point(513_600, 6_652_000)
    options = {"radio_range": 250, "k": 1, "effort": "quick", "gateways": gateways, "skip_unreachable": True}
    plan = georelay.plan(sites, dem=LAKE / "dem.tif", **options)
    assert plan.unserved == ("S2",)
    assert "S2 (Shore 2): the elevation model has no height there\n" in plan.summary() + "\n"
