import csv
import datetime
import io

import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from georelay.errors import GeorelayWarning, InputError
from georelay.io.read import ReadOptions, read_relays, read_sites, read_zones

TWO = [[16.37, 48.2], [16.38, 48.21]]
LATITUDES = st.floats(-90, 90).filter(lambda latitude: abs(latitude) > 1 and latitude % 1)  # others are doubted


@pytest.fixture
def read(save):
    return lambda text, **options: read_sites(save("sites.csv", text), ReadOptions(**options)).features


def xy(frame):
    return frame.get_coordinates().round(9).to_numpy().tolist()


@pytest.mark.parametrize(
    "header",
    [
        "lat,lon",
        "LAT,LNG",
        "Latitude (deg),Longitude (deg)",
        "decimalLatitude,decimalLongitude",
        "site_lat,site_long",
        "GPSLatitude,GPSLongitude",
        "lat_wgs84,lon_wgs84",
        "Latitude [°N],Longitude [°E]",
        "Breitengrad,Längengrad",
        "# lat , lon ",
    ],
)
def test_headers(read, header):
    frame = read(f"{header}\n48.2,16.37\n48.21,16.38\n")
    assert (xy(frame), frame.crs) == (TWO, "EPSG:4326")


@pytest.mark.parametrize(
    "text",
    [
        "Survey; spring, 2024\n\nlat;lon\n48,2;16,37\n;\n 48,21 ; 16,38 \n;\n",
        "Sites by latitude, longitude\nn,Latitude (deg),Longitude (deg)\nA,48.2,16.37\nB,48.21,16.38",
        "sep=;\rlon;lat\r16.37;48.2\r16.38;48.21\r",
        'lat,lon\n"48,2","16,37"\n"48,21" , "16,38"\n',
        "lat,lon\n48.2,16.37,\n48.21,16.38,\n",
        "lat,lon\n48.2,16.37\nlat,lon\n48.21,16.38\n",
        "lat\tlon\n48°12'N\t16°22'12\"E\n48°12'36\"N\t16°22'48\"E\n",
        "lat,lon,lat_error,long name,x,y\n48.2,16.37,1,a,5,6\n48.21,16.38,1,b,7,8\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min\n48,12,0,16,22.2\n48,12,36,16,22.8\n",
        "lat,lat_min,lat_max,lon,height m\n48.2,1,2,16.37,3\n48.21,1,2,16.38,3\n",
        "n,lat,size,lon\nA\0\0,48.2,S,16.37\nB,48.21,M,16.38\n",
        "wkt\nSRID=4326;POINT (16.37 48.2)\nSRID=4326;POINT Z (16.38 48.21 5)\n",
    ],
)
def test_forms_of_one_table(read, text):
    assert xy(read(text)) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "lat,N/S,lon,E/W\n33.5,S,70.5,W\n",
        "Latitude (S),Longitude (W)\n33.5,70.5\n",
        "Latitude (S),Longitude (W)\n-33.5,-70.5\n",
        "Lat,min,hemisphere,Lon,min,hemisphere\n33,30,South,70,30,West\n",
    ],
)
def test_hemisphere_outside_the_cell(read, text):
    assert xy(read(text)) == [[-70.5, -33.5]]


@settings(max_examples=60, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    rows=st.lists(
        st.tuples(st.text("aé水 ,;\t\"'\n=", max_size=8), LATITUDES, st.floats(-180, 180)),
        min_size=1,
        max_size=2,
    ),
    order=st.permutations(range(3)),
    delimiter=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    title=st.booleans(),
)
def test_any_table_reads_back(save, rows, order, delimiter, mark, encoding, newline, title):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerows([["Sensors, 2024"], []] * title)
    cells = [(f"<{name}>", *(repr(value).replace(".", mark) for value in place)) for name, *place in rows]
    writer.writerows([row[i] for i in order] for row in [("name", "Latitude", "Longitude"), *cells])
    frame = read_sites(save("any.csv", text.getvalue(), encoding=encoding), ReadOptions()).features
    assert list(zip(frame["name"], frame.geometry.y, frame.geometry.x, strict=True)) == [
        (f"<{name}>", lat, lon) for name, lat, lon in rows
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Title\n\nn,lat,lon\n"two\nlines",48.2,16.37\nB,soon,16.38\n', "line 6: .*'soon'"),
        ("lat,lon\n48.2,16.37\n48.21,\n", "line 3"),
        ("lat,lon\n16.37 E,48.2 N\n", "line 2"),
        ("n,lat,lon\nA,48,2,16,37\n", "line 2: there are 5 cells"),
        ("lat,lon,a,b\n48,2,16,37,,\n", "line 2: there are 6 cells"),
        ('n,lat,lon\n"A,48.2,16.37\n"B",48.21,16.38\n', "line 2: a quote"),
        ("lat,lon,n\n48.2,16.37,A\n48.21,16", "ends in the middle of line 3"),
        ("a,b\n1,2\n", "found: .*x_column="),
        ("start_lat,start_lon,end_lat,end_lon\n1,2,3,4\n", "start_lon, end_lon.*x_column="),
        ("x,y\n16.37,48.2\n", 'crs="EPSG:4326"'),
        ("easting,northing\n512000,6652000\n", "crs="),
        ("lat,lon\n151.2,-33.8\n", "line 2.*swapped"),
        ("lat,lon\n48.2,16.37\n4821,16.38\n", "should be in degrees.*line 3"),
        ("lat,lon\n", "no sites"),
        ("wkt\nPOINT (1 2)\nPOINT (1\n", "line 3"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_rows_without_a_position_are_named(read):
    with pytest.warns(GeorelayWarning, match='left out 1 line .line 3 "Lost"'):
        assert xy(read("name,lat,lon\nA,48.2,16.37\nLost,,\nB,48.21,16.38\n")) == TWO


def test_totals_are_left_out_but_a_site_named_total_is_not(read):
    text = "name,lat,lon\nA,48.2,16.37\nB,48.21,16.38\n"
    with pytest.warns(GeorelayWarning, match="line 4, which holds the totals"):
        assert xy(read(text + "Total,96.41,32.75\n")) == TWO
    assert len(read(text + "Total,48.22,16.36\n")) == 3


def test_attributes_stay_as_typed(read):
    frame = read("id,version,count,depth,note,lat,lon\n00731,1.10,3,2.5,NA,48.2,16.37\n12,1.2,,4,,48.21,16.38\n")
    assert frame["id"].tolist() == ["00731", "12"]
    assert frame["version"].tolist() == ["1.10", "1.2"]
    assert frame["count"].tolist() == [3, pd.NA]
    assert frame["depth"].tolist() == [2.5, 4]
    assert frame["note"][0] == "NA"


@pytest.mark.parametrize(
    "text",
    ["x;y\n512.000,5;6.652.000\n", 'E_UTM_X,Y\n"512,000.5","6,652,000"\n', "POINT_X\tPOINT_Y\n512 000,5\t6 652 000\n"],
)
def test_projected_numbers(read, text):
    assert xy(read(text, crs=32633)) == [[512000.5, 6652000]]


def test_a_doubtful_mark_needs_the_option(read):
    text = "x\ty\n512,250\t652,125\n"
    with pytest.raises(InputError, match=r"'512,250'.*decimal="):
        read(text, planar=True)
    assert xy(read(text, planar=True, decimal=",")) == [[512.25, 652.125]]
    assert xy(read(text, planar=True, decimal=".")) == [[512250, 652125]]


def test_named_columns_do_not_break_an_ordinary_table(save):
    options = ReadOptions(x_column="ost", y_column="Nord", crs=32633)
    assert xy(read_sites(save("a.csv", "Nord,Ost\n6652000,512000\n"), options).features) == [[512000, 6652000]]
    ordinary = save("b.csv", "lat,lon\n48.2,16.37\n")
    relays = read_relays(ordinary, options).features
    assert (xy(relays), relays.crs) == (TWO[:1], "EPSG:4326")
    with pytest.warns(GeorelayWarning, match="lacks the columns"):
        read_sites(ordinary, ReadOptions(x_column="ost", y_column="Nord"))


def test_named_columns_undo_a_swap(read):
    assert xy(read("lat,lon\n151.2,-33.8\n", x_column="lat", y_column="lon")) == [[151.2, -33.8]]


def test_large_wkt_zones(save):
    lake = shapely.Point(512000, 6652000).buffer(500, quad_segs=2000)
    path = save("zones.csv", f'name,outline\nLake,"{lake.wkt}"\n')
    frame = read_zones(path, ReadOptions(wkt_column="outline", crs=32633), clearance=False).features
    assert list(frame.columns) == ["name", "geometry"]
    assert frame.area[0] == pytest.approx(lake.area)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Mühle Süd", "cp1252"), ("Łódź", "cp1250"), ("Верхний пруд", "cp1251"), ("東京タワーの北", "cp932")],
)
def test_code_pages_are_guessed_aloud(save, name, encoding):
    path = save("sites.csv", f"name,lat,lon\n{name},48.2,16.37\n", encoding=encoding)
    with pytest.warns(GeorelayWarning, match=f"{encoding}.*encoding="):
        assert read_sites(path, ReadOptions()).features["name"][0] == name
    assert read_sites(path, ReadOptions(encoding=encoding)).features["name"][0] == name


def test_a_stray_byte_does_not_spoil_utf8(read):
    with pytest.warns(GeorelayWarning, match="Café"):
        frame = read("name,lat,lon\nÄänekoski Süd,48.2,16.37\n".encode() + b"Caf\xe9,48.21,16.38\n")
    assert frame["name"].tolist() == ["Äänekoski Süd", "Café"]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    sheet = book.create_sheet("North")
    for row in (["Sensors"], [], ["id", "Lat", "Long", "since"], [731, 48.2, "16,37", datetime.date(2024, 3, 1)]):
        sheet.append(row)
    sheet["A4"].number_format = "00000"
    book.save(path := tmp_path / "sites.xlsx")
    frame = read_sites(path, ReadOptions()).features
    assert (xy(frame), frame["id"][0], frame["since"][0]) == (TWO[:1], "00731", datetime.date(2024, 3, 1))

    book.copy_worksheet(sheet).title = "South"
    book["South"]["B4"] = "#REF!"
    book.save(path)
    with pytest.raises(InputError, match=r"North, South.*layer="):
        read_sites(path, ReadOptions())
    with pytest.raises(InputError, match="sheet South, row 4"):
        read_sites(path, ReadOptions(layer="south"))
