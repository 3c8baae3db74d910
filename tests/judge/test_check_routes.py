"""`check` and `export` of networks with gateways and limits on hops."""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import oracle
import pytest
import shapely
from deployments import disc, flat_check, flat_plan, points, scattered, shapes

import georelay

ORIGIN = points([(0, 0)])
# S1 is two hops from G1 through R1, and three through R2 and R3.
SITE, RELAYS = [(170, 0)], [(85, -45), (130, 85), (40, 85)]


def test_the_failure_that_leaves_a_site_too_far_is_named():
    found = flat_check(SITE, RELAYS, gateways=ORIGIN, max_hops=2)
    assert (found.ok, found.connectivity, found.most_hops, found.worst_hops) == (False, 1, 2, 3)
    assert (found.weak_nodes, found.too_far, found.cut_off) == (("R1",), ("S1",), ())
    assert found.summary().startswith("Failed. Losing R1 leaves S1 over 2 hops away.\n")
    assert "The longest route takes 2 hops, and up to 3 after" in found.summary()
    assert found.weak_points[["node", "problem"]].to_numpy().tolist() == [["R1", "weak_node"], ["S1", "too_far"]]
    assert flat_check(SITE, RELAYS, gateways=ORIGIN, max_hops=3)


def test_a_site_that_is_too_far_already_is_told_from_one_that_is_cut_off():
    found = flat_check([*SITE, (900, 0)], RELAYS[1:], gateways=ORIGIN, max_hops=2, k=1)
    assert (found.connectivity, found.too_far, found.cut_off) == (0, ("S1",), ("S2",))
    assert (found.most_hops, found.worst_hops) == (3, None)


def test_a_gateway_is_a_weak_node_only_if_gateways_fail():
    assert flat_check(SITE, RELAYS, gateways=ORIGIN)
    assert flat_check(SITE, RELAYS, gateways=ORIGIN, gateways_fail=True).weak_nodes == ("G1",)


def test_a_plain_check_gives_hops_before_and_after_failures():
    ring = 190 * np.column_stack([f(np.arange(12) * np.pi / 6) for f in (np.cos, np.sin)])
    assert (flat_check(ring, []).most_hops, flat_check(ring, []).worst_hops) == (6, 11)


@pytest.mark.parametrize("seed", range(12))
def test_the_verdict_and_the_hops_match_the_oracle(seed):
    sites, relays, gateways = scattered(seed, 4, 190), scattered(seed + 50, 6, 190), scattered(seed + 99, 2, 190)
    options = {"no_forwarding": seed % 2 == 0, "connectivity": ["vertex", "edge"][seed // 2 % 2], "max_hops": 3}
    xy, to_gateways = np.r_[sites, relays, gateways], seed % 3 > 0
    worst = oracle.longest_route(
        nx.Graph(np.hypot(*(xy[:, None] - xy).T) <= 100),
        range(4),
        [10, 11] if to_gateways else None,
        forwarders=range(4 if options["no_forwarding"] else 0, 10),
        k=2,
        vertex=options["connectivity"] == "vertex",
    )
    found = flat_check(sites, relays, gateways=points(gateways) if to_gateways else None, **options)
    assert (found.ok, found.worst_hops) == (worst <= 3, None if worst == np.inf else worst)


@pytest.fixture
def saved(tmp_path):
    options = {"gateway_cost": 2, "max_hops": 2, "no_forwarding": True, "k": 1, "zones": shapes(disc(700, 60, 20))}
    flat_plan([(150, 0), (700, 0)], gateways=ORIGIN, **options).write(tmp_path / "plan.gpkg")
    return tmp_path / "plan.gpkg"


def move_new_gateway(path, x, y):
    gateways = gpd.read_file(path, layer="gateways")
    gateways.loc[gateways.status == "new", "geometry"] = shapely.Point(x, y)
    gateways.to_file(path, layer="gateways")


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(("y", "message"), [(150, "Cut off already: S2"), (60, "near a zone: G2")])
def test_a_dragged_gateway_is_judged(saved, y, message):
    move_new_gateway(saved, 700, y)
    with pytest.raises(georelay.ShortfallError, match=message):
        georelay.load(saved)
    assert message in georelay.check(saved, radio_range=100, planar=True, k=1).summary()


def test_a_users_own_status_does_not_make_a_gateway_new():
    found = flat_check([(50, 0)], [], k=1, gateways=points([(0, 0)], status=["new"]), zones=shapes(disc(0, 0, 9)))
    assert found.ok


def test_a_star_is_planned_and_exported_without_the_links_among_its_sites(tmp_path, monkeypatch):
    monkeypatch.setattr("georelay.links.link_sets._MAX_PAIRS", 500)
    options = {"k": 1, "max_hops": 1, "gateway_cost": 1, "gateway_candidates": ORIGIN, "skip_unreachable": True}
    flat_plan([*scattered(1, 50, 60), (150, 0)], **options).write(tmp_path / "plan.gpkg")
    assert georelay.load(tmp_path / "plan.gpkg").unserved == ("S51",)
    assert not georelay.check(tmp_path / "plan.gpkg", radio_range=100, planar=True, k=1, max_hops=1)


def test_check_spares_left_out_sites_only_when_asked(tmp_path):
    options = {"k": 1, "max_hops": 2}
    flat_plan([(50, 0), (900, 0)], gateways=ORIGIN, skip_unreachable=True, **options).write(tmp_path / "plan.gpkg")
    options |= {"radio_range": 100, "planar": True}
    assert georelay.check(tmp_path / "plan.gpkg", **options).cut_off == ("S2",)
    spared = georelay.check(tmp_path / "plan.gpkg", skip_unreachable=True, **options)
    assert (spared.ok, spared.unserved) == (True, ("S2",))


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({}, 1),
        ({"gateways": ORIGIN}, 2),
        ({"max_hops": 9}, 2),
        ({"no_forwarding": True}, 2),
        ({"skip_unreachable": True}, 2),
        ({"candidates": points([(100, 0)], price=[2]), "cost_column": "price"}, 2),
    ],
)
def test_only_plans_that_an_older_release_would_misjudge_get_the_new_format(options, version, tmp_path):
    flat_plan([(50, 0), (190, 0)], k=1, **options).write(tmp_path / "plan.gpkg")
    with closing(sqlite3.connect(tmp_path / "plan.gpkg")) as database:
        assert database.execute("SELECT value FROM georelay_plan WHERE key = 'format_version'").fetchone() == (
            str(version),
        )


def test_a_plan_in_format_2_opens_whole():
    plan = georelay.load(Path(__file__).parents[1] / "io" / "data" / "plan_format_2.gpkg")
    assert (plan.relay_count, plan.gateway_count, plan.cost, plan.unserved) == (1, 1, 4.5, ("S4",))
    assert (list(plan.sites.hops[:3]), list(plan.gateways.status)) == ([1, 3, 1], ["existing", "new"])


@pytest.mark.parametrize("status", ["existing", "new"])
def test_a_pole_that_has_a_gateway_takes_no_relay(status):
    pole = points([(50, 0)])
    options = {"candidates": pole, "gateway_candidates": pole, "gateway_cost": 2, "k": 1}
    found = flat_check([(0, 0)], [(50, 0)], gateways=pole.assign(status=status, slack_m=0.0), **options)
    assert found.faults == {"off_candidates": ("R1",)}


def test_one_layer_as_both_sites_and_gateways_is_doubted():
    sites = [(0, 0), (50, 0), (90, 20)]
    with pytest.warns(georelay.GeorelayWarning, match="look like the same points"):
        flat_check(sites, [(0, 9)], gateways=points(sites), k=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", georelay.GeorelayWarning)
        flat_check(sites, [(0, 9)], gateways=points(sites[:1]), k=1)


@pytest.mark.parametrize(
    "reach", [{"radio_range": "20km"}, {"radio": "lorawan-eu868", "gateway_height": 60, "environment": "open"}]
)
def test_a_gateway_that_the_sites_reach_is_not_far(reach):
    sites = points([(16.3, 48.2), (16.301, 48.2)], 4326)
    with warnings.catch_warnings():
        warnings.simplefilter("error", georelay.GeorelayWarning)
        assert georelay.check(sites, gateways=points([(16.5, 48.2)], 4326), k=1, max_hops=1, **reach)
    with pytest.warns(georelay.GeorelayWarning, match="nowhere near"):
        georelay.check(sites, gateways=points([(48.2, 16.5)], 4326), k=1, max_hops=1, **reach)
