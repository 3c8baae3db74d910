"""Cases for radios, antenna heights, clutter and field readings."""

import math
import os
import shutil

import processing
from osgeo import gdal
from qgis.core import (
    NULL,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsSettings,
    QgsVectorLayer,
)
from tools import LAKE, Log, X, Y, geometry, has, layer, legend, load, pairs, refusal, rows, run, with_defaults

PRESET = "meshtastic-shortfast-eu868"
READING = "&field=from_node:string&field=to_node:string&field=level_dbm:double&field=worked:boolean"


def _radio_file(folder, more=""):
    """A budget of 90 dB, which reaches some hundreds of metres."""
    path = folder / "my radio.toml"
    path.write_text(f"frequency_mhz = 868\npower_dbm = 0\nsensitivity_dbm = -100\n{more}")
    return str(path)


def _wall(east):
    corners = (east - 10, -300), (east + 10, -300), (east + 10, 300), (east - 10, 300), (east - 10, -300)
    return f"POLYGON(({pairs(*corners)}))"


def _raster(path, height, driver="GTiff"):
    """Level but for a wall of that height, 100 m east of the origin."""
    raster = gdal.GetDriverByName("MEM").Create("", 100, 100, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((X - 1000, 20, 0, Y + 1000, 0, -20))
    raster.SetProjection("EPSG:32633")
    raster.GetRasterBand(1).WriteRaster(55, 0, 1, 100, bytes([height] * 100), buf_type=gdal.GDT_Byte)
    gdal.GetDriverByName(driver).CreateCopy(str(path), raster)
    return str(path)


def _check(log=None, **parameters):
    return run("check_network", log, **{"RELAYS": layer("Point", []), "K": 1, "RANGE": None, **parameters})


def a_range_caps_a_radio_only_when_it_is_set(_):
    given = {"SITES": layer("Point", [(0, 0), (900, 0)]), "K": 1}
    for radio in ({"RADIO": PRESET.upper()}, {"LINK_BUDGET": 133, "FREQUENCY": 869.525}):
        for unset in (None, 0):
            log = Log()
            results = run("place_relays", log, RANGE=unset, **given, **radio)
            ((loss, margin),) = rows(results["LINKS"], "loss_db", "margin_db")
            assert (results["RELAY_COUNT"], results["LEAST_MARGIN_DB"]) == (0, math.floor(margin * 10) / 10), results
            assert math.isclose(loss + margin, 133, abs_tol=0.11)
            has("\n".join(log.lines), "133 dB at 869.525 MHz", f"weakest link has {results['LEAST_MARGIN_DB']} dB")
            assert "caps" not in "\n".join(log.lines)
    assert run("place_relays", log, RANGE=500, RADIO=PRESET, **given)["RELAY_COUNT"] == 1
    has("\n".join(log.lines), "“Radio range” caps every link at 500 m.")
    assert run("place_relays", RANGE=500, **given)["LEAST_MARGIN_DB"] is None


def relays_reach_farther_than_sites(_):
    given = {"SITES": layer("Point", [(0, 0), (1000, 0)]), "RELAYS": layer("Point", [(100, 0), (900, 0)]), "RANGE": 150}
    assert [_check(**given, RELAY_RANGE=reach)["PASSED"] for reach in (None, 850)] == [False, True]


def a_saved_model_names_its_preset(folder):
    child = QgsProcessingModelChildAlgorithm("georelay:place_relays")
    child.setChildId("plan")
    for key, value in {"SITES": layer("Point", [(0, 0), (900, 0)]).id(), "RADIO": PRESET, "K": 1}.items():
        child.addParameterSources(key, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    for parameter in child.algorithm().parameterDefinitions():
        if parameter.defaultValue() is not None and parameter.name() not in child.parameterSources():
            default = QgsProcessingModelChildParameterSource.fromStaticValue(parameter.defaultValue())
            child.addParameterSources(parameter.name(), [default])
    model, opened = QgsProcessingModelAlgorithm(), QgsProcessingModelAlgorithm()
    model.addChildAlgorithm(child)
    assert model.toFile(str(folder / "plan.model3"))
    has((folder / "plan.model3").read_text(), PRESET)
    assert opened.fromFile(str(folder / "plan.model3"))
    is_valid, faults = opened.validateChildAlgorithm("plan")
    assert is_valid, faults
    assert processing.run(opened, {})["CHILD_RESULTS"]["plan"]["LEAST_MARGIN_DB"] > 0


def untouched_heights_give_way_to_the_radio_file(folder):
    given = {"SITES": layer("Point", [(0, 0)]), "GATEWAYS": layer("Point", [(400, 0)]), "RANGE": 250, "K": 1}
    given["RADIO_FILE"] = _radio_file(folder, "[site]\nheight_m = 4\n[relay]\nheight_m = 9\n[gateway]\nheight_m = 20")
    for typed, expected in (
        ({"SITE_HEIGHT": 2.0, "RELAY_HEIGHT": 2.0}, [4, 9, 20]),  # as the dialog sends them
        ({"SITE_HEIGHT": 2.001, "RELAY_HEIGHT": 7, "GATEWAY_HEIGHT": 2}, [2.001, 7, 2]),
    ):
        log = Log()
        shown = load(log, **given, **typed)[1]
        found = [rows(shown[name], "antenna_m")[0][0] for name in ("Sites", "Relays", "Gateways")]
        assert all(math.isclose(*both, abs_tol=0.01) for both in zip(found, expected, strict=True)), found
        assert ("is at its default" in "\n".join(log.lines)) == (typed["SITE_HEIGHT"] == 2)


def own_heights_come_from_every_layer_and_outlast_edits(folder):
    # The sites' field would be renamed in the copy, where two names cannot differ only in case.
    sites = layer("Point", [(0, 0), (20, 0)], fields="&field=-H:double&field=-h:double", values=[[50, 5], [50, NULL]])
    gateways = layer("Point", [(400, 0)], fields="&field=-h:string", values=[["20"]])
    poles = layer("Point", [(200, 0)], fields="&field=-h:integer", values=[[11]])
    rules = {"K": 1, "RADIO": PRESET, "HEIGHT_COLUMN": "-h", "CANDIDATES": poles}
    plan, schedule = str(folder / "plan.gpkg"), folder / "crew.csv"
    shown = load(SITES=sites, GATEWAYS=gateways, PLAN=plan, **rules)[1]
    found = [rows(shown[name], "antenna_m") for name in ("Sites", "Relays", "Gateways")]
    assert found == [[(5,), (2,)], [(11,)], [(20,)]], found

    relays = shown["Relays"]
    relays.startEditing()
    relays.changeAttributeValue(1, relays.fields().indexOf("-h"), 37)
    run("export_for_crew", PLAN=plan, RELAYS=relays, SCHEDULE=str(schedule))
    has(schedule.read_text(encoding="utf-8"), ",37")
    log = Log()
    run("export_for_crew", log, PLAN=plan, RELAYS=layer("Point", [(200, 0)]), SCHEDULE=str(schedule))
    has("\n".join(log.warnings), "“Edited relays” lacks the field “-h”")


def selected_polygons_and_rasters_are_clutter(folder):
    sites = layer("Point", [(0, 0), (200, 0)])
    walls = layer("Polygon", [_wall(100), _wall(700)], fields="&field=geometry:double", values=[[15], [15]])
    chosen = QgsProcessingFeatureSourceDefinition(walls.id(), selectedFeaturesOnly=True)
    for wall, passes in ((1, False), (2, True)):
        walls.selectByIds([wall])
        assert _check(SITES=sites, RANGE=250, CLUTTER=chosen, CLUTTER_COLUMN="geometry")["PASSED"] is passes
    for height, passes in ((15, False), (1, True)):
        raster = QgsRasterLayer(_raster(folder / f"trees{height}.tif", height), "trees")
        assert _check(SITES=sites, RANGE=250, CLUTTER_RASTER=raster)["PASSED"] is passes
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    has(refusal("place_relays", SITES=sites, CLUTTER_RASTER=raster), "The clutter raster “trees” has a no-data value")
    packed = _raster(folder / "trees.gpkg", 15, "GPKG")
    has(refusal("place_relays", SITES=sites, CLUTTER_RASTER=packed), "“Clutter raster” is", "Save it as a GeoTIFF")


def readings_come_from_any_table(folder):
    sites = layer("Point", [(0, 0), (100, 0), (5000, 0)], fields="&field=id:integer", values=[[7], [8], [9]])
    values = [["8", "9", NULL, True], ["7", "8", -88.5, NULL], ["7", "8", NULL, False]]
    table, given = layer("None", [""] * 3, "walk", READING, values), {"SITES": sites, "RADIO_FILE": _radio_file(folder)}
    assert _check(MEASURED=table, **given)["PASSED"] is False
    table.selectByIds([1, 2])
    links = _check(MEASURED=QgsProcessingFeatureSourceDefinition(table.id(), True), **given)["LINKS"]
    assert rows(links, "loss_db", "measured") == [(88.5, True), (NULL, True)], rows(links, "loss_db", "measured")

    # Its key is a field in QGIS, and must not pass for the first of two names.
    fields = "&field=here:integer&field=there:integer&field=worked:string"
    line = layer("LineString", [f"LINESTRING({pairs((100, 0), (5000, 0))})"], fields=fields, values=[[8, 9, "yes"]])
    processing.run("native:savefeatures", {"INPUT": line, "OUTPUT": str(folder / "walk.gpkg")})
    assert _check(MEASURED=QgsVectorLayer(str(folder / "walk.gpkg")), **given)["PASSED"] is True
    has(refusal("place_relays", MEASURED=str(folder / "walk.gpkg"), PLAN=str(folder / "walk.gpkg"), **given), "replace")


def the_log_shows_the_fit_to_readings(folder):
    easts = range(0, 400, 40)
    given = {"SITES": layer("Point", [(east, 0) for east in easts]), "RADIO_FILE": _radio_file(folder)}
    modelled = rows(_check(ALL_LINKS=True, **given)["LINKS"], "from_node", "to_node", "loss_db")
    values = [[one, other, -loss - 6, NULL] for one, other, loss in modelled if one == "S1"]
    for count, parts in ((9, ("by +6.0 dB at 1 km", "6.0 dB before the fit and 0.0")), (2, ("off by 6.0", "too few"))):
        log = Log()
        _check(log, MEASURED=layer("None", [""] * count, "walk", READING, values[:count]), **given)
        has("\n".join(log.lines), f"overrule the model: {count}.", *parts)


def links_with_little_margin_stand_out(folder):
    sites = layer("Point", [(0, 0), (100, 0), (200, 0), (5000, 0)])
    values = [["S1", "S2", -87.1, NULL], ["S2", "S3", -87, NULL], ["S3", "S4", NULL, True], ["S1", "S3", NULL, False]]
    given = {"SITES": sites, "K": 1, "RANGE": None, "RADIO_FILE": _radio_file(folder)}
    given["MEASURED"] = layer("None", [""] * 4, "walk", READING, values)
    shown = load(**given)[1]
    checking = with_defaults("check_network", {**given, "RELAYS": shown["Relays"]})
    checked = QgsProject.instance().mapLayer(processing.runAndLoadResults("georelay:check_network", checking)["LINKS"])
    for links in (shown["Links"], checked):
        drawn = dict(zip(rows(links, "from_node"), legend(links), strict=True))
        assert drawn == {("S1",): "Margin under 3 dB", ("S2",): "Link", ("S3",): "Link"}, drawn


def the_least_among_the_spots_tried_is_not_called_optimal(_):
    log = Log()
    hills = {"SITES": str(LAKE / "sites.shp"), "DEM": str(LAKE / "dem.tif")}
    results = run("place_relays", log, **hills, RANGE=None, LINK_BUDGET=85, FREQUENCY=868, K=1)
    least = results["LEAST_ON_SPOTS_TRIED"]
    assert results["LOWER_BOUND"] < least <= results["RELAY_COUNT"], results
    has("\n".join(log.lines), f"spots tried, no plan has fewer than {least:g} relays. Other ground may allow less.")
    assert "optimal" not in "\n".join(log.lines)


def an_edited_export_keeps_the_radio_clutter_and_readings(folder):
    first, moved = folder / "first", folder / "moved"
    first.mkdir()
    sites = layer("Point", [(0, 0), (200, 0), (600, 0)], fields="&field=name:string", values=[["a"], ["b"], ["c"]])
    given = {"SITES": sites, "K": 1, "RADIO_FILE": _radio_file(first, "height_m = 5"), "PLAN": str(first / "plan.gpkg")}
    given |= {"CLUTTER_RASTER": _raster(first / "trees.tif", 60), "DEM": _raster(first / "level.tif", 0)}
    given["MEASURED"] = layer("None", [""], "walk", READING, [["a", "b", -89.5, NULL]])  # straight through the wall
    relays = run("place_relays", **given)["RELAYS"]
    (first / "my radio.toml").unlink()
    first.rename(moved)

    relays.startEditing()
    relays.changeGeometry(1, geometry((400, 20)))
    log, export = Log(), {"PLAN": str(moved / "plan.gpkg"), "RELAYS": relays, "GPS": str(folder / "crew.gpx")}
    assert run("export_for_crew", log, **export)["LEAST_MARGIN_DB"] == 0.5
    has("\n".join(log.lines), "90 dB at 868 MHz (my radio)", "overrule the model: 1.")
    (moved / "trees.tif").unlink()
    has(refusal("export_for_crew", **export), "trees.tif, which does not exist", "or beside the plan")


def errors_name_the_radios_parameters(folder):
    sites = layer("Point", [(0, 0), (400, 0)])
    walls = layer("Polygon", [_wall(100)], fields="&field=h:string", values=[["tall"]])
    walk, file = layer("None", [""], "walk", READING, [["S1", "S9", -90, NULL]]), _radio_file(folder)
    (folder / "bad.toml").write_text("power_dbm = 14 dBm")
    either, budget = "“Radio preset” or “Radio file”", {"LINK_BUDGET": 120, "FREQUENCY": 868}
    for parameters, part in (
        ({"RANGE": 0}, f"Give “Radio range”; or {either}; or “Link budget (dB)” with “Frequency (MHz)”."),
        ({"RADIO": "3"}, "“Radio preset” is '3'. Choose one of: lorawan-as923,"),
        ({"RADIO": PRESET, "RADIO_FILE": file}, "“Radio preset” and “Radio file” are both given"),
        ({"RADIO_FILE": str(folder / "lost.toml")}, "lost.toml, which does not exist"),
        ({"RADIO_FILE": str(folder / "bad.toml")}, "The tooltip of “Radio file” has an example."),
        ({"LINK_BUDGET": 120}, "Set “Frequency (MHz)” under"),
        ({"RADIO": PRESET, "RELAY_RANGE": 900}, "their own figures in a “Radio file”"),
        ({"RADIO": PRESET, "HEIGHT_COLUMN": "mast"}, "“Field of each node's antenna height” is “mast”, but no layer"),
        ({"CLUTTER": walls}, "“Clutter polygons” need heights. Choose the “Field of the clutter's heights”."),
        ({"CLUTTER": walls, "CLUTTER_COLUMN": "h"}, "holds 'tall' for polygon 1"),
        ({"CLUTTER": walls, "CLUTTER_RASTER": str(LAKE / "dem.tif")}, "and “Clutter raster” are both given"),
        ({"RADIO": PRESET, "MEASURED": walk}, "“walk”, row 1: no node is named 'S9'"),
        ({"MEASURED": layer("None", [], "walk", READING)}, "“walk” holds no readings"),
        ({**budget, "MEASURED": layer("None", [""], "walk", READING, [["S1", "S2", -90]])}, f"radio with {either}, or"),
    ):
        message = refusal("place_relays", SITES=sites, **parameters)
        has(message, part)
        assert "--" not in message, message
        assert "`georelay" not in message, message


def an_environment_colours_the_plan_and_its_trials_come_back(folder):
    given = {"SITES": layer("Point", [(0, 0), (30, 0), (900, 0)]), "K": 1, "RANGE": None, "FREQUENCY": 868}
    given |= {"LINK_BUDGET": 135, "PLAN": str(folder / "plan.gpkg")}
    log = Log()
    assert run("place_relays", log, **given)["RELAY_COUNT"] == 0
    has("\n".join(log.lines + log.warnings), "Give “Environment”", "Bare ground was assumed")
    log = Log()
    results, shown = load(log, **given, ENVIRONMENT=4)
    assert results["RELAY_COUNT"] == 2, results
    has("\n".join(log.lines), "Losses are those of a town", f"About {results['EXPECTED_SHARE']:.0%}", "Try these links")
    assert "Route under 80% likely" in legend(shown["Sites"]), legend(shown["Sites"])
    assert any(label.startswith("Under 80% likely") for label in legend(shown["Links"]))
    ((one, other), *_) = rows(shown["Links to try first"], "from_node", "to_node")
    failed = layer("None", [""], fields=READING, values=[[one, other, NULL, False]])
    checked = run("check_plan", PLAN=given["PLAN"], MEASURED=failed)
    assert not checked["PASSED"]
    has(checked["VERDICT"], "The nearest link that fails is")


def land_cover_is_a_raster_or_polygons(folder):
    raster = gdal.GetDriverByName("GTiff").Create(str(folder / "cover.tif"), 100, 100, 1, gdal.GDT_Byte)
    raster.SetGeoTransform((X - 1000, 20, 0, Y + 1000, 0, -20))
    raster.SetProjection("EPSG:32633")
    raster.GetRasterBand(1).Fill(50)
    del raster
    corners = pairs((-900, -900), (900, -900), (900, 900), (-900, 900), (-900, -900))
    town = layer("Polygon", [f"POLYGON(({corners}))"], fields="&field=use:string", values=[["town"]])
    given = {"SITES": layer("Point", [(0, 0), (300, 0)]), "RADIO": PRESET}
    margins = [
        _check(**given, **ground)["LEAST_MARGIN_DB"]
        for ground in (
            {"ENVIRONMENT": 4},
            {"LAND_COVER_RASTER": str(folder / "cover.tif")},
            {"LAND_COVER": town, "LAND_COVER_COLUMN": "use"},
        )
    ]
    assert margins == [margins[0]] * 3, margins
    assert not _check(**given, ENVIRONMENT=4, LINK_CHANCE=99)["PASSED"]


def one_tick_downloads_elevation_and_one_land_cover(folder):
    for path, value, kind in (
        ("copernicus-dem-30m/{0}/{0}.tif".format("Copernicus_DSM_COG_10_N47_00_E011_00_DEM"), 640, gdal.GDT_Float32),
        ("esa-worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_N45E009_Map.tif", 50, gdal.GDT_Byte),
    ):
        (folder / "tiles" / path).parent.mkdir(parents=True)
        raster = gdal.GetDriverByName("GTiff").Create(str(folder / "tiles" / path), 100, 100, 1, kind)
        raster.SetGeoTransform((11, 0.01, 0, 48, 0, -0.01))
        raster.SetProjection("EPSG:4326")
        raster.GetRasterBand(1).Fill(value)
        del raster
    os.environ.update(GEORELAY_TILES=str(folder / "tiles"), GEORELAY_CACHE=str(folder / "cache"))
    sites = layer("Point", ["POINT(11.501 47.501)", "POINT(11.509 47.501)"], crs="EPSG:4326")
    plan = str(folder / "plan.gpkg")
    given = {"SITES": sites, "RADIO": PRESET, "RANGE": None, "K": 1, "EFFORT": 0, "PLAN": plan}
    for _ in range(2):  # the second time, the plan is open
        shown = load(None, DOWNLOAD_DEM=True, DOWNLOAD_LAND_COVER=True, **given)[1]
        assert rows(shown["Relays"], "elevation_m") == [(640,)], rows(shown["Relays"], "elevation_m")
        assert sorted(path.name[:15] for path in folder.glob("*.tif")) == ["plan_copernicus", "plan_worldcover"]
    shutil.rmtree(folder / "tiles")
    shutil.rmtree(folder / "cache")
    assert run("check_plan", PLAN=plan)["PASSED"]


def the_engine_gets_the_proxy_of_qgis(_):
    from georelay_qgis.engine.proxy import proxy_variables

    settings = QgsSettings()
    assert proxy_variables() == {}
    values = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": 3128, "User": "a@b", "Password": "c/d"}
    try:
        for key, value in values.items():
            settings.setValue(f"proxy/proxy{key}", value)
        assert proxy_variables()["https_proxy"] == "http://a%40b:c%2Fd@127.0.0.1:3128"
    finally:
        settings.remove("proxy")
