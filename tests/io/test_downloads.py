"""Public data by name. Every test points GEORELAY_TILES at a folder, or at a server on the loopback address."""

import shutil
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import rasterio
from deployments import points
from tile_server import TileServer, slope, write_cover, write_elevation

import georelay
from georelay import GeorelayWarning, InputError
from georelay.io.download import extracts, remote_file
from georelay.io.download.extracts import extract
from georelay.io.download.sources import SOURCES
from georelay.io.download.store import Server

HERE = (11, 47)
SITES = points([(10.99, 46.995), (11.01, 47.005)], 4326)
LOGIN = b"<html>Please log in</html>"


@pytest.fixture(autouse=True)
def tiles(tmp_path, monkeypatch, _no_unexpected_warning):
    folder = tmp_path / "tiles"
    folder.mkdir()
    monkeypatch.setenv("GEORELAY_TILES", str(folder))
    monkeypatch.setenv("GEORELAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(remote_file, "PAUSES", (0, 0))
    warnings.filterwarnings("ignore", ".*is a surface model")
    return folder


@pytest.fixture
def server(tiles, monkeypatch):
    with TileServer(tiles) as running:
        monkeypatch.setenv("GEORELAY_TILES", running.url)
        yield running


def four_tiles(folder, **options):
    for west, south in ((10, 46), (11, 46), (10, 47), (11, 47)):
        write_elevation(folder, west, south, HERE, **options)


def rough(longitudes, latitudes):
    """It packs badly, so that a tile is longer than its header."""
    return slope(longitudes, latitudes) + np.random.default_rng(0).normal(size=longitudes.shape)


def fetched(near=HERE, name="copernicus", half=0.02, node=None):
    """The cells, and the longitude and latitude of each."""
    window = np.add(near, [(-half, -half), (half, half)])
    with rasterio.open(extract(name, window, window, np.array([node or near]))) as raster:
        grid = raster.transform
        longitudes = grid.c + (np.arange(raster.width) + 0.5) * grid.a
        latitudes = grid.f + (np.arange(raster.height) + 0.5) * grid.e
        return raster.read(1), *np.meshgrid(longitudes, latitudes)


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_the_published_addresses():
    server = Server("")
    found = [f"{server.place_of(one)}/{one.path}" for one in SOURCES["copernicus"].addresses(-119, 34)]
    assert found[0] == (
        "https://copernicus-dem-30m.s3.amazonaws.com/Copernicus_DSM_COG_10_N34_00_W119_00_DEM/"
        "Copernicus_DSM_COG_10_N34_00_W119_00_DEM.tif"
    )
    assert found[1] == found[0].replace("30m", "90m").replace("COG_10", "COG_30")
    (cover,) = SOURCES["worldcover"].addresses(6, -3)
    assert f"{server.place_of(cover)}/{cover.path}" == (
        "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_S03E006_Map.tif"
    )


class TestJoining:
    @pytest.mark.parametrize(
        ("near", "kinds"),
        [
            (HERE, {}),
            ((0, 0), {}),
            ((-70, -33), {}),
            ((180, -17), {}),
            ((8, 50), {(0, 0): {"columns": 2400}, (-1, 0): {"columns": 2400}}),
            ((20, 60), {(x, y): {"columns": 1800 if y == 0 else 2400} for x in (-1, 0) for y in (-1, 0)}),
            ((43, 40), {(0, 0): {"columns": 1200, "metres": 90}}),
            ((45, 40), {(-1, 0): {"columns": 1200, "metres": 90}}),
        ],
    )
    def test_four_tiles_meet_with_no_seam(self, tiles, near, kinds):
        for step in ((0, 0), (-1, 0), (0, -1), (-1, -1)):
            west = (near[0] + step[0] + 180) % 360 - 180
            write_elevation(tiles, west, near[1] + step[1], near, **kinds.get(step, {}))
        heights, longitudes, latitudes = fetched(near, node=(near[0] - 0.01, near[1] - 0.01))
        np.testing.assert_allclose(heights, slope(longitudes, latitudes), atol=0.001)

    def test_cells_are_kept_as_they_are(self, tiles):
        path = write_elevation(tiles, 11, 47, (11.5, 47.5), heights=rough)
        heights, longitudes, latitudes = fetched((11.5, 47.5))
        with rasterio.open(path) as raster:
            diagonal = zip(longitudes.diagonal(), latitudes.diagonal(), strict=True)
            assert [value for (value,) in raster.sample(diagonal)] == list(heights.diagonal())

    def test_a_missing_tile_is_sea(self, tiles):
        write_elevation(tiles, 10, 47, HERE)
        heights, longitudes, latitudes = fetched(node=(10.99, 47.01))
        is_land = (longitudes < 11 - 1e-6) & (latitudes > 47 + 1e-6)
        np.testing.assert_allclose(heights, np.where(is_land, slope(longitudes, latitudes), 0), atol=0.001)
        with pytest.warns(GeorelayWarning, match="no tile .*N46_00_E011.* taken as sea, although nodes stand there"):
            fetched(node=(11.01, 46.99))

    def test_land_cover_keeps_its_classes_and_its_sea_is_water(self, tiles):
        write_cover(tiles, 177, -18, lambda x, y: np.where(x > 179.99, 10, 0) + 0 * y)
        write_cover(tiles, -180, -18, lambda x, y: 50)
        classes, longitudes, latitudes = fetched((180, -15), "worldcover", node=(179.99, -15.01))
        expected = np.select([latitudes > -15, longitudes > 180, longitudes > 179.99], [80, 50, 10], 80)
        np.testing.assert_array_equal(classes, expected)

    def test_a_wide_region_takes_its_land_cover_from_an_overview(self, tiles, server, monkeypatch):
        with rasterio.open(write_cover(tiles, 9, 45, lambda x, y: 10), "r+") as raster:
            raster.build_overviews([2, 4], rasterio.enums.Resampling.mode)
        fine = fetched((10.5, 46.5), "worldcover")[1]
        monkeypatch.setattr(extracts, "_MOST_CELLS_OF_COVER", 100_000)
        classes, coarse, _ = fetched((10.5, 46.5), "worldcover")
        assert coarse[0, 1] - coarse[0, 0] == pytest.approx(2 * (fine[0, 1] - fine[0, 0]))
        assert (classes == 10).all()


class TestTheServer:
    def test_only_the_window_is_fetched_and_only_once(self, tiles, server):
        path = write_elevation(tiles, 11, 47, (11.5, 47.5), heights=rough, half=0.45)
        first = fetched((11.2, 47.8))[0]
        assert 0 < server.bytes_sent < path.stat().st_size / 6
        server.requests.clear()
        np.testing.assert_array_equal(fetched((11.2, 47.8))[0], first)
        assert server.requests == []

    def test_sea_is_remembered_too(self, tiles, server):
        write_elevation(tiles, 11, 47, HERE)
        fetched()
        server.requests.clear()
        assert (fetched()[0] == 0).any()
        assert server.requests == []

    def test_the_open_sea_is_sea_but_not_for_ever(self, server, tmp_path):
        with pytest.warns(GeorelayWarning, match="taken as sea"):
            assert not fetched()[0].any()
        assert not (tmp_path / "cache" / "tiles").exists()

    def test_a_server_that_knows_no_ranges_will_do(self, tiles, server):
        four_tiles(tiles)
        server.knows_ranges = False
        heights, longitudes, latitudes = fetched()
        np.testing.assert_allclose(heights, slope(longitudes, latitudes), atol=0.001)

    def test_a_passing_error_is_tried_again(self, tiles, server):
        four_tiles(tiles)
        server.mischief = lambda handler, _: len(server.requests) % 3 and not handler.answer(503)
        assert np.isfinite(fetched()[0]).all()

    def test_a_proxy_is_used(self, tiles, server, monkeypatch):
        four_tiles(tiles)
        with TileServer(tiles) as proxy:
            monkeypatch.setenv("http_proxy", proxy.url)
            monkeypatch.setenv("no_proxy", "")
            fetched()
        assert server.requests == []
        assert proxy.requests[0].startswith(f"{server.url}/copernicus-dem-30m/")

    def whole_file(self, handler):
        return (handler.server.folder / handler.path.lstrip("/")).read_bytes()

    @pytest.mark.parametrize("is_past_the_header", [False, True])
    @pytest.mark.parametrize(
        ("answer", "message", "tries"),
        [
            (lambda handler, whole: handler.answer(403), "answered 403", 1),
            (lambda handler, whole: handler.answer(500), "answered 500", 3),
            (lambda handler, whole: handler.answer(404, b"<Code>NoSuchBucket</Code>"), "no such data|404", 1),
            (lambda handler, whole: handler.answer(200, LOGIN), "log in", 1),
            (lambda handler, whole: handler.answer(302, headers={"Location": "/login"}), "answered 404", 1),
            (lambda handler, whole: handler.answer_range(whole, sent=0.5), "cut short", 3),
            (lambda handler, whole: handler.answer_range(b"x" * len(whole)), "no GeoTIFF|damaged", 1),
            (lambda handler, whole: handler.server.is_over.wait(), "timed out", 3),
            (lambda handler, whole: None, "closed connection", 3),
        ],
    )
    def test_a_fault_is_never_sea_and_never_cached(
        self, tiles, server, tmp_path, monkeypatch, answer, message, tries, is_past_the_header
    ):
        write_elevation(tiles, 11, 47, (11.5, 47.5), heights=rough)
        faults = []

        def mischief(handler, first):
            if handler.path == "/login" or (is_past_the_header and not first):
                return False
            faults.append(first)
            answer(handler, self.whole_file(handler))
            return True

        server.mischief = mischief
        with monkeypatch.context() as hurried:
            if message == "timed out":
                hurried.setattr(remote_file, "TIMEOUT", 0.5)
            with pytest.raises(InputError, match=f"could not be fetched from {server.url}.*({message})"):
                fetched((11.5, 47.5))
        assert len(faults) == tries or "damaged" in message  # which shows only once the cells are read
        assert cached(tmp_path) == (["0.json"] if is_past_the_header else [])
        server.mischief = None
        assert fetched((11.5, 47.5))[0].min() > -3000

    def test_a_network_that_answers_404_to_everything_is_no_sea(self, tiles, server, tmp_path):
        four_tiles(tiles)
        server.mischief = lambda handler, _: not handler.answer(404, LOGIN)
        with pytest.raises(InputError, match="has no tile of the Copernicus elevation model"):
            fetched()
        assert cached(tmp_path) == []

    def test_nor_is_it_beside_a_tile_in_the_cache(self, tiles, server):
        four_tiles(tiles)
        fetched((11.05, 47.05))
        server.mischief = lambda handler, _: not handler.answer(404, LOGIN)
        with pytest.raises(InputError, match="404 for a tile that it had before"):
            fetched()
        server.mischief = None
        assert (fetched()[0] > 0).all()

    def test_a_damaged_cache_is_fetched_again(self, tiles, server, tmp_path):
        four_tiles(tiles)
        first = fetched()[0]
        for file in (tmp_path / "cache" / "tiles").rglob("0*.*"):
            file.write_bytes(file.read_bytes()[:40])
        np.testing.assert_array_equal(fetched()[0], first)

    def test_ctrl_c_passes_through_gdal(self, tiles, server, monkeypatch):
        write_elevation(tiles, 11, 47, (11.5, 47.5), heights=rough)
        read = remote_file._body

        def interrupted(reply):
            if not reply.headers["Content-Range"].startswith("bytes 0-"):
                raise KeyboardInterrupt
            return read(reply)

        monkeypatch.setattr(remote_file, "_body", interrupted)
        with pytest.raises(KeyboardInterrupt):
            fetched((11.5, 47.5))

    @pytest.mark.parametrize(
        ("sites", "message"),
        [([(5, 45), (11, 50)], "at most 100,000,000 are downloaded"), ([(0, -89.99), (170, -89.99)], "near a pole")],
    )
    def test_too_much_is_refused_before_anything_is_asked(self, server, sites, message):
        with pytest.raises(InputError, match=message):
            georelay.check(points(np.array(sites) + 0.001, 4326), radio_range=5000, dem="copernicus")
        assert server.requests == []


class TestAPlan:
    OPTIONS = {"link_budget": 125, "frequency": 868, "k": 1, "effort": "quick"}  # noqa: RUF012

    @pytest.fixture
    def made(self, tiles, server):
        four_tiles(tiles)
        write_cover(tiles, 9, 45, lambda x, y: np.where(x < 11, 10, 40) + 0 * y)
        self.stages = []
        options = {"dem": "Copernicus", "land_cover": "worldcover", **self.OPTIONS}
        return georelay.plan(SITES, progress=lambda stage, _: self.stages.append(stage), **options)

    def test_it_opens_offline_and_elsewhere(self, made, server, tmp_path):
        assert {"Fetching the Copernicus elevation model", "Fetching ESA WorldCover"} <= set(self.stages)
        assert made.relay_count
        np.testing.assert_allclose(
            made.relays["elevation_m"], slope(made.relays.geometry.x, made.relays.geometry.y), atol=0.1
        )
        (tmp_path / "here").mkdir()
        written = made.write(tmp_path / "here" / "plan.gpkg")
        assert sorted(written) == sorted((tmp_path / "here").iterdir())
        assert [path.name.rsplit("_", 1)[0] for path in written] == ["plan.gpkg", "plan_copernicus", "plan_worldcover"]
        assert str(tmp_path).encode() not in written[0].read_bytes()
        shutil.rmtree(tmp_path / "cache")
        server.requests.clear()
        opened = georelay.load((tmp_path / "here").rename(tmp_path / "there") / "plan.gpkg")
        assert opened.to_dict()["least_margin_db"] == made.to_dict()["least_margin_db"]
        again, page = opened.write(tmp_path / "again.gpkg")[0], opened.write(tmp_path / "crew.html")[0]
        shutil.rmtree(tmp_path / "there")
        assert georelay.check(again)
        assert all(credit in page.read_text(encoding="utf-8") for credit in ("© DLR e.V.", "© ESA WorldCover"))
        assert server.requests == []

    def test_its_fit_to_readings_is_that_of_the_files_that_it_keeps(self, tiles, tmp_path):
        four_tiles(tiles, heights=rough)
        sites = points([(10.99, 46.995), (10.993, 46.996), (10.995, 46.993), (10.997, 46.998)], 4326)
        readings = pd.DataFrame({"from_node": "S1", "to_node": ["S2", "S3", "S4"], "measured_loss_db": [118, 121, 124]})
        plan = georelay.plan(sites, dem="copernicus", environment="open", measured=readings, **self.OPTIONS)
        saved, _ = plan.write(tmp_path / "plan.gpkg")
        assert plan.to_dict()["calibration"]["fitted"]
        assert georelay.load(saved).to_dict()["calibration"] == plan.to_dict()["calibration"]

    def test_no_relay_is_put_in_the_sea(self, tiles):
        def with_a_bay(x, y):
            return np.where((np.abs(x - 11.5) < 0.015) & (y < 47.505), 0, 5)

        write_elevation(tiles, 11, 47, (11.5, 47.5), heights=with_a_bay)
        sites = points([(11.48, 47.5), (11.52, 47.5)], 4326)
        (relay,) = georelay.plan(sites, radio_range=1800, dem="copernicus", k=1, effort="quick").relays.geometry
        assert relay.y > 47.5049

    def test_a_replaced_plan_takes_its_files_along_unless_a_copy_needs_them(self, tiles, tmp_path):
        four_tiles(tiles)
        wide, narrow = (georelay.plan(SITES, radio_range=reach, dem="copernicus", k=1) for reach in (2200, 2000))
        _, first = wide.write(tmp_path / "plan.gpkg")
        shutil.copy(tmp_path / "plan.gpkg", tmp_path / "copy.gpkg")
        _, second = narrow.write(tmp_path / "plan.gpkg", overwrite=True)
        assert sorted(tmp_path.glob("*.tif")) == sorted([first, second])
        wide.write(tmp_path / "plan.gpkg", overwrite=True)
        assert list(tmp_path.glob("*.tif")) == [first]

    def test_a_file_of_that_name_wins_and_nothing_else_touches_the_network(self, tiles, server, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        four_tiles(tmp_path / "copernicus")
        monkeypatch.setitem(sys.modules, "georelay.io.download.extracts", None)
        assert georelay.check(SITES, radio_range=2000, dem="copernicus", k=1)
        assert server.requests == []

    def test_a_download_fills_what_the_users_own_model_lacks(self, tiles, tmp_path):
        four_tiles(tiles)
        own = write_elevation(tmp_path, 11, 47, HERE, heights=lambda x, y: slope(x, y) + 5)
        link = georelay.link((10.99, 46.995), (11.01, 47.005), radio_range=2000, dem=[own, "copernicus"])
        ground = link._facts.profile.ground[[0, -1]]
        np.testing.assert_allclose(ground, slope(SITES.geometry.x, SITES.geometry.y) + np.array([0, 5]), atol=0.1)
        assert "© DLR e.V." in link.summary()

    def test_a_surface_model_is_warned_of_unless_the_cover_is_known(self, tiles):
        four_tiles(tiles)
        with pytest.warns(GeorelayWarning, match="copernicus is a surface model.*treetops.*environment="):
            georelay.check(SITES, radio_range=2000, dem="copernicus")
        with warnings.catch_warnings():
            warnings.simplefilter("error", GeorelayWarning)
            georelay.check(SITES, dem="copernicus", link_budget=140, frequency=868, environment="forest")

    @pytest.mark.parametrize(
        ("options", "message"),
        [({"dem": "worldcover"}, 'Give dem="copernicus"'), ({"dem": "copernicus", "planar": True}, "drawing has none")],
    )
    def test_a_name_that_cannot_serve_is_refused(self, options, message):
        with pytest.raises(InputError, match=message):
            georelay.check(SITES, radio_range=2000, **options)

    def test_a_mirror_that_is_empty_or_does_not_exist_is_no_sea(self, monkeypatch, tmp_path):
        with pytest.raises(InputError, match="has no tile"):
            georelay.check(SITES, radio_range=2000, dem="copernicus")
        monkeypatch.setenv("GEORELAY_TILES", str(tmp_path / "lost"))
        with pytest.raises(InputError, match="no folder and no http"):
            georelay.check(SITES, radio_range=2000, dem="copernicus")
