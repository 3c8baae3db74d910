"""Cases for progress, cancelling, errors, models, loading and exporting."""

from pathlib import Path

import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from tools import LAKE, Log, geometry, has, layer, legend, pairs, processes_naming, refusal, run, with_defaults

PAIR = [(0, 0), (400, 0)]


def cancel_ends_the_search_and_leaves_nothing(folder):
    log, plan = Log(cancel_at="Saving relays"), folder / "plan.gpkg"
    results = run(
        "place_relays", log, SITES=str(LAKE / "sites.shp"), RANGE=90, EFFORT=2, TIME_LIMIT=3600, PLAN=str(plan)
    )
    assert results == {}
    assert processes_naming(plan) == []
    assert list(folder.iterdir()) == list(Path(QgsProcessingUtils.tempFolder()).glob("georelay-*")) == []


def errors_name_parameters_and_layers(_):
    sites = layer("Point", [(0, 0), (3000, 0)], "wells")
    lake = f"POLYGON(({pairs((-900, -900), (900, -900), (900, 900), (-900, 900), (-900, -900))}))"
    for parameters, parts in (
        ({"ZONES": layer("Polygon", [lake])}, ("No plan exists", "\n  S1", "raise “Radio range”", "paths (k)”")),
        ({"TOLERANCE": 200}, ("“Tolerance” is half the range",)),
        ({"SITES": layer("Point", [], "<none>")}, ("“<none>” holds no sites",)),
        ({"RANGE": 0.001}, ("Check the unit of “Radio range”.",)),
    ):
        message = refusal("place_relays", **{"SITES": sites, **parameters})
        has(message, *parts)
        assert "--" not in message, message

    dem = QgsRasterLayer(str(LAKE / "dem.tif"), "hills")
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    has(refusal("place_relays", SITES=sites, DEM=dem), "“hills” has a no-data value in QGIS", "GeoTIFF")
    dem.setCrs(type(dem.crs())("EPSG:32634"))
    has(refusal("place_relays", SITES=sites, DEM=dem), "“hills” has a CRS in QGIS")


def a_layer_that_is_gone_from_a_list_is_not_passed_over(_):
    zones = layer("Polygon", [f"POLYGON(({pairs((100, -50), (300, -50), (300, 50), (100, -50))}))"])
    parameters = {"SITES": layer("Point", PAIR), "RANGE": 250, "MORE_ZONES": [zones.id()]}
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("georelay:place_relays")
    assert algorithm.prepare(parameters, context, Log())
    QgsProject.instance().removeMapLayer(zones.id())
    try:
        algorithm.runPrepared(parameters, context, Log())
    except QgsProcessingException as error:
        has(str(error), "A layer of “More zones” has been removed")
    else:
        raise AssertionError("it planned without the zones")


def no_output_replaces_an_input_or_another(folder):
    path, other = folder / "survey.gpkg", str(folder / "other.gpkg")
    processing.run("native:savefeatures", {"INPUT": layer("Point", PAIR), "OUTPUT": str(path), "LAYER_NAME": "sites"})
    sites = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername=sites"))
    sites.select(1)
    for source in (str(path), sites, QgsProcessingFeatureSourceDefinition(sites.id(), True)):
        for output in ("PLAN", "LINKS"):
            has(refusal("place_relays", SITES=source, **{output: str(path)}), "the file of “Sites”")
    has(refusal("place_relays", SITES=sites, PLAN=other, RELAYS=other), "the file of “Saved plan”")
    has(refusal("place_relays", SITES=sites, PLAN=str(folder / "plan.shp")), "End it in .gpkg")
    has(refusal("place_relays", SITES=sites, RELAYS=str(folder / "no" / "r.gpkg")), "does not exist")
    assert QgsVectorLayer(str(path)).featureCount() == 2


def results_load_styled_with_the_links_beneath(folder):
    log = Log()
    # QGIS loads results in the order of their paths, which here is the wrong one.
    files = {"RELAYS": str(folder / "a.gpkg"), "LINKS": str(folder / "b.gpkg")}
    parameters = with_defaults("place_relays", {"SITES": layer("Point", PAIR), **files})
    processing.runAndLoadResults("georelay:place_relays", parameters, feedback=log)
    order = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    relays, links = (found for found in order if found.providerType() == "ogr")
    assert [Path(found.source().split("|")[0]).name for found in (relays, links)] == ["a.gpkg", "b.gpkg"], order
    assert relays.labelsEnabled()
    assert relays.labeling().settings().fieldName == "node"
    assert set(legend(links)) == {"Link"}
    assert log.shares == sorted(log.shares)
    assert len(set(log.shares)) > 5
    assert log.shares[-1] == 100


def a_model_plans_checks_and_exports(folder):
    source = QgsProcessingModelChildParameterSource
    fixed = {"SITES": layer("Point", PAIR).id(), "RANGE": 250}
    model = QgsProcessingModelAlgorithm()
    for name, values, wired, shown in (
        ("place_relays", fixed, {}, "RELAYS"),
        ("check_network", fixed, {"RELAYS": "RELAYS", "K": "RELAY_COUNT"}, "WEAK_POINTS"),
        ("export_for_crew", {}, {"PLAN": "PLAN"}, "GPS"),
    ):
        child = QgsProcessingModelChildAlgorithm(f"georelay:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        for key, output in wired.items():
            child.addParameterSources(key, [source.fromChildOutput("place_relays", output)])
        output = QgsProcessingModelOutput(shown)
        output.setChildId(name)
        output.setChildOutputName(shown)
        child.setModelOutputs({shown: output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    outputs = {"place_relays:RELAYS": "memory:", "check_network:WEAK_POINTS": "memory:"}
    results = processing.run(model, {**outputs, "export_for_crew:GPS": str(folder / "crew.gpx")})
    assert results["CHILD_RESULTS"]["check_network"]["PASSED"] is True
    assert results["place_relays:RELAYS"].featureCount() == 2
    has((folder / "crew.gpx").read_text(), "R1", "R2")


def exports_follow_the_edits(folder):
    plan = folder / "plan.gpkg"
    relays = run("place_relays", SITES=layer("Point", PAIR), PLAN=str(plan))["RELAYS"]
    before = plan.read_bytes()
    relays.startEditing()
    relays.changeGeometry(1, geometry((201.25, 77)))
    names = {"PDF": "c.pdf", "HTML": "c.html", "IMAGE": "c.svg", "SCHEDULE": "c.csv", "GPS": "c.kmz"}
    files = {key: str(folder / name) for key, name in names.items()}
    figures = {"LEAST_MARGIN_DB": None, "EXPECTED_SHARE": None}
    assert run("export_for_crew", PLAN=str(plan), RELAYS=relays, PAPER=1, **files) == files | figures
    assert all(Path(file).stat().st_size for file in files.values())
    assert b"612 792" in (folder / "c.pdf").read_bytes() or b"792 612" in (folder / "c.pdf").read_bytes()
    has((folder / "c.csv").read_text(encoding="utf-8"), "500201.25", "6500077")
    assert plan.read_bytes() == before

    relays.deleteFeature(1)
    gps = str(folder / "late.gpx")
    has(refusal("export_for_crew", PLAN=str(plan), RELAYS=relays, GPS=gps), f"{plan} with the edited relays no longer")
    has(refusal("export_for_crew", PLAN=str(plan)), "No output is chosen")

    own = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{plan}|layername=relays", "own"))
    own.startEditing()
    own.changeGeometry(1, geometry((199.75, -66)))
    run("export_for_crew", PLAN=str(plan), SCHEDULE=files["SCHEDULE"])
    has((folder / "c.csv").read_text(encoding="utf-8"), "500199.75")
    assert "fid" not in (folder / "c.csv").read_text(encoding="utf-8")
    own.changeGeometry(1, geometry((198.5, -66)))
    assert own.commitChanges(stopEditing=False)
    run("export_for_crew", PLAN=str(plan), SCHEDULE=files["SCHEDULE"])
    has((folder / "c.csv").read_text(encoding="utf-8"), "500198.5")
