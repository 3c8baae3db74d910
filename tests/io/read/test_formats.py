"""The formats that GDAL and geopandas read for us."""

import json
import sys
import zipfile

import pytest
import shapely

from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import ReadOptions, archive, read_area, read_relays, read_sites, read_zones, request
from georelay.io.read.vector import osm

PLAIN, FLAT = ReadOptions(), ReadOptions(planar=True)
DECOY = '<OGRVRTDataSource><OGRVRTLayer name="points"><SrcDataSource>other.csv</SrcDataSource></OGRVRTLayer>'


def xy(layer):
    return layer.features.get_coordinates().round(7).to_numpy().tolist()


def zones(path, options=PLAIN):
    return read_zones(path, options, clearance=False).features


def esri(*geometries, wkid=4326, **more):
    features = [{"attributes": {"id": "007", "at": "01:02", "note": DECOY}, "geometry": one} for one in geometries]
    return {"features": features, "spatialReference": {"wkid": wkid}} | more


def test_esri_points(save):
    with pytest.warns(GeorelayWarning, match="feature 2"):
        layer = read_sites(save("a.json", esri({"x": 5.5, "y": 6.5}, {"x": "NaN"}, {"points": [[5.6, 6.5]]})), PLAIN)
    assert xy(layer) == [[5.5, 6.5], [5.6, 6.5]]
    assert layer.features.iloc[0].tolist()[:3] == ["007", "01:02", DECOY]


def test_esri_rings_and_codes(save):
    rings = [
        [[0, 0], [0, 900], [900, 900], [900, 0], [0, 0]],
        [[100, 100], [200, 100], [200, 200], [100, 200], [100, 100]],
    ]
    lakes = zones(save("a.json", esri({"rings": rings}, wkid=102100)))
    assert (lakes.area.tolist(), lakes.crs.to_epsg()) == ([800_000], 3857)
    with pytest.raises(InputError, match="not known: ESRI:999999"):
        zones(save("a.json", esri({"rings": rings}, wkid=999_999)))
    with pytest.raises(InputError, match="returnTrueCurves"):
        zones(save("a.json", esri({"curveRings": rings})))
    with pytest.warns(GeorelayWarning, match="cut the download short"):
        zones(save("a.json", esri({"rings": rings}, wkid=3857, exceededTransferLimit=True)))


TOPOLOGY = {
    "type": "Topology",
    "transform": {"scale": [0.01, 0.01], "translate": [16, 48]},
    "arcs": [[[0, 0], [10, 0], [0, 10]], [[10, 10], [-10, 0], [0, -10]]],
    "objects": {
        "masts": {
            "type": "GeometryCollection",
            "geometries": [{"type": "Point", "coordinates": [37, 20], "id": "m1", "properties": {"ref": "007"}}],
        },
        "pond": {"type": "Polygon", "arcs": [[0, 1]]},
    },
}


def test_topojson(save):
    path = save("a.topojson", TOPOLOGY)
    masts = read_sites(path, PLAIN)
    assert (xy(masts), masts.features.iloc[0].tolist()[:2]) == ([[16.37, 48.2]], ["m1", "007"])
    assert zones(path).total_bounds == pytest.approx([16, 48, 16.1, 48.1])


def dxf(*entities, blocks=""):
    sections = ("HEADER", f"BLOCKS {blocks}", f"ENTITIES {' '.join(entities)}")
    text = " ".join(f"0 SECTION 2 {section} 0 ENDSEC" for section in sections) + " 0 EOF"
    return "\r\n".join(text.split()) + "\r\n"


MAST = "0 BLOCK 2 MAST 70 0 10 0 20 0 0 CIRCLE 8 0 10 0 20 0 40 2 0 ENDBLK"
DRAWING = dxf(
    "0 POINT 8 Gärten 10 5 20 6",
    "0 INSERT 8 Masts 66 1 2 MAST 10 70 20 80 0 ATTRIB 8 Masts 10 70 20 80 1 007 2 REF 70 0 0 SEQEND",
    "0 TEXT 8 Labels 10 71 20 81 40 2 1 Mast",
    "0 POINT 67 1 8 Frame 10 999 20 999",
    "0 LWPOLYLINE 8 Ponds 90 4 70 1 10 0 20 0 10 30 20 0 10 30 20 20 10 0 20 20",
    "0 LINE 8 Ponds 10 100 20 0 11 110 21 0 0 LINE 8 Ponds 10 110 20 10 11 110 21 0",
    "0 LINE 8 Ponds 10 110 20 10 11 100 21 0",
    blocks=MAST,
)


def test_dxf(save):
    path = save("site.dxf", DRAWING)
    with pytest.warns(GeorelayWarning, match="they are lines"):
        sites = read_sites(path, FLAT)
    assert (xy(sites), sites.features["Layer"].tolist()) == ([[5, 6], [70, 80]], ["Gärten", "Masts"])
    assert read_sites(path, ReadOptions(planar=True, layer="masts")).features["REF"].tolist() == ["007"]
    assert zones(path, ReadOptions(planar=True, layer="Ponds")).area.tolist() == [600, 50]
    with pytest.raises(InputError, match=r"no CRS.*planar=True"):
        read_sites(path, PLAIN)


@pytest.mark.parametrize("text", [DRAWING[:-40], DECOY + "</OGRVRTDataSource>\nEOF"])
def test_what_is_no_whole_dxf(save, text):
    with pytest.raises(InputError, match="not a DXF drawing, or is cut off"):
        read_sites(save("site.dxf", text), FLAT)


def test_a_file_that_gdal_could_take_for_another_format(save):
    save("other.csv", "WKT\nPOINT (1 2)\n")
    drawing = f"999\n{DECOY}</OGRVRTDataSource>\n" + dxf("0 POINT 8 0 10 5 20 6")
    assert xy(read_sites(save("a.dxf", drawing), FLAT)) == [[5, 6]]
    with pytest.raises(InputError, match="not OSM"):
        read_sites(save("a.osm", f"{DECOY}</OGRVRTDataSource>"), PLAIN)


# As an editor or Overpass writes it: ways before their nodes, and ids that fall.
MAP = """<osm version="0.6">
<way id="-9"><nd ref="-1"/><nd ref="-2"/><nd ref="-3"/><nd ref="-1"/><tag k="natural" v="water"/></way>
<way id="8"><nd lat="48" lon="17"/><nd lat="48" lon="17.2"/><nd lat="48.1" lon="17"/><nd lat="48" lon="17"/>
<tag k="building" v="yes"/><tag k="height" v="12"/></way>
<way id="7"><center lat="48.3" lon="16.4"/><tag k="man_made" v="tower"/></way>
<node id="5" lat="48.2" lon="16.37"><tag k="name" v="Mühle &quot;2&quot;"/><tag k="tower:type" v="radio"/></node>
<node id="6" lat="48.5" lon="16.5" action="delete"><tag k="name" v="Gone"/></node>
<node id="-1" lat="48" lon="16"/><node id="-2" lat="48" lon="16.1"/><node id="-3" lat="48.1" lon="16"/></osm>"""


def test_osm(save):
    path = save("a.osm", MAP)
    sites = read_sites(path, PLAIN)
    assert xy(sites) == [[16.37, 48.2], [16.4, 48.3]]
    assert sites.features.loc[0, ["osm_id", "name", "tower:type"]].tolist() == ["5", 'Mühle "2"', "radio"]
    found = zones(path)
    assert shapely.area(found.geometry.to_numpy()) == pytest.approx([0.005, 0.01])
    assert found["height"][1] == "12"


def test_osm_nodes_without_tags_and_ways_without_nodes(save):
    assert xy(read_sites(save("a.osm", '<osm><node id="-1" lat="48.2" lon="16.37"/></osm>'), PLAIN)) == [[16.37, 48.2]]
    with pytest.warns(GeorelayWarning, match=r"lacks nodes of 1 way \(-9\)"):
        read_sites(save("a.osm", MAP.replace('<node id="-3"', '<node id="-4"')), PLAIN)


def field(number, content):
    """One field of a protocol buffer: a whole number, or bytes."""

    def varint(value):
        return bytes([value & 127 | 128]) + varint(value >> 7) if value > 127 else bytes([value])

    if isinstance(content, int):
        return varint(number << 3) + varint(content)
    return varint(number << 3 | 2) + varint(len(content)) + content


def pbf():
    def block(kind, data):
        header = field(1, kind) + field(3, len(field(1, data)))
        return len(header).to_bytes(4, "big") + header + field(1, data)

    node = field(1, 2) + field(2, b"\1") + field(3, b"\2") + field(8, 2 * 482_000_000) + field(9, 2 * 163_700_000)
    data = field(1, field(1, b"") + field(1, b"name") + field(1, b"Mill")) + field(2, field(1, node))
    return block(b"OSMHeader", field(4, b"OsmSchema-V0.6")) + block(b"OSMData", data)


def test_osm_pbf(save, monkeypatch):
    sites = read_sites(path := save("a.osm.pbf", pbf()), PLAIN)
    assert (xy(sites), sites.features["name"].tolist()) == ([[16.37, 48.2]], ["Mill"])
    with pytest.raises(InputError, match="again"):
        read_sites(save("cut.osm.pbf", pbf()[:-9]), PLAIN)
    monkeypatch.setattr(osm, "MAX_PBF_BYTES", 10)
    with pytest.raises(InputError, match="the limit for a PBF"):
        read_sites(path, PLAIN)


def test_parquet(save, sites, tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    sites.to_crs(32633).set_index("name").to_parquet(path := tmp_path / "a.parquet")
    found = read_sites(path, PLAIN).features
    assert (found["name"].tolist(), found.crs) == (sites["name"].tolist(), "EPSG:32633")
    assert found.geometry.tolist() == sites.to_crs(32633).geometry.tolist()
    sites.get_coordinates().set_axis(["lon", "lat"], axis=1).to_parquet(path)
    assert read_sites(path, PLAIN).features.geometry.tolist() == sites.geometry.tolist()
    with pytest.raises(InputError, match="again"):
        read_sites(save("cut.parquet", path.read_bytes()[:-20]), PLAIN)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10)
    with pytest.raises(InputError, match="past the limit"):
        read_sites(path, PLAIN)


def test_missing_pyarrow_names_the_extra(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r'pip install "\.\[parquet\]"'):
        read_sites(save("a.parquet", b"PAR1...PAR1"), PLAIN)


def pack(path, members):
    with zipfile.ZipFile(path, "w") as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return path


def test_a_drawing_counts_only_in_a_zip_with_no_other_layer(tmp_path):
    members = {"a.dxf": dxf("0 POINT 8 0 10 5 20 6"), "about.json": '{"lat": 1, "lon": 2}'}
    assert xy(read_sites(pack(tmp_path / "a.zip", members), FLAT)) == [[5, 6]]
    assert xy(read_sites(pack(tmp_path / "a.zip", members | {"a.csv": "x,y\n7,8\n"}), FLAT)) == [[7, 8]]


def kml(*links, place=None):
    inner = "".join(f"<NetworkLink><name>Part</name><Link><href>{href}</href></Link></NetworkLink>" for href in links)
    point = f"<Placemark><Point><coordinates>{place}</coordinates></Point></Placemark>" if place else ""
    return f"<kml><Document>{inner}{point}</Document></kml>"


def test_links_are_followed_only_within_a_kmz(save, tmp_path):
    outside = save("outside.kml", kml(place="9.5,9.5"))
    members = {
        "top.kml": kml("a%20b/one.kml", outside, "../../outside.kml", place="1.3,9.5"),
        "a b/one.kml": kml("two.kml", place="1.2,9.5"),
        "a b/two.kml": kml("two.kml", place="1.1,9.5"),
    }
    with pytest.warns(GeorelayWarning, match="2 network links, not followed"):
        assert xy(read_sites(pack(tmp_path / "a.kmz", members), PLAIN)) == [[1.1, 9.5], [1.2, 9.5], [1.3, 9.5]]
    with pytest.warns(GeorelayWarning, match="1 network link, not followed"):
        assert xy(read_sites(save("a.kml", kml("outside.kml", place="1.3,9.5")), PLAIN)) == [[1.3, 9.5]]


def test_a_kml_of_addresses(save, tmp_path):
    text = "<kml><Placemark><name>Hall</name><address>2 High Street</address></Placemark></kml>"
    for path in (save("a.kml", text), pack(tmp_path / "a.kmz", {"doc.kml": text})):
        with pytest.raises(InputError, match="addresses but no coordinates"):
            read_sites(path, PLAIN)


def test_a_gpx_of_tracks(save):
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in ((48, 16), (48, 17), (49, 17), (48, 16)))
    path = save("a.gpx", f"<gpx><trk><trkseg>{points}</trkseg></trk><rte/><rte/></gpx>")
    for read in (read_sites, read_relays):
        with pytest.raises(InputError, match="2 routes and 1 track and no waypoints"):
            read(path, PLAIN)
    assert read_area(path, PLAIN).features.geometry[0].area == 0.5


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "lat,lon\n" + "1.5,oops 2\n" * 3),
        ("a.json", json.dumps([{"lat": 1.5, "lon": "oops 2"}] * 3)),
        ("a.geojson", json.dumps([{"type": "Point", "coordinates": "oops"}] * 3)),
        ("a.json", esri(*[{"x": 1.5, "y": "oops"}] * 3)),
        (
            "a.topojson",
            {
                "type": "Topology",
                "objects": {"a": {"type": "GeometryCollection", "geometries": [{"type": "Point"}] * 3}},
            },
        ),
        ("a.kml", "<kml>" + kml(place="oops") * 3 + "</kml>"),
        ("a.gpx", "<gpx><wpt/><wpt/><wpt/></gpx>"),
        ("a.osm", "<osm>" + "".join(f'<node id="{n}" lat="9.5" lon="2"/>' for n in (1, 2, 3)) + "</osm>"),
        ("a.dxf", dxf(*["0 POINT 8 0 10 5 20 6"] * 3)),
    ],
)
def test_too_many_sites_are_refused_before_their_positions_are_read(save, monkeypatch, name, content):
    monkeypatch.setattr(request, "MAX_SITES", 2)
    with pytest.raises(InputError, match="has over 2 sites"):
        read_sites(save(name, content), FLAT)


def test_rows_with_no_position_do_not_count_towards_the_limit(save, monkeypatch):
    monkeypatch.setattr(request, "MAX_SITES", 2)
    with pytest.warns(GeorelayWarning, match="no position"):
        assert len(read_sites(save("a.csv", "lat,lon\n9.5,9.5\n9.6,9.5\n0,0\n?,?\n"), PLAIN).features) == 2


@pytest.mark.parametrize(("name", "encoding"), [("Верхний пруд", "cp1251"), ("Plzeň", "cp1250"), ("山顶的水塔", "gbk")])
def test_the_default_language_byte_says_nothing(save, sites, name, encoding):
    path = save("a.shp", sites[:1].assign(name=name), encoding=encoding)
    path.with_suffix(".cpg").unlink()
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = 0x57
    path.with_suffix(".dbf").write_bytes(table)
    with pytest.warns(GeorelayWarning, match="encoding="):
        read_sites(path, PLAIN)
    assert read_sites(path, ReadOptions(encoding=encoding)).features["name"][0] == name


def test_a_western_code_page_is_doubted_for_another_script(save, sites):
    path = save("a.shp", sites[:1].assign(name="Верхний пруд"), encoding="cp1251")
    path.with_suffix(".cpg").write_text("ISO-8859-1")
    with pytest.warns(GeorelayWarning, match="does not look like the iso8859-1"):
        assert read_sites(path, PLAIN).features["name"][0] == "Верхний пруд"
