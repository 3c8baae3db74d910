import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame, GeoSeries
from shapely import LineString, Point, Polygon, box

from georelay.errors import GeorelayWarning, InputError
from georelay.io.columns import with_own_columns
from georelay.io.read import ReadOptions, read_area, read_candidates, read_relays, read_sites, read_zones, warn_if_far

PLAIN, FLAT = ReadOptions(), ReadOptions(planar=True)


def layer(*shapes, crs=4326):
    geometries = [shapely.from_wkt(shape) if isinstance(shape, str) else shape for shape in shapes]
    return GeoDataFrame({"name": list("ABCDEFGH"[: len(shapes)])}, geometry=geometries, crs=crs)


def zone(shape, **options):
    (geometry,) = read_zones(layer(shape), PLAIN, clearance=False, **options).features.geometry
    assert geometry.is_valid
    assert -180 <= geometry.bounds[0] <= geometry.bounds[2] <= 180
    return geometry


def test_every_point_is_a_site_in_order():
    given = layer("POINT Z (1 1 9)", "MULTIPOINT (2 2, 3 3)", "GEOMETRYCOLLECTION (MULTIPOINT (4 4), POINT (1 1))")
    frame = read_sites(given, FLAT).features
    assert frame.geometry.tolist() == [Point(i, i) for i in (1, 2, 3, 4, 1)]
    assert frame["name"].tolist() == list("ABBCC")


def test_missing_geometry_is_counted_and_named(save, engine):
    path = save("a.gpkg", layer(None, "POINT (1.5 1)", "POINT EMPTY"))
    with pytest.warns(GeorelayWarning, match='2 features .features 1 "A", 3 "C"'):
        assert read_sites(path, ReadOptions(engine=engine)).features["name"].tolist() == ["B"]


def test_a_polygon_site_is_one_point_on_its_surface():
    ring = box(0, 0, 9, 9).difference(box(1, 1, 8, 8))
    fields = shapely.MultiPolygon([box(20, 0, 21, 1), box(30, 0, 31, 1)])
    sites = read_sites(layer(ring, fields), FLAT)
    assert shapely.contains([ring, fields], sites.features.geometry.tolist()).all()
    assert "2 polygon sites" in sites.notes[0]


def test_geometry_that_a_role_cannot_use():
    line = layer("LINESTRING (0 0, 1 1)")
    with pytest.raises(InputError, match="only lines"):
        read_sites(line, PLAIN)
    with pytest.raises(InputError, match="clearance="):
        read_zones(line, PLAIN, clearance=False)
    with pytest.raises(InputError, match="candidates="):
        read_area(line, PLAIN)
    with pytest.raises(InputError, match="area="):
        read_candidates(layer(box(0, 0, 1, 1)), PLAIN)


def test_lines_and_points_are_zones_with_a_clearance():
    mixed = layer(box(0, 0, 1, 1), "LINESTRING (0 0, 1 1)", "POINT (1 1)")
    assert len(read_zones(mixed, PLAIN, clearance=True).features) == 3
    with pytest.warns(GeorelayWarning, match='"B", 3 "C".*clearance='):
        assert len(read_zones(mixed, PLAIN, clearance=False).features) == 1


def test_empty_layers():
    assert read_relays(layer(), PLAIN).features.empty
    with pytest.warns(GeorelayWarning, match="no zones"):
        assert read_zones(layer(), PLAIN, clearance=False).features.empty
    for read in (read_sites, read_area, read_candidates):
        with pytest.raises(InputError, match="holds no"):
            read(layer(), PLAIN)


def test_candidates_are_single_parts():
    frame = read_candidates(layer("MULTILINESTRING ((0 0, 1 1), (2 2, 2 2))", "MULTIPOINT (5 5)"), FLAT).features
    assert frame.geometry.tolist() == [LineString([(0, 0), (1, 1)]), Point(2, 2), Point(5, 5)]
    assert frame["name"].tolist() == list("AAB")


@pytest.mark.parametrize(
    ("broken", "area"),
    [
        ("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", 2),
        (shapely.MultiPolygon([box(0, 0, 2, 2), box(1, 1, 3, 3)]), 7),
        ("POLYGON ((0 0, 2 0, 2 2, 5 5, 2 2, 0 2, 0 0))", 4),
    ],
)
def test_repair_loses_no_ground(broken, area):
    with pytest.warns(GeorelayWarning, match='repaired 1 feature .feature 1 "A"'):
        assert zone(broken).area == pytest.approx(area)


def test_a_zone_with_no_area_is_named(save):
    rings = [[[0, 0], [1, 1]], [[0, 0], [2, 0], [2, 2]]]
    features = [{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}} for ring in rings]
    path = save("a.geojson", {"type": "FeatureCollection", "features": features})
    with pytest.warns(GeorelayWarning) as caught:
        assert [shape.area for shape in read_zones(path, PLAIN, clearance=False).features.geometry] == [2]
    assert "left out 1 feature (feature 1)" in str(caught[-1].message)


def test_no_prj(save, sites, engine):
    path = save("degrees.shp", sites.set_crs(None, allow_override=True))
    with pytest.warns(GeorelayWarning, match="read as WGS84"):
        assert read_sites(path, ReadOptions(engine=engine)).features.crs == "EPSG:4326"
    with pytest.warns(GeorelayWarning, match="look like degrees"):
        read_sites(path, ReadOptions(engine=engine, crs=32633))
    for name in ("metres.shp", "metres.gpkg"):
        path = save(name, sites.to_crs(32633).set_crs(None, allow_override=True))
        with pytest.raises(InputError, match=r"not degrees.*crs="):
            read_sites(path, ReadOptions(engine=engine))
        assert read_sites(path, ReadOptions(engine=engine, crs=32633)).features.crs == "EPSG:32633"


def test_an_own_crs_outranks_the_option(sites, lakes):
    assert read_zones(lakes, ReadOptions(crs=32633), clearance=False).features.crs == "EPSG:4326"
    with pytest.warns(GeorelayWarning, match="crs= applies only"):
        assert read_sites(sites, ReadOptions(crs=32633)).features.crs == "EPSG:4326"


def test_coordinates_that_do_not_fit_their_crs():
    with pytest.raises(InputError, match="swapped"):
        read_sites(layer("POINT (-33.8 151.2)"), PLAIN)
    with pytest.raises(InputError, match="should be in degrees"):
        read_sites(layer("POINT (512000 6652000)"), PLAIN)
    with pytest.raises(InputError, match="not a map of the earth"):
        read_sites(layer("POINT (512000 6652000)", crs=4978), PLAIN)
    with pytest.warns(GeorelayWarning, match="x and y are swapped"):
        read_sites(layer("POINT (6652000 512000)", crs=32633), PLAIN)
    assert len(read_sites(layer("POINT (-33.8 151.2)"), FLAT).features) == 1


def test_longitudes_to_360():
    assert read_sites(layer("POINT (190 5.5)", "POINT (180 5)"), PLAIN).features.geometry.x.tolist() == [-170, 180]
    assert zone(box(200, 0, 210, 1)).equals(box(-160, 0, -150, 1))
    assert zone(box(179, 0, 181, 1)).equals(box(179, 0, 180, 1) | box(-180, 0, -179, 1))
    assert read_sites(layer("POINT (190 5.5)", crs=4807), PLAIN).features.geometry.x[0] == 190  # grads


@pytest.mark.parametrize(
    ("shape", "area", "inside", "outside"),
    [
        ("POLYGON ((179 0, -179 0, -179 1, 179 1, 179 0))", 2, (-179.5, 0.5), (0, 0.5)),
        ("POLYGON ((179 0, 180 0, -180 0, -179 0, -179 1, -180 1, 180 1, 179 1, 179 0))", 2, (179.5, 0.5), (0, 0.5)),
        (
            "POLYGON ((178 0, -178 0, -178 4, 178 4, 178 0), (-179 1, 179 1, 179 2, -179 2, -179 1))",
            14,
            (179, 3),
            (179.5, 1.5),
        ),
        ("POLYGON ((359 0, 1 0, 1 1, 359 1, 359 0))", 2, (0, 0.5), (90, 0.5)),
        ("POLYGON ((-135 -80, -45 -80, 45 -80, 135 -80, -135 -80))", 3600, (170, -89), (0, -79)),
    ],
)
def test_zones_that_jump_across_the_map(shape, area, inside, outside):
    with pytest.warns(GeorelayWarning, match="the short way"):
        geometry = zone(shape)
    assert geometry.area == pytest.approx(area)
    assert geometry.contains(Point(inside))
    assert not geometry.intersects(Point(outside))


@pytest.mark.parametrize(
    "shape",
    [
        box(-180, -90, 180, -80),
        box(-180, 10, 180, 20),
        box(-150, 10, 150, 20),
        box(-179, -60, 179, 70),
        Polygon([(-180, -84), (-60, -70), (60, -66), (180, -84), (180, -90), (-180, -90)]),
        Polygon([(-170, 0), (170, 0), (60, 20), (-60, 20)]),
    ],
)
def test_wide_zones_stay_as_drawn(shape):
    assert zone(shape) == shape


def test_a_line_across_180_is_cut():
    with pytest.warns(GeorelayWarning, match="the short way"):
        frame = read_candidates(layer("LINESTRING (179 0, -179 2)"), PLAIN).features
    assert sorted(frame.bounds.to_numpy().tolist()) == [[-180, 1, -179, 2], [179, 0, 180, 1]]


@pytest.mark.parametrize("stray", [(0, 48.2), (48.2, 16.37), (16.37, 49.2)])
def test_a_stray_site(stray):
    xy = np.random.default_rng(1).uniform(-0.01, 0.01, (40, 2)) + np.array([16.37, 48.2])
    read_sites(GeoSeries(shapely.points(xy), crs=4326), PLAIN)
    with pytest.warns(GeorelayWarning, match=r"far from all the others: 1 feature \(feature 41\)"):
        read_sites(GeoSeries(shapely.points([*xy, stray]), crs=4326), PLAIN)


def test_sites_on_both_sides_of_180_are_near():
    sites = read_sites(layer(*[Point(179.99, i / 100) for i in range(7)], Point(-179.99, 0)), PLAIN)
    warn_if_far(sites, [read_zones(layer(box(-179.98, 0, -179.9, 0.1)), PLAIN, clearance=False)])


def test_zones_far_from_the_sites(sites, lakes):
    near = read_sites(sites, PLAIN)
    warn_if_far(near, [read_area(frame, PLAIN) for frame in (lakes.to_crs(3857), layer(box(0, 30, 40, 70)))])
    with pytest.warns(GeorelayWarning, match="the area layer lies nowhere near"):
        warn_if_far(near, [read_area(layer(box(48.1, 16.3, 48.2, 16.4)), PLAIN)])


def test_own_columns_displace_nothing(sites):
    given = sites.assign(Node=[1, 2, 3], input_node=[4, 5, 6])
    frame = with_own_columns(given, {"node": ["S1", "S2", "S3"]})
    assert list(frame.columns) == ["node", "name", "geometry", "input_Node_2", "input_node"]
    assert frame["input_Node_2"].tolist() == [1, 2, 3]
    assert "node" not in given


def test_a_closed_line_neither_widens_an_area_nor_hides_a_hole_in_it():
    field, walk = box(10, 10, 20, 20), box(0, 0, 50, 50).boundary
    with pytest.warns(GeorelayWarning, match="left out"):
        assert read_area(layer(field, walk), FLAT).features.area.tolist() == [100]
    with pytest.warns(GeorelayWarning, match=r'outlines within others: 1 feature \(feature 1 "A"\)'):
        read_area(layer(field.boundary, walk), FLAT)


def test_a_lone_column_of_directions_turns_no_site_in_silence(tmp_path):
    (path := tmp_path / "masts.csv").write_text("lat,lon,direction\n44.25,10.5,W\n44.3,10.6,W\n")
    with pytest.warns(GeorelayWarning, match="'direction' was taken for a hemisphere"):
        read_sites(path, PLAIN)
    path.write_text(path.read_text().replace("direction", "bearing"))
    with pytest.warns(GeorelayWarning, match="was not used"):
        assert read_sites(path, PLAIN).features.geometry.x.tolist() == [10.5, 10.6]
