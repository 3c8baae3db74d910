import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame
from geopandas.testing import assert_geodataframe_equal

from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import ReadOptions, archive, read_area, read_relays, read_sites, read_zones, text

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Schema id="s"><SimpleField name="depth" type="int"/></Schema>
<Folder><name>North</name>
  <Placemark><name>Mühle</name><gx:balloonVisibility>1</gx:balloonVisibility>
    <ExtendedData><Data name="id"><value>00731</value></Data></ExtendedData>
    <Point><coordinates>16.37, 48.2, 0</coordinates></Point></Placemark>
  <Folder><name>Water</name><Placemark><name>Lake</name><Polygon>
    <outerBoundaryIs><LinearRing><coordinates>16,48 17,48 17,49 16,49</coordinates></LinearRing></outerBoundaryIs>
    <innerBoundaryIs><LinearRing><coordinates>16.25,48.25 16.75,48.25 16.75,48.75 16.25,48.75 16.25,48.25
    </coordinates></LinearRing></innerBoundaryIs></Polygon></Placemark></Folder>
</Folder>
<Folder><name>South</name><Placemark><name>Weir</name>
  <ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="depth">4</SimpleData></SchemaData></ExtendedData>
  <MultiGeometry><Point><coordinates>16.38,48.21</coordinates></Point></MultiGeometry></Placemark></Folder>
</Document></kml>"""
GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="48.2" lon="16.37"><ele>171.5</ele><name>007</name></wpt>
<trk><name>River</name><trkseg><trkpt lat="48" lon="16"/><trkpt lat="48.1" lon="16"/></trkseg></trk></gpx>"""


def pack(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return path


def feature(coordinates, **members):
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": coordinates}, **members}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def assert_same_sites(frame, sites):
    assert frame["name"].tolist() == sites["name"].tolist()
    assert np.allclose(frame.get_coordinates(), sites.get_coordinates(), rtol=0, atol=1e-8)
    assert frame.crs == sites.crs


@pytest.mark.parametrize("folder", ["plain", "Anna's (2) 水 #1; 100%!"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.shp", {}),
        ("a.geojson", {}),
        ("a.geojsonl", {"driver": "GeoJSONSeq"}),
        ("a.gpkg", {}),
        ("a.fgb", {"SPATIAL_INDEX": "NO"}),
        ("a.gdb", {"driver": "OpenFileGDB"}),
    ],
)
def test_formats(save, sites, engine, tmp_path, folder, name, options):
    save(f"new/{name}", sites, **options).parent.rename(tmp_path / folder)
    layer = read_sites(tmp_path / folder / name, ReadOptions(engine=engine))
    assert_same_sites(layer.features, sites)
    assert {path for path in (tmp_path / folder).rglob("*") if path.is_file()} <= set(layer.paths)


def test_untidy_zipped_shapefile(save, sites, engine, tmp_path):
    shp = save("a.shp", sites)
    members = {f"export/GIS/A{ext.upper()}": shp.with_suffix(ext).read_bytes() for ext in (".shp", ".dbf", ".prj")}
    members |= {"__MACOSX/export/GIS/._A.SHP": b"\0\5\26\7", "export/codes.csv": "a,b\n1,2\n", "../out.shp": ""}
    layer = read_sites(pack(tmp_path / "a.zip", members), ReadOptions(engine=engine))
    assert_same_sites(layer.features, sites)
    assert layer.paths == (tmp_path / "a.zip",)


def test_a_missing_index_is_not_written_beside_the_input(save, sites, engine):
    path = save("a.shp", sites)
    path.with_suffix(".shx").unlink()
    assert_same_sites(read_sites(path, ReadOptions(engine=engine)).features, sites)
    assert not path.with_suffix(".shx").exists()


def test_shapefile_encodings(save, sites, engine):
    sites = sites.assign(name=["Пруд", "Мост", "Ручей"], имя=1)
    path = save("a.shp", sites, encoding="cp1251")
    assert read_sites(path, ReadOptions(engine=engine)).features["имя"].tolist() == [1, 1, 1]
    path.with_suffix(".cpg").write_text("ANSI 1251")
    assert_same_sites(read_sites(path, ReadOptions(engine=engine)).features, sites)
    path.with_suffix(".cpg").write_text("1252")
    assert_same_sites(read_sites(path, ReadOptions(engine=engine, encoding="cp1251")).features, sites)
    path.with_suffix(".cpg").unlink()
    with pytest.warns(GeorelayWarning, match="encoding="):
        assert_same_sites(read_sites(path, ReadOptions(engine=engine)).features, sites)


@pytest.mark.parametrize("cut", ["a.shp", "a.shx", "a.dbf", "a.gpkg", "a.fgb", "a.geojson", "a.zip"])
@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_truncated_files(save, engine, tmp_path, cut, share):
    points = GeoDataFrame({"n": range(300)}, geometry=shapely.points(np.linspace(1, 2, 300), 3), crs=4326)
    if cut == "a.zip":
        path = pack(tmp_path / cut, {"a.geojson": points.to_json()})
    else:
        path = save("a.shp" if cut in ("a.shx", "a.dbf") else cut, points)
    data = (tmp_path / cut).read_bytes()
    (tmp_path / cut).write_bytes(data[: int(len(data) * share)])
    with pytest.raises(InputError, match="again"):
        read_sites(path, ReadOptions(engine=engine))


@pytest.mark.parametrize(
    "extension", ["shp", "geojson", "gpkg", "fgb", "kml", "kmz", "gpx", "csv", "xlsx", "zip", "docx"]
)
@pytest.mark.parametrize(
    "content", [b"<html><body>Not found</body></html>", bytes(range(256)) * 4], ids=["html", "bytes"]
)
def test_wrong_formats(save, engine, extension, content):
    with pytest.raises(InputError, match=f"wrong.{extension}"):
        read_sites(save(f"wrong.{extension}", content), ReadOptions(engine=engine))


def test_size_limits(save, tmp_path, monkeypatch):
    table = "lat,lon\n" + "48.2,16.37\n" * 1000
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 10_000)
    with pytest.raises(InputError, match="past the limit"):
        read_sites(pack(tmp_path / "a.zip", {"a.csv": table}), ReadOptions())
    with pytest.raises(InputError, match="the limit for a text format"):
        read_sites(save("a.csv", table), ReadOptions())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("missing.shp", "does not exist"),
        (".", "is a folder"),
        ("file:///missing/sites.geojson", "not a local file"),
        ("/vsimem/sites.geojson", "not a local file"),
        ("a.gpkg|subset=depth > 3", "only .layername="),
        (pd.DataFrame({"x": [1]}), "DataFrame with no geometry"),
    ],
)
def test_sources_that_are_not_layers(source, message):
    with pytest.raises(InputError, match=message):
        read_sites(source, ReadOptions())


@pytest.mark.parametrize(
    "options", [{"crs": "EPSG:0"}, {"engine": "gdal"}, {"encoding": "hex"}, {"x_column": "x"}, {"decimal": ";"}]
)
def test_bad_options(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}="):
        ReadOptions(**options)


def test_choice_of_layer(save, sites, lakes, engine):
    options = ReadOptions(engine=engine)
    path = save("a.gpkg", lakes, layer="lakes", geometry_type="Unknown")
    save("a.gpkg", sites, layer="sensors")
    chosen = read_sites(path, options)
    assert_same_sites(chosen.features, sites)
    assert "'sensors'" in chosen.notes[0]
    assert len(read_zones(path, options, clearance=False).features) == 2

    save("a.gpkg", sites[:1], layer="masts")
    save("a.gpkg", lakes[:1], layer="estate")
    with pytest.raises(InputError, match=r"(sensors, masts|masts, sensors)\. Choose one with layer="):
        read_sites(path, options)
    with pytest.raises(InputError, match="existing_layer="):
        read_relays(path, options, role="existing")
    with pytest.raises(InputError, match=r"no layer 'farm'.*estate.*area_layer="):
        read_area(path, ReadOptions(engine=engine, layer="farm"))
    assert len(read_sites(f"{path}|layername=masts", options).features) == 1


def test_layers_of_one_name_in_a_zip(tmp_path):
    path = pack(tmp_path / "a.zip", {"old/a.csv": "lat,lon\n1,2.5\n", "new/a.csv": "lat,lon\n3,4\n"})
    with pytest.raises(InputError, match=r"new/a\.csv, old/a\.csv"):
        read_sites(path, ReadOptions())
    assert read_sites(path, ReadOptions(layer="old/a.csv")).features.geometry[0] == shapely.Point(2.5, 1)


def test_a_named_key_of_a_geopackage_is_an_attribute(save, sites, engine):
    path = save("a.gpkg", sites.assign(station=[7, 20, 31]), FID="station")
    assert read_sites(path, ReadOptions(engine=engine)).features["station"].tolist() == [7, 20, 31]


@pytest.mark.parametrize("zipped", [False, True])
def test_kml(save, tmp_path, zipped):
    path = pack(tmp_path / "a.kmz", {"doc.kml": KML, "files/pin.png": b"png"}) if zipped else save("a.kml", KML)
    with pytest.warns(GeorelayWarning, match='"Lake"'):
        frame = read_sites(path, ReadOptions()).features
    assert frame.get_coordinates().to_numpy().tolist() == [[16.37, 48.2], [16.38, 48.21]]
    assert (frame["name"].tolist(), frame["folder"].tolist()) == (["Mühle", "Weir"], ["North", "South"])
    assert (frame["id"][0], frame["depth"][1]) == ("00731", 4)
    assert shapely.area(read_zones(path, ReadOptions(), clearance=False).features.geometry).tolist() == [0.75]
    with pytest.warns(GeorelayWarning, match="points are taken for sites"):
        assert len(read_zones(path, ReadOptions(), clearance=True).features) == 1
    assert read_sites(path, ReadOptions(layer="South")).features["name"].tolist() == ["Weir"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("16.38,48.21", "16,38,48,21", "placemark 3 'Weir'"),
        ("</kml>", "", "valid XML"),
        ("<kml ", '<!DOCTYPE kml [<!ENTITY a "b">]><kml ', "valid XML"),
    ],
)
def test_broken_kml(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_sites(save("a.kml", KML.replace(old, new)), ReadOptions())


def test_gpx(save):
    path = save("a.gpx", GPX)
    assert read_sites(path, ReadOptions()).features.iloc[0].tolist() == [171.5, "007", shapely.Point(16.37, 48.2)]
    assert read_zones(path, ReadOptions(), clearance=True).features["name"].tolist() == ["River"]


def test_geojson_attributes(save):
    features = [
        feature([1, 2, 3], id=17, properties={"tags": ["a", "b"], "n": 2**60 + 1, "geometry": "x", "at": "01:02"}),
        feature([1, 2.5], id=4, properties={"tags": None}),
    ]
    frame = read_sites(save("a.geojson", collection(*features)), ReadOptions()).features
    assert frame.iloc[0].tolist() == [17, ["a", "b"], 2**60 + 1, "x", "01:02", shapely.Point(1, 2)]
    assert frame["n"][1] is pd.NA


def test_geojson_crs(save):
    def path(name=None):
        member = {"crs": {"type": "name", "properties": {"name": name}}} if name else {}
        return save("a.geojson", collection(feature([512000, 6652000]), **member))

    assert read_sites(path("urn:ogc:def:crs:EPSG::32633"), ReadOptions()).features.crs == "EPSG:32633"
    with pytest.raises(InputError, match="not known: EPSG:999999"):
        read_sites(path("EPSG:999999"), ReadOptions())
    with pytest.raises(InputError, match=r"512,000.*not degrees.*crs="):
        read_sites(path(), ReadOptions())
    assert read_sites(path(), ReadOptions(crs=32633)).features.crs == "EPSG:32633"
    assert read_sites(path("EPSG:999999"), ReadOptions(planar=True)).features.crs is None


def test_a_malformed_feature_is_named(save):
    with pytest.raises(InputError, match="feature 2"):
        read_sites(save("a.geojson", collection(feature([1, 2]), feature([1]))), ReadOptions())


def test_frames_are_not_changed(sites):
    given = sites.set_geometry(shapely.force_3d(sites.geometry), crs=4326).rename_geometry("place").set_index("name")
    before = given.copy(deep=True)
    frame = read_sites(given, ReadOptions(planar=True)).features
    assert (list(frame.columns), frame.crs, frame.has_z.any()) == (["name", "geometry"], None, False)
    assert frame.index.equals(pd.RangeIndex(3))
    frame.loc[0, "name"] = "changed"
    assert_geodataframe_equal(given, before)
    assert len(read_sites(sites.geometry, ReadOptions()).features) == 3


def test_fiona_collections(save, sites):
    fiona = pytest.importorskip("fiona")
    path = save("a.shp", sites)
    with fiona.open(path) as opened:
        layer = read_sites(opened, ReadOptions())
    assert_same_sites(layer.features, sites)
    assert path.with_suffix(".dbf") in layer.paths
    with pytest.raises(InputError, match="closed"):
        read_sites(opened, ReadOptions())


def test_an_empty_flatgeobuf(save, sites, engine):
    assert read_relays(save("a.fgb", sites[:0]), ReadOptions(engine=engine)).features.empty
