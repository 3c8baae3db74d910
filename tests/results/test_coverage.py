"""The coverage raster, against distances and routes worked out here, and against `link`."""

import json
import subprocess
import sys
from dataclasses import replace

import networkx
import numpy as np
import pytest
import rasterio
import shapely
from click.testing import CliRunner
from deployments import LAKE, flat_check, flat_plan, points, scattered, shapes, xy_of
from landscapes import apply, drawing_raster, grid_about, hills, write_raster
from pyproj import Transformer
from report.handmade import GEOD, layer
from scipy.spatial.distance import cdist

import georelay
from georelay import GeorelayWarning, InputError, OutputError
from georelay.cli import main


class Cells:
    def __init__(self, path):
        with rasterio.open(path) as raster:
            self.counts, self.hops, *self.more = raster.read().reshape(raster.count, -1)
            rows, columns = np.indices(raster.shape).reshape(2, -1)
            self.xy = np.column_stack(apply(raster.transform, columns + 0.5, rows + 0.5))
            self.crs, self.size, self.bounds, self.names = raster.crs, raster.res[0], raster.bounds, raster.descriptions
            assert np.isnan(raster.nodata)

    @property
    def lonlat(self):
        return np.column_stack(Transformer.from_crs(self.crs.to_wkt(), 4326, always_xy=True).transform(*self.xy.T))

    def count_at(self, x, y):
        return self.counts[np.hypot(*(self.xy - (x, y)).T).argmin()]


@pytest.fixture
def cells(tmp_path):
    def write(result, **options):
        result.write(tmp_path / "coverage.tif", overwrite=True, **options)
        return Cells(tmp_path / "coverage.tif")

    return write


@pytest.mark.parametrize("max_hops", [None, 1, 2, 3])
@pytest.mark.parametrize(("metric", "distance"), [("2d", "euclidean"), ("rectilinear", "cityblock")])
def test_counts_and_hops_are_those_of_brute_force(cells, max_hops, metric, distance):
    sites, relays, gateways = scattered(1, 30, 700), scattered(2, 30, 700), scattered(3, 2, 700)
    relays[1:4] = relays[0] = gateways[0] + 30  # on one spot
    forwards = np.arange(30) % 2 == 0
    options = {"radio_range": 100, "relay_range": 140, "max_hops": max_hops, "metric": metric, "planar": True, "k": 1}
    layers = {"relays": points(relays), "gateways": points(gateways), "forwarding_column": "solar"}
    found = cells(georelay.check(points(sites, solar=forwards), **layers, **options), cell_size=7)

    nodes = np.r_[gateways, relays, sites[forwards]]
    is_site = np.arange(len(nodes)) >= 32
    graph = networkx.from_numpy_array(cdist(nodes, nodes, distance) <= np.where(is_site[:, None] | is_site, 100, 140))
    routes = networkx.multi_source_dijkstra_path_length(graph, {0, 1}, weight=lambda *_: 1)
    hops = np.array([routes.get(node, np.inf) + 1 for node in range(len(nodes))])
    is_working = hops <= (max_hops or 99)
    assert 2 <= is_working.sum() < len(nodes)
    heard = (cdist(found.xy, nodes, distance) <= 100) & is_working
    assert (found.counts == heard.sum(axis=1)).all()
    assert np.array_equal(np.nan_to_num(found.hops, nan=np.inf), np.where(heard, hops, np.inf).min(axis=1))
    assert found.names == ("Nodes heard", "Hops to a gateway")
    assert shapely.box(*found.bounds).covers(shapely.multipoints(nodes[is_working]).buffer(100))


def test_with_no_gateway_only_the_sites_network_counts(cells):
    stray = [(0, 500), (50, 500), (100, 500), (150, 500)]
    found = cells(flat_check([(0, 0), (160, 0), (900, 0)], [(80, 0), *stray], k=1), cell_size=5)
    assert [found.count_at(*at) for at in [(80, 0), (-50, 0), (50, 480), (880, 0)]] == [3, 1, 0, 0]
    assert np.isnan(found.hops).all()


def test_relays_that_each_join_the_sites_count_although_they_do_not_link(cells):
    relays = [(60, 70), (60, -70), (-90, 0)]
    found = cells(flat_check([(0, 0), (120, 0)], relays, no_forwarding=True), cell_size=5)
    assert [found.count_at(*at) for at in [(60, 0), (60, 120), (-80, 0)]] == [2, 1, 0]


def test_a_network_with_no_working_node_has_no_coverage(cells):
    assert not cells(flat_plan([(0, 0), (50, 0)], k=1, no_forwarding=True)).counts.any()


@pytest.mark.parametrize(
    ("origin", "crs", "is_kept"),
    [
        ((180, -17), 4326, False),
        ((180, -17), 3857, False),
        ((0, 90), 4326, False),
        ((0, -90), 3031, True),
        ((-71.1, 42.4), 2249, True),  # in feet
        ((25, 60), 3857, False),
    ],
)
def test_the_range_is_geodesic_anywhere(cells, origin, crs, is_kept):
    sites = layer(shapely.points([(-300, 20), (300, -40)]), origin, crs)
    plan = georelay.plan(sites, radio_range=250, k=1, effort="quick")
    found = cells(plan, cell_size="0.01km")
    assert (found.crs.to_epsg() == crs) is is_kept
    lon, lat = found.lonlat.T
    assert GEOD.inv(lon[0], lat[0], lon[1], lat[1])[2] == pytest.approx(10, rel=0.05)
    nodes = np.r_[xy_of(plan.sites.to_crs(4326)), xy_of(plan.relays.to_crs(4326))]
    gaps = [GEOD.inv(lon, lat, np.full(len(lon), x), np.full(len(lon), y))[2] for x, y in nodes]
    assert (found.counts == (np.array(gaps) <= 250).sum(axis=0)).all()
    assert found.counts.sum() * 100 == pytest.approx(len(nodes) * np.pi * 250**2, rel=0.1)


def test_the_range_is_geodesic_far_from_the_middle_of_a_continent(cells):
    gateways = np.array([(0.5, -65.5), (179.5, -65.5)])
    sites = points(gateways + 0.1, 4326)
    options = {"gateways": points(gateways, 4326), "no_forwarding": True, "radio_range": "400km", "k": 1}
    found = cells(georelay.check(sites, **options), cell_size="10km")
    lon, lat = found.lonlat.T
    gaps = [GEOD.inv(lon, lat, np.full(len(lon), x), np.full(len(lon), y))[2] for x, y in gateways]
    assert (found.counts == (np.array(gaps) <= 400_000).sum(axis=0)).all()
    assert found.counts.sum() > 10_000


def test_a_new_relay_is_heard_wherever_within_its_tolerance_it_stands(cells):
    found = cells(flat_check([(0, 0)], [(50, 0)], k=1, tolerance=10), cell_size=2)
    assert (found.count_at(137, 1), found.count_at(143, 1), found.count_at(-97, 1)) == (1, 0, 1)


MIDDLE = (500_000, 5_000_000)
BUDGET = {"link_budget": 112, "frequency": 868}


@pytest.mark.parametrize(
    "rules",
    [{"radio_range": 2000}, BUDGET, {"radio": "meshtastic-shortfast-eu868", "environment": "suburban"}],
    ids=["sight", "loss", "environment"],
)
def test_over_hills_each_cell_is_as_link_says(cells, tmp_path, rules):
    dem = write_raster(tmp_path / "dem.tif", hills((80, 80), 0, 25, 5), grid_about(MIDDLE, 40, -40, 40), "EPSG:32633")
    masts = np.add(MIDDLE, [(-500, 100), (300, -400), (600, 700)])
    rules = {"dem": dem, "relay_height": 12, **rules}
    nodes = points(masts, 32633)
    found = cells(georelay.check(points([MIDDLE], 32633), gateways=nodes, no_forwarding=True, k=1, **rules))
    assert found.size == 40
    known = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(found.counts)))
    for count in range(3):
        for cell in known[found.counts[known] == count][:1]:
            links = [georelay.link(tuple(found.xy[cell]), tuple(mast), crs=32633, **rules) for mast in masts]
            assert sum(map(bool, links)) == count
            if found.more:
                best = max(links, key=lambda link: link.margin_db)
                assert found.more[0][cell] == pytest.approx(best.margin_db, abs=0.11)
                assert found.more[1][cell] == pytest.approx(best.chance, abs=0.01)
    assert {0, 1, 2} <= set(found.counts[known])
    assert found.names[2:] == (() if "radio_range" in rules else ("Best margin (dB)", "Chance of the best link"))


def test_under_a_budget_a_tolerance_costs_cells_but_no_margin(cells, tmp_path):
    dem = drawing_raster(tmp_path / "dem.tif", hills((40, 40), 1, 15, 4), cell=40, left=-800, bottom=-800)
    rules = {"radio_range": 2000, "no_forwarding": True, "k": 1, "dem": dem, **BUDGET}
    checks = [flat_check([(0, 0), (20, 0)], [(10, 10)], tolerance=metres, **rules) for metres in (0, 15)]
    exact, loose = (cells(found, cell_size=40) for found in checks)
    is_near = np.hypot(*exact.xy.T) < 700
    assert np.array_equal(exact.more[0][is_near], loose.more[0][is_near])
    assert (exact.counts == (exact.more[0] >= 0))[is_near].all()
    lost = (exact.counts - loose.counts)[is_near]
    assert set(lost) == {0, 1}
    assert np.median(exact.more[0][is_near][lost == 1]) < 6


def test_on_level_ground_the_margin_runs_out_where_the_node_is_no_longer_heard(cells):
    found = cells(georelay.check(points([(0, 0)]), planar=True, k=1, **BUDGET))
    margins = found.more[0]
    assert (np.isfinite(margins) == (found.counts == 1)).all()
    assert 0 <= np.nanmin(margins) < 0.1
    cell = np.nanargmin(np.abs(margins - 10))
    link = georelay.link((0, 0), tuple(found.xy[cell]), planar=True, **BUDGET)
    assert margins[cell] == pytest.approx(link.margin_db, abs=0.11)


def test_unknown_ground_is_nodata_and_a_shadow_is_not(cells, tmp_path):
    heights = np.zeros((61, 61))
    heights[25:36, 40:43] = np.nan  # to the east
    heights[25:36, 20] = 50  # a wall to the west,
    heights[25:36, 14:16] = np.nan  # with a gap behind it
    dem = drawing_raster(tmp_path / "dem.tif", heights, left=-300, bottom=-300)
    found = cells(georelay.check(points([(0, 0)]), radio_range=400, planar=True, k=1, dem=dem))
    assert np.isnan([found.count_at(110, 0), found.count_at(200, 0), found.count_at(-155, 0)]).all()
    assert [found.count_at(*at) for at in [(50, 0), (-120, 0), (-250, 0), (295, 295)]] == [1, 0, 0, 0]
    assert np.abs(found.bounds).max() <= 320


def test_the_raster_takes_in_the_ground_to_cover(cells):
    plan = flat_plan([(0, 0), (50, 0)], k=1)
    found = cells(georelay.Plan(replace(plan._layers, cover=shapes(shapely.box(300, 300, 900, 500)))))
    assert shapely.box(*found.bounds).covers(shapely.box(-100, -100, 900, 500))
    assert found.count_at(800, 400) == 0


def test_cells_too_coarse_for_the_links_are_warned_of(cells, monkeypatch):
    monkeypatch.setattr("georelay.results.coverage._RASTER_WORK", 2000)
    with pytest.warns(GeorelayWarning, match="coarse for links of 100. Give a smaller cell_size"):
        assert len(cells(flat_check([(0, 0), (5000, 5000)], [], k=1)).counts) < 5000


@pytest.mark.parametrize(("size", "said"), [(0, "is 0"), (-5, "not a length"), (1e-4, r"too small .* Give 0\.01\d ")])
def test_a_bad_cell_size_writes_nothing(tmp_path, size, said):
    with pytest.raises(InputError, match=said):
        flat_plan([(0, 0), (50, 0)], k=1).write(tmp_path / "plan.csv", tmp_path / "plan.tif", cell_size=size)
    assert not list(tmp_path.iterdir())


def test_an_old_rasters_statistics_go_and_a_users_style_stays(tmp_path):
    found = flat_check([(0, 0)], [], k=1)
    path = found.write(tmp_path / "heard.TIFF")
    assert "one node only" in (tmp_path / "heard.qml").read_text()
    (tmp_path / "heard.qml").write_text("mine")
    (tmp_path / "heard.TIFF.aux.xml").write_text("<PAMDataset/>")
    with pytest.raises(OutputError, match="exists"):
        found.write(path)
    found.write(path, overwrite=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["heard.TIFF", "heard.qml"]
    assert (tmp_path / "heard.qml").read_text() == "mine"


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def test_plan_export_and_check_write_the_same_raster(tmp_path):
    saved, findings, *rasters = (tmp_path / name for name in ("p.gpkg", "f.gpkg", "a.tif", "b.tif", "c.tiff"))
    rules = ["--range=250", "-k1", "--effort=quick", "--gateways", LAKE / "gateways.geojson", "--cell-size=20"]
    assert run("plan", LAKE / "sites.shp", *rules, "-o", saved, "-o", rasters[0]).exit_code == 0
    assert run("export", saved, "--cell-size=20", "-o", rasters[1]).exit_code == 0
    done = run("check", saved, "--cell-size=20", "-o", findings, "-o", rasters[2], "--json")
    assert json.loads(done.stdout)["outputs"] == [str(findings), str(rasters[2])]
    first, *others = map(Cells, rasters)
    assert np.nanmax(first.hops) > 2
    assert all(np.array_equal([first.counts, first.hops], [one.counts, one.hops], equal_nan=True) for one in others)
    assert "no effect" in run("check", saved, "--cell-size=20").stderr


def test_a_plan_in_space_is_refused_before_the_work(tmp_path, monkeypatch):
    plan = flat_plan([(0, 0, 0), (0, 0, 150)], k=1, metric="3d")
    saved, _ = plan.write(tmp_path / "plan.gpkg", tmp_path / "plan.png")
    for result in (plan, georelay.check(saved)):
        with pytest.raises(InputError, match="has no ground"):
            result.write(tmp_path / "plan.tif")
    for name in ("plan", "check", "load"):
        monkeypatch.setattr(georelay, name, None)
    for words in (["plan", "none.csv", "--range=9", "--metric=3d"], ["check", saved], ["export", saved]):
        done = run(*words, "-o", tmp_path / "plan.tif")
        assert done.exit_code == 2
        assert "--metric 3d has no ground" in done.stderr


def test_without_rasterio_maps_have_coverage_and_a_raster_is_refused_first(tmp_path):
    script = "import sys; sys.modules['rasterio'] = None; from georelay.cli import main; main()"
    command = [sys.executable, "-c", script, "plan", "--range=250", "-k1", "--effort=quick"]
    done = subprocess.run([*command, "none.csv", "-o", tmp_path / "plan.tif"], capture_output=True, text=True)
    assert done.returncode == 2
    assert "needs rasterio" in done.stderr
    subprocess.run([*command, LAKE / "sites.shp", "-o", tmp_path / "plan.html"], check=True, capture_output=True)
    assert "Covered by one node only" in (tmp_path / "plan.html").read_text(encoding="utf-8")
