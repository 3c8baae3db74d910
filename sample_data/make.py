"""Make the sample data again: `pip install pyrosm rasterio`, then `python sample_data/make.py`."""

import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

HERE = Path(__file__).parent
LAKE_CRS = "EPSG:32633"
CENTRE = np.array([512_000.0, 6_652_000.0])  # the lake is drawn in metres from here
ISLAND = np.array([130.0, 30.0])
DEM_CELL = 10  # metres
DEM_REACH = (1500, 1200)  # east and north of the centre

Floats = NDArray[np.float64]
STOREY = 3.5  # metres
LOW_BUILDINGS = ("roof", "shed", "kiosk", "service", "garage", "garages", "carport", "hut", "toilets")


def shore(angles: Floats, inland: float | Floats = 0.0) -> Floats:
    """Points on the lake's shore, or some metres inland from it."""
    wobble = 1 + 0.13 * np.sin(3 * angles + 0.6) + 0.06 * np.cos(5 * angles) + 0.02 * np.sin(11 * angles)
    return np.column_stack([(620 * wobble + inland) * np.cos(angles), (350 * wobble + inland) * np.sin(angles)])


def around(count: int, start: float = 0.0) -> Floats:
    return start + np.arange(count, dtype=np.float64) * 2 * np.pi / count


def blob(centre: Floats, width: float, height: float) -> Any:
    angles = around(40)
    wobble = 1 + 0.1 * np.sin(3 * angles) + 0.05 * np.cos(4 * angles)
    return shapely.Polygon(
        centre + np.column_stack([width * wobble * np.cos(angles), height * wobble * np.sin(angles)])
    )


def layer(geometries: Any, **columns: Any) -> GeoDataFrame:
    placed = shapely.transform(np.array(geometries), lambda xy: (xy + CENTRE).round(1))
    return GeoDataFrame(columns, geometry=placed, crs=LAKE_CRS)


def write_geojson(gdf: GeoDataFrame, path: Path) -> None:
    path.unlink(missing_ok=True)
    gdf.to_crs(4326).to_file(path, RFC7946="YES", COORDINATE_PRECISION=7)


def make_lake(folder: Path) -> None:
    random = np.random.default_rng(7)
    island = blob(ISLAND, 190, 125)
    lake = shapely.Polygon(shore(around(160))).difference(island)
    marsh = blob(np.array([-830.0, -430.0]), 150, 95)
    zones = layer([lake, marsh], name=["Lake", "Marsh"])

    angles = around(27) + random.uniform(-0.11, 0.11, 27)
    mainland = shore(angles, random.uniform(30, 430, 27))
    spots = np.vstack([mainland, ISLAND + np.array([[-110, 10], [20, 60], [120, -30]])])
    sites = layer(
        shapely.points(spots),
        name=[f"Shore {i}" for i in range(1, 28)] + [f"Island {i}" for i in range(1, 4)],
        sensor=random.choice(["soil moisture", "water level", "weather"], len(spots)),
        installed=[datetime.date(2024, 5, 1) + datetime.timedelta(days=int(day)) for day in random.integers(0, 90, 30)],
        solar=np.arange(len(spots)) % 3 == 0,
    )
    for name, gdf in (("sites", sites), ("zones", zones)):
        gdf.to_file(folder / f"{name}.shp", DBF_DATE_LAST_UPDATE="2024-08-01")
        write_geojson(gdf, folder / f"{name}.geojson")

    roads = {
        "Shore road": shapely.LineString(shore(around(96)[np.r_[:96, 0]], 25)),
        "Forest road": shapely.LineString(shore(around(96)[np.r_[:96, 0]], 310)).difference(marsh.buffer(10)),
        "Island track": island.buffer(-15).exterior.simplify(2),
    }
    for number, angle in enumerate(around(4, 0.3), 1):
        roads[f"Lane {number}"] = shapely.LineString(shore(np.full(2, angle), np.array([25.0, 310.0])))
    lines = shapely.line_merge(list(roads.values()))
    write_geojson(layer(lines, name=list(roads)), folder / "roads.geojson")

    poles = [
        (name, line.interpolate(along))
        for name, line in zip(roads, lines, strict=True)
        for along in np.arange(35, line.length - 20, 70)
    ]
    pole_layer = layer(
        [point for _, point in poles],
        pole=[f"{number:05}" for number in range(701, 701 + len(poles))],
        road=[name for name, _ in poles],
        height_m=random.choice([6, 8, 10], len(poles)),
        mains=random.random(len(poles)) < 0.4,
    )
    pole_layer["price"] = np.where(pole_layer["mains"], 1.0, 1.5)  # the others need a solar panel
    write_geojson(pole_layer, folder / "poles.geojson")

    huts = shapely.points(shore(np.array([0.45, 3.3]), 120))
    write_geojson(layer(huts, name=["Ranger station", "Boathouse"]), folder / "gateways.geojson")

    masts = shapely.points(shore(around(5), 150))
    write_geojson(layer(masts, name=[f"Mast {letter}" for letter in "ABCDE"]), folder / "existing.geojson")

    estate = shapely.Polygon(shore(around(48), 340)).difference(shapely.box(-330, 490, 40, 1000))
    write_geojson(layer([estate], name=["Estate"]), folder / "area.geojson")
    write_dem(lake, folder / "dem.tif")


def write_dem(lake: Any, path: Path) -> None:
    """Ground that rises gently from the water, with a ridge in the north-east and a hill in the south."""
    east, north = DEM_REACH
    x, y = np.meshgrid(
        np.arange(-east, east, DEM_CELL) + DEM_CELL / 2, np.arange(north, -north, -DEM_CELL) - DEM_CELL / 2
    )
    inland = shapely.distance(lake, shapely.points(x, y))
    along = (x + y) / np.sqrt(2)
    across = (x - y) / np.sqrt(2)
    ridge = 22 * np.exp(-(((across - 40) / 70) ** 2) - ((along - 800) / 380) ** 2)
    hill = 16 * np.exp(-((x + 120) ** 2 + (y + 620) ** 2) / 110**2)
    heights = 140 + 0.012 * inland + (ridge + hill) * np.minimum(1, inland / 80)
    corner = rasterio.Affine(DEM_CELL, 0, CENTRE[0] - east, 0, -DEM_CELL, CENTRE[1] + north)
    shape = {"width": x.shape[1], "height": x.shape[0], "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", driver="GTiff", crs=LAKE_CRS, transform=corner, compress="deflate", **shape) as dem:
        dem.write(heights.round(1).astype("float32"), 1)
        dem.units = ("metre",)


def make_helsinki(folder: Path) -> None:
    import pyrosm

    osm = pyrosm.OSM(pyrosm.get_data("helsinki_pbf"))  # ships inside the package
    lamps = osm.get_data_by_custom_criteria({"highway": ["street_lamp"]}, keep_ways=False, keep_relations=False)
    write_geojson(
        lamps[["id", "geometry"]].rename(columns={"id": "osm_id"}).sort_values("osm_id"), folder / "lamps.geojson"
    )

    mapped = osm.get_buildings()
    buildings = mapped[["id", "name", "building", "geometry"]].rename(columns={"id": "osm_id"})
    metres, storeys = (mapped[tag].str.extract(r"^([\d.]+)")[0].astype(float) for tag in ("height", "building:levels"))
    usual = np.where(mapped["building"].isin(LOW_BUILDINGS), 1, storeys.median())
    buildings["height_m"] = metres.fillna(STOREY * storeys.fillna(pd.Series(usual, mapped.index))).round(1)
    buildings["height_from"] = np.select([metres.notna(), storeys.notna()], ["height", "levels"], "guess")
    # The edge of the extract cuts some outlines, and leaves a few of them with no area.
    buildings["geometry"] = shapely.set_precision(
        shapely.make_valid(buildings.geometry.to_numpy(), method="structure", keep_collapsed=False), 1e-7
    )
    buildings = buildings[shapely.area(buildings.geometry.to_numpy()) > 0]
    write_geojson(buildings.sort_values("osm_id"), folder / "buildings.geojson")


if __name__ == "__main__":
    for scene, make in (("lake", make_lake), ("helsinki", make_helsinki)):
        (HERE / scene).mkdir(exist_ok=True)
        make(HERE / scene)
