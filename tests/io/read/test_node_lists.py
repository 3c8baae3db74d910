"""The forms in which mesh and survey tools export their nodes."""

import json

import numpy as np
import openpyxl
import pytest
from pyproj import Transformer

from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import ReadOptions, read_sites

# 33°30'36"S 70°15'18"W, and 33°45'S 70°06'W
ANDES = np.array([[-70.255, -33.51], [-70.1, -33.75]])


@pytest.fixture
def read(save):
    def read(content, name="nodes.csv", **options):
        content = json.dumps(content) if isinstance(content, list) else content
        return read_sites(save(name, content), ReadOptions(**options))

    return read


def lonlat(layer):
    return layer.features.to_crs(4326).get_coordinates().to_numpy()


def assert_at(layer, expected=ANDES, tolerance=1e-7):
    assert lonlat(layer) == pytest.approx(np.array(expected), abs=tolerance, rel=0)


def table(header, *rows):
    return "\n".join([header, *rows]) + "\n"


PARTS = ("33,30,36,S,70,15,18,W", "33,45,0,S,70,6,0,W")


@pytest.mark.parametrize(
    "text",
    [
        table("lat_d,lat_m,lat_s,lat_NS,lon_d,lon_m,lon_s,lon_EW", *PARTS),
        table("latd,latm,lats,latNS,longd,longm,longs,longEW", *PARTS),
        table("Latitude,,,,Longitude,,,", *PARTS),
        table("Latitude,Latitude,Latitude,Latitude,Longitude,Longitude,Longitude,Longitude", *PARTS),
        table("Latitude,Unnamed: 1,Unnamed: 2,N/S,Longitude,Unnamed: 5,Unnamed: 6,E/W", *PARTS),
        table("Latitude,,,,Longitude,,,", "deg,min,sec,,deg,min,sec,", *PARTS),
        table("Lat,,,,Long,,,", "°,',″,N/S,°,',″,E/W", *PARTS),
        table("Breite Grad,Minuten,Sekunden,Richtung,Länge Grad,Minuten,Sekunden,Richtung", *PARTS),
        table("Широта град,Широта мин,Широта сек,Полушарие,Долгота град,Долгота мин,Долгота сек,Полушарие", *PARTS),
        table("緯度度,緯度分,緯度秒,,経度度,経度分,経度秒,", *PARTS),
        table("Latitude fok,Latitude perc,Latitude mp,,Longitude fok,Longitude perc,Longitude mp,", *PARTS),
        table("lon_sec,lat_sec,id,lon_min,lat_min,lon_deg,lat_deg", "18,36,a,15,30,-70,-33", "0,0,b,6,45,-70,-33"),
        table("lat,hem,min,lon,hem,min", "33°,S,30.6',70°,W,15.3'", "33°,S,45',70°,W,6'"),
        table("Latitud Sur,minutos,Longitud Oeste,minutos", '33,"30,6",70,"15,3"', "33,45,70,6"),
        table("latitud,longitud,hemisferio,hemisferio", "33.51,70.255,Sur,O", "33.75,70.1,Sur,O"),
        table("LonRef,id,LatRef,alt,Lat,Lon", "West,a,South,5,33.51,70.255", "West,b,South,5,33.75,70.1"),
        table("lat,lon,a,b,Lat quadrant,Lon quadrant", "33.51,70.255,a,b,S,W", "33.75,70.1,a,b,S,W"),
        table("lat,lon,a,b,lat_sign,lon_sign", "33.51,70.255,a,b,-,-", "33.75,70.1,a,b,-1,-1"),
        table("lat_deg,lat_min,lon_deg,lon_min", "-33,30.6,-70,15.3", "-33.75,,-70.1,"),
        table("lat,lon,lat_deg,lat_min,lon_deg,lon_min", "-33.51,-70.255,-33,30.6,-70,15.3", "-33.75,-70.1,,,,"),
        table("latitude_i,longitude_i", "-335100000,-702550000", "-337500000,-701000000"),
        table("LATITUDEI;LONGITUDEI", "-335.100.000;-702.550.000", "-337 500 000;-701 000 000"),
        table("lat,lon", "-335100000,-702550000", "-337500000,-701000000"),
        table("latE6,lngE6", "-33510000,-70255000", "-33750000,-70100000"),
        table("lat,ns,lon,ew", "3330.600,S,07015.300,W", "3345.000,S,07006.000,W"),
        table("lat;lon", "3330.6,S;7015.3,W", "3345,S;7006,W"),
        table("id,Lat/Long", 'a,"-33.51, -70.255"', "b,-33.75 -70.1"),
        table("id;lon_lat", "a;-70,255 -33,51", "b;(-70.1, -33.75)"),
        table("id\tWhere", "a\t33°30'36\"S 70°15'18\"W", "b\tW 70.1, S 33.75"),
        table(
            "id,g1-how_long_is_the_mast-Latitude,g1-how_long_is_the_mast-Longitude",
            "a,-33.51,-70.255",
            "b,-33.75,-70.1",
        ),
        table(
            "_start-geopoint_latitude,_start-geopoint_longitude,_Which type of pole is it_latitude,"
            "_Which type of pole is it_longitude",
            "-33.4,-70.6,-33.51,-70.255",
            "-33.4,-70.6,-33.75,-70.1",
        ),
    ],
)
def test_one_pair_of_sites_in_many_forms(read, text):
    layer = read(text)
    assert_at(layer)
    assert "lat,lon,lat_deg" in text or "were read from" in layer.notes[0]


def test_plain_coordinates_need_no_note(read):
    assert read(table("name,lat,lon,x,y", "a,-33.51,-70.255,4,5")).notes == ()


def test_a_note_names_the_columns_and_the_form(read):
    (note,) = read(table("lat,min,lon,min,home_lat,home_lon", "33,30,70,15,1.5,2.5")).notes
    assert note.endswith(
        "from 'lat', 'min', 'lon', 'min', as degrees, minutes and seconds. Not used: 'home_lat', 'home_lon'."
    )


def test_a_merged_header_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Mast", "Lat", None, None, "Long"], ["a", -33, 30, 36, -70, 15, 18], ["b", -33, 45, 0, -70, 6, 0]):
        book.active.append(row)
    book.save(tmp_path / "masts.xlsx")
    assert_at(read_sites(tmp_path / "masts.xlsx", ReadOptions()))


def test_the_sign_of_no_degrees(read):
    assert_at(read(table("lat,min,lon,min", "51,30,-0,7.5")), [[-0.125, 51.5]])


def test_bearings_and_heights_beside_the_coordinates_are_no_parts_of_them(read):
    layer = read(table("direction,lat,lon,m", "S,33.5,70.2,9", "S,33.51,70.2,9", "W,33.52,70.2,9"))
    assert (layer.features.geometry.y.tolist(), layer.notes) == ([33.5, 33.51, 33.52], ())


def test_o_is_east_in_german(read):
    assert_at(read(table("Breite,,Länge,", "50.1,N,8.7,O")), [[8.7, 50.1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("lat,fok,lon,fok", "47,30,19,15"), "'fok' looks like the minutes of 'l..'|whole degree"),
        (table("lat,lon", "47,19", "48,19"), "every coordinate is a whole degree"),
        (table("lat,lon,lat_min", "47.1,19.2,50"), "'lat_min' looks like the minutes of 'lat'"),
        (table("lat,min,sec,lon", "47,3,9,19.2", "47,4,,19.2"), "'sec' has no number in 1 row"),
        (table("lat,lon,hemisphere", "33.5,70.2,SW"), "'hemisphere' looks like the hemisphere"),
        (table("id,,Latitude,,,Longitude,", "a,33,30,36,70,15,18"), "column . has no title"),
        (table("lat,lat_ref,lon", "33.5,S,70.2", "33.51,W,70.2"), "'lat_ref' looks like the hemisphere"),
        (table("lat,half,lon", "33.5,S,70.2"), "'half' looks like the hemisphere of 'lat'"),
        (table("lat,lon", "4730.5,1915.25"), "look like NMEA.*47.50833"),
        (table("start-geopoint-Latitude,start-geopoint-Longitude", "47.1,19.2"), "where each form was opened"),
    ],
)
def test_doubts_are_told(read, text, message):
    with pytest.warns(GeorelayWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("lat,min,lon,min", "47,30,19,15", "47,75,19,15"), "line 3.*min is '75'"),
        (table("lat,min,lon,min", "47,30,19,15", "47,10,19,5", "47.5,30,19,15"), "line 4"),
        (table("lat,min,lon,min", "47,30,19,15", "47,,19,15"), "line 3"),
        (table("lat,min,lon,min", "47,30 kg,19,15"), "line 2"),
        (table("lat,N/S,lon", "33.5,S,70.2", "33.6,,70.2"), "line 3"),
        (table("lat,lon,hemisphere", "33.5,70.2,O"), "O, which is east in some languages"),
        (table("lat,lon", "47500000,19250000"), "10\\^7 or 10\\^6.*crs="),
        (table("id,position", "a,47.5 19.2", "b,47.6 19.3", "c,47.5"), "line 4"),
        (table("pole_lat,pole_lon,Where you stand now_lat,Where you stand now_lon", "1.5,2.5,1.6,2.5"), "several"),
        (table("a,b", "47.5,19.25"), "x_column="),
        (table("47.5 19.25", "47.6 19.35"), "x_column="),
        (table("utm_zone,x,y", "19,383000,6290000"), "hemisphere open.*EPSG:32719"),
        (table("zone,x,y", "33S,383000,4000000"), "hemisphere open"),
        (table("zone,x,y", "19H,383000,6290000", "19H,384000,6290000", ",385000,6290000"), "line 4"),
        (table("id,mgrs", "a,19HCC8343891397", "b,19HCC834389139"), "line 3"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("title", ["geometry", "Stand at the pole", "location"])
def test_an_order_that_nothing_states_is_told_and_can_be_given(read, title):
    text = table(f"id,{title}", "a,-33.51 -70.255 512.0 4.1", "b,-33.75 -70.1 0 0")
    with pytest.warns(GeorelayWarning, match='taken to be -33.51.*axis_order="lon-lat"'):
        assert_at(read(text))
    assert_at(read(text, axis_order="lat-lon"))
    assert_at(read(text, axis_order="lon-lat"), ANDES[:, ::-1])


def test_a_longitude_past_90_settles_the_order(read):
    for cell in ("151.2 -33.8", "-33.8 151.2"):
        assert_at(read(table("id,gps", f"a,{cell}")), [[151.2, -33.8]])


def test_a_surveyed_cell_outranks_where_the_form_was_opened(read):
    text = table("start-geopoint-Latitude,start-geopoint-Longitude,pole", "1.5,2.5,-33.8 151.2 0 0")
    assert_at(read(text), [[151.2, -33.8]])


@pytest.mark.parametrize("word", ["NULL", "n/a", "?", "-", "#N/A", "no fix", "unbekannt", "NaN"])
def test_any_word_for_no_position(read, word):
    for text in (
        table("name,lat,lon", "a,-33.51,-70.255", f"Lost,{word},{word}", "b,-33.75,-70.1"),
        table("name,lat lon", "a,-33.51 -70.255", f"Lost,{word}", "b,-33.75 -70.1"),
        table("name,wkt", "a,SRID=4326;POINT (-70.255 -33.51)", f"Lost,{word}", "b,POINT (-70.1 -33.75)"),
    ):
        with pytest.warns(GeorelayWarning, match='left out 1 line .line 3 "Lost". with no position'):
            assert_at(read(text))


ACROSS_ZONES = [[-72.01, -33.5], [-71.99, -33.5]]


def in_utm(form, codes=(32718, 32719)):
    places = (
        Transformer.from_crs(4326, code, always_xy=True).transform(*xy)
        for code, xy in zip(codes, ACROSS_ZONES, strict=True)
    )
    return [form.format(zone=zone, x=f"{x:.3f}", y=f"{y:.3f}") for zone, (x, y) in zip((18, 19), places, strict=True)]


@pytest.mark.parametrize(
    ("header", "form", "crs"),
    [
        ("zone,easting,northing", "{zone}H,{x},{y}", None),
        ("zone,easting,northing", "{zone} S,{x},{y}", None),
        ("x,y,Huso", "{x},{y},{zone}", 32719),
        ("UTM zone,band,x,y", "{zone},H,{x},{y}", None),
        ("UTM zone,hemisphere,x,y", "{zone},South,{x},{y}", 4326),
        ("Zone,UTM E,UTM N", "{zone}H,{x},{y}", None),
        ("id,UTM", "a,{zone}H {x}mE {y}mN", None),
        ("epsg,x,y", "327{zone},{x},{y}", None),
    ],
)
def test_each_row_in_its_own_grid(read, header, form, crs):
    layer = read(table(header, *in_utm(form)), crs=crs)
    assert_at(layer, ACROSS_ZONES)
    assert layer.features.crs == (crs or 4326)
    assert "UTM zone 18 south, 19 south" in layer.notes[0] or "EPSG:32718, EPSG:32719" in layer.notes[0]


def test_zones_keep_the_datum_of_the_option(read):
    assert_at(read(table("zone,x,y", *in_utm("{zone},{x},{y}", (24878, 24879))), crs=24879), ACROSS_ZONES, 1e-6)


def test_band_s_is_north_beside_other_bands(read):
    assert (lonlat(read(table("zone,x,y", "33S,500000,4420000", "33T,500000,4430000")))[:, 1] > 39).all()


def test_other_zones_are_not_taken_for_utm(read):
    text = table("zone,x,y", "1,512000,5040000", "2,513000,5040000")
    assert read(text, crs=2154).features.geometry.x.tolist() == [512000, 513000]
    with pytest.warns(GeorelayWarning, match="'zone' was not taken for UTM zones"):
        assert read(text, crs=32633).features.geometry.x.tolist() == [512000, 513000]


def test_mgrs(read):
    """Zone 19's columns run from A, and its square CC starts 300 km east and 6,200 km north."""
    layer = read(table("id,grid", "a,19HCC8343891397", "b,19h cc 834 913"))
    found = layer.features.to_crs(32719).get_coordinates().to_numpy()
    assert found == pytest.approx(np.array([[383_438, 6_291_397], [383_450, 6_291_350]]), abs=0.51)
    assert "MGRS" in layer.notes[0]
    assert "100 m" in layer.notes[0]


PRINTED = """Connected to radio
╒═══╤═════════════╤═══════════╤═══════════╕
│ N │ User        │ Latitude  │ Longitude │
╞═══╪═════════════╪═══════════╪═══════════╡
│ 1 │ "Top, east  │ -33.5100° │ -70.2550° │
├───┼─────────────┼───────────┼───────────┤
│ 2 │ Hut         │ -33.7500° │ -70.1000° │
╘═══╧═════════════╧═══════════╧═══════════╛
"""
MARKDOWN = "| User | lat | lon |\n|---|:--:|---|\n| Top | -33.51 | -70.255 |\n| Hut | -33.75 | -70.1 |\n"


@pytest.mark.parametrize(("text", "first"), [(PRINTED, '"Top, east'), (MARKDOWN, "Top")])
def test_printed_tables(read, text, first):
    layer = read(text, "nodes.txt")
    assert_at(layer)
    assert layer.features["User"].tolist() == [first, "Hut"]


def both(make):
    return [make(lon, lat, name) for (lon, lat), name in zip(ANDES.tolist(), ("007", "Hut"), strict=True)]


def radio(lon, lat, name):
    position = {"latitudeI": round(lat * 1e7), "longitudeI": round(lon * 1e7), "latitude": lat, "longitude": lon}
    return {"num": 7, "user": {"longName": name}, "position": position}


RADIOS = dict(zip(("!0a", "!0b"), both(radio), strict=True))
CONTACTS = both(lambda lon, lat, name: {"adv_name": name, "long_id": 4, "adv_lat": lat, "adv_lon": lon, "type": 2})
ROUTERS = both(lambda lon, lat, name: {"hostname": name, "location": {"latitude": str(lat), "longitude": str(lon)}})


@pytest.mark.parametrize(
    ("content", "title"),
    [
        (CONTACTS, "adv_name"),
        ("\n".join(map(json.dumps, CONTACTS)), "adv_name"),
        ({"data": {"contacts": CONTACTS}, "meta": {"contacts": 2}}, "adv_name"),
        ({"networks": [{"id": n, "nodes": [one]} for n, one in enumerate(CONTACTS)]}, "adv_name"),
        (RADIOS, "user.longName"),
        ({"version": 2, "nodes": RADIOS}, "user.longName"),
        (
            f'Connected to radio\nMy info: {{ "a": 1 }}\nNodes in mesh: {json.dumps(RADIOS)}\nPreferences:',
            "user.longName",
        ),
        ({"timestamp": "now", "nodes": ROUTERS, "links": [{"source": "a", "target": "b"}]}, "hostname"),
        (
            {"elements": both(lambda lon, lat, name: {"type": "node", "lat": lat, "lon": lon, "tags": {"ref": name}})},
            "tags.ref",
        ),
    ],
)
@pytest.mark.parametrize("name", ["nodes.json", "nodes.txt"])
def test_json_lists(read, content, title, name):
    layer = read(content, name)
    assert_at(layer)
    assert layer.features[title].tolist() == ["007", "Hut"]


def test_a_json_list_of_coordinates_is_in_geojsons_order(read):
    nodes = both(lambda lon, lat, name: {"type": "hub", "load": [0.1, 0.2], "coordinates": [lon, lat, 30]})
    with pytest.warns(GeorelayWarning, match='axis_order="lat-lon"'):
        assert_at(read(nodes, "nodes.json"))


def test_json_records_are_named_by_their_number(read):
    nodes = {"nodes": RADIOS | {"!0c": {"num": 9, "user": {"longName": "Pocket \ud83d"}}}}
    with pytest.warns(GeorelayWarning, match='list nodes: left out 1 record .record 3 "Pocket \ufffd"'):
        assert read(nodes, "nodes.json").features["key"].tolist() == ["!0a", "!0b"]


def test_a_lone_json_node(read):
    for content in (CONTACTS[0], {"!0a": RADIOS["!0a"]}):
        assert_at(read(content, "node.json"), ANDES[:1])


def test_several_json_lists_are_layers(read):
    with pytest.raises(InputError, match=r"clients, routers.*layer="):
        read({"clients": CONTACTS[:1], "routers": ROUTERS}, "nodes.json")
    assert_at(read({"clients": CONTACTS[:1], "routers": ROUTERS}, "nodes.json", layer="routers"))


def test_keys_that_are_ids_do_not_each_get_a_column(read):
    nodes = [{"lat": 1.5, "lon": 2.5, "heard": {f"n{n}": n}} for n in range(300)]
    features = read(nodes, "nodes.json").features
    assert (len(features.columns), features["other_keys"].iloc[-1]) == (202, {"heard.n299": 299})


@pytest.mark.parametrize(
    ("more", "is_cut"),
    [
        ({"exceededTransferLimit": True}, True),
        ({"properties": {"exceededTransferLimit": True}}, True),
        ({"numberMatched": 2, "numberReturned": 1}, True),
        ({"links": [{"rel": "next", "href": "page2"}]}, True),
        ({"next": "page2"}, True),
        ({"remark": "runtime error: Query timed out"}, True),
        ({"exceededTransferLimit": False, "next": None, "links": [{"rel": "self"}]}, False),
        ({"numberMatched": 1, "links": [{"rel": "next"}, {"rel": "self"}]}, False),
    ],
)
def test_a_download_that_was_cut_short(read, recwarn, more, is_cut):
    feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1.5, 2.5]}}
    read({"type": "FeatureCollection", "features": [feature]} | more, "page.json")
    assert ["cut the download short" in str(warning.message) for warning in recwarn] == [True] * is_cut
