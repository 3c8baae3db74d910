"""The CSV and XLSX schedules, and the digits in them."""

import math
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from report.handmade import GEOD, HELSINKI, HOSTILE, build, corner, csv_rows, serpent, twins


def test_each_relay_has_its_position_and_neighbours(written):
    layers = corner(crs=3067, names=["Mill", "Barn", "Well"])
    first, second = csv_rows(written(layers, ".csv"))
    assert (first["relay"], first["status"], second["relay"]) == ("R1", "new", "R2")
    lon, lat, _ = GEOD.fwd(*HELSINKI, 90, 200)
    assert (float(first["longitude"]), float(first["latitude"])) == pytest.approx((lon, lat), abs=1e-7)
    assert shapely.Point(float(first["x"]), float(first["y"])).distance(layers.relays.geometry[0]) < 0.01
    heard = {
        row[f"neighbour_{i}_name"] + row["relay"]: (row[f"distance_{i}_m"], row[f"bearing_{i}_deg"])
        for row in (first, second)
        for i in (1, 2)
    }
    # Grid north is 1.8° off here, so these are true bearings.
    assert heard == {
        "MillR1": ("200.0", "270.0"),
        "BarnR1": ("200.0", "90.0"),
        "BarnR2": ("200.0", "180.0"),
        "WellR2": ("200.0", "0.0"),
    }


@pytest.mark.parametrize("crs", [4326, 3857, 2263])
@pytest.mark.parametrize("room", [2.0, 1e-3, 1e-6])
def test_rounding_stays_within_the_room_that_the_tolerance_leaves(written, crs, room):
    layers = serpent(30, origin=(-74.0, 40.7), crs=crs, slack=5 + room, tolerance=5.0)
    table = pd.DataFrame(csv_rows(written(layers, ".csv")))
    exact = shapely.get_coordinates(layers.relays.to_crs(4326).geometry)
    own = layers.relays.set_geometry(shapely.points(table[["x", "y"]].astype(float)), crs=crs).to_crs(4326)
    for printed in (table[["longitude", "latitude"]].astype(float).to_numpy(), shapely.get_coordinates(own.geometry)):
        moved = GEOD.inv(*exact.T, *printed.T)[2]
        assert moved.max() <= room / 2
        assert (table["slack_m"].astype(float) + moved <= 5 + room).all()
    assert (table["slack_m"].astype(float) >= 5).all()
    assert table["latitude"].str.len().max() <= (10 if room > 1 else 15)  # and no more digits than that needs


def test_a_relay_without_room_keeps_every_digit(written):
    layers = serpent(10, slack=0.0)
    printed = [(float(row["longitude"]), float(row["latitude"])) for row in csv_rows(written(layers, ".csv"))]
    assert np.array_equal(printed, shapely.get_coordinates(layers.relays.geometry))


def test_an_existing_relay_at_full_range_is_still_in_range_as_printed(written):
    layers = build([(0, 0)], [(149.9999999, 200)], [("S1", "R1")], existing=["R1"])
    (row,) = csv_rows(written(layers, ".csv"))
    assert (row["status"], row["slack_m"]) == ("existing", "")
    assert 250 - 1e-6 < GEOD.inv(*HELSINKI, float(row["longitude"]), float(row["latitude"]))[2] <= 250


def test_small_coordinates_have_no_exponent(written):
    (row,) = csv_rows(written(build([(0, 100)], [(0.001, 0.001)], [("S1", "R1")], origin=(0, 0), slack=0.0), ".csv"))
    assert row["latitude"].startswith("0.000000009")


def test_relays_on_one_spot_say_so(written):
    first, second = csv_rows(written(twins(), ".csv"))
    assert (first["shares_spot_with"], second["shares_spot_with"]) == ("R2", "R1")
    assert (first["neighbour_1"], first["bearing_1_deg"]) == ("R2", "")
    assert csv_rows(written(corner(), ".csv"))[0]["shares_spot_with"] == ""


def test_a_flat_plan_has_no_latitude(written):
    first = csv_rows(written(corner(origin=None), ".csv"))[0]
    assert "latitude" not in first
    assert (float(first["x"]), float(first["y"]), first["neighbour_1"], first["bearing_1_deg"]) == (
        200,
        0,
        "S1",
        "270.0",
    )


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1+1"])
def test_a_formula_is_inert_in_csv(written, name):
    layers = twins(origin=(-70, -30), names=[name, name])
    layers.relays[name] = name
    first = csv_rows(written(layers, ".csv"))[0]
    assert first["neighbour_2_name"] == "'" + name.strip()
    assert first["'" + name] == "'" + name
    assert first["latitude"].startswith("-")


def test_xlsx_holds_numbers_as_numbers_and_text_as_text(written):
    layers = corner(names=["=1+1", "#N/A", "東京\x01"])
    layers.relays["pole"] = ["00731", HOSTILE[1]]
    layers.relays["serial"] = [2**60, 7]
    book = openpyxl.load_workbook(written(layers, ".xlsx"))
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    header, *body = book["Relays"].values
    first, second = (dict(zip(header, row, strict=True)) for row in body)
    assert first["latitude"] == pytest.approx(60.17, abs=1e-6)
    assert (first["pole"], first["serial"], second["pole"], second["serial"]) == ("00731", str(2**60), HOSTILE[1], 7)
    assert [row[-1] for row in book["Sites"].values] == ["name", "=1+1", "#N/A", "東京 "]


def test_an_attribute_never_replaces_a_column(written):
    layers = corner()
    layers.relays["Latitude"] = ["north", None]
    first, second = csv_rows(written(layers, ".csv"))
    assert (first["latitude"][:5], first["input_Latitude"], second["input_Latitude"]) == ("60.17", "north", "")


def test_a_code_that_many_sites_share_is_not_a_name(written):
    layers = corner()
    layers.sites["class_code"] = "A"
    assert "neighbour_1_name" not in csv_rows(written(layers, ".csv"))[0]
    layers.sites["osm_id"] = [11, 12, math.nan]
    assert {csv_rows(written(layers, ".csv"))[0][f"neighbour_{i}_name"] for i in (1, 2)} == {"11", "12"}


def test_elevation_is_listed_with_terrain(written):
    layers = replace(corner(), dem="hills.tif")
    layers.relays["elevation_m"] = [12.34, -3.0]
    assert [row["elevation_m"] for row in csv_rows(written(layers, ".csv"))] == ["12.3", "-3.0"]
