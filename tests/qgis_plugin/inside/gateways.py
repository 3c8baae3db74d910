"""Cases for gateways, hops, prices and sites that are left out."""

import importlib

import processing
from qgis.core import NULL, QgsApplication, QgsVectorLayer
from tools import LAKE, Log, X, Y, geometry, has, layer, legend, load, load_copies, pairs, refusal, rows, run, titles


def a_priced_plan_leaves_out_a_site_and_is_checked(folder):
    # Both fields that count, -on and geometry, are renamed in the copies for the engine.
    fields, values = "&field=-ON:boolean&field=-on:boolean", [[False, True], [False, False], [True, True]]
    sites = layer("Point", [(400, 0), (600, 0), (5000, 0)], fields=fields, values=values)
    poles = layer("Point", [(200, 0), (200, 50)], fields="&field=geometry:double", values=[[4], [2.5]])
    rules = {"K": 1, "CANDIDATES": poles, "COST_COLUMN": "geometry", "SKIP_UNREACHABLE": True, "MAX_HOPS": 3}
    log, plan = Log(), folder / "plan.gpkg"
    given = {"SITES": sites, "GATEWAYS": layer("Point", [(0, 0)]), "FORWARDING_COLUMN": "-on", "PLAN": str(plan)}
    results, shown = load(log, **rules, **given)
    assert list(shown) == ["Gateways", "Relays", "Sites", "Links", "Candidates"], shown
    figures = {"RELAY_COUNT": 1, "GATEWAY_COUNT": 0, "COST": 2.5, "MOST_HOPS": 3, "UNSERVED_COUNT": 1}
    assert {name: results[name] for name in figures} == figures, results
    assert 0 < results["COST_BOUND"] <= 2.5
    has("\n".join(log.lines), "New gateways: 0. Cost, in relays: 2.5.", "Most hops on a route: 3.")
    has("\n".join(log.warnings), "Left out: 1 of 3 sites (S3).", "\nS3")
    planned = shown["Sites"]
    assert rows(planned, "served", "hops", "next_node") == [(True, 2, "R1"), (True, 3, "S1"), (False, NULL, NULL)]
    for table in (planned, QgsVectorLayer(f"{plan}|layername=sites")):
        assert legend(table) == ["Site", "Site", "Left-out site"], legend(table)

    log, network = Log(), {"SITES": planned, "RELAYS": shown["Relays"], "GATEWAYS": shown["Gateways"]}
    results = run("check_network", log, **rules | {"MAX_HOPS": 2}, **network)
    assert (results["PASSED"], results["MOST_HOPS"], results["UNSERVED_COUNT"]) == (False, 3, 1), results
    assert rows(results["WEAK_POINTS"], "node", "problem") == [("S2", "too_far")]
    results["WEAK_POINTS"].loadNamedStyle(importlib.import_module("georelay_qgis.resources").style_path("weak_points"))
    assert legend(results["WEAK_POINTS"]) == ["Over the hop limit"]
    has("\n".join(log.warnings), "Over the hop limit already: S2.", "Left out, and not judged: S3.")


def a_new_gateway_is_dragged_then_checked_and_exported(folder):
    plan, sites = folder / "plan.gpkg", layer("Point", [(100, 0), (5000, 0)])
    # The user's own layer takes the name that the plan's gateways would have.
    own = {"INPUT": layer("Point", [(0, 0)]), "OUTPUT": str(plan), "LAYER_NAME": "gateways"}
    processing.run("native:savefeatures", own)
    prices = {"GATEWAY_COST": 3, "GATEWAY_CANDIDATES": layer("Point", [(5100, 0)])}
    results, shown = load_copies(SITES=sites, GATEWAYS=own["INPUT"], K=1, PLAN=str(plan), **prices)
    assert (results["RELAY_COUNT"], results["GATEWAY_COUNT"], results["COST"]) == (0, 1, 3), results
    gateways = shown["Planned gateways"]
    assert rows(gateways, "node", "status", "load") == [("G1", "existing", 1), ("G2", "new", 1)]
    for table in (gateways, QgsVectorLayer(f"{plan}|layername=gateways_2")):
        assert legend(table) == ["Existing gateway", "New gateway"], legend(table)
        assert table.labelsEnabled()

    gateways.startEditing()
    gateways.changeGeometry(2, geometry((5000, 150)))
    zones = layer("Polygon", [f"POLYGON(({pairs((-50, -50), (6000, -50), (6000, 200), (-50, 200), (-50, -50))}))"])
    results = run("check_network", SITES=sites, GATEWAYS=gateways, ZONES=zones, K=1)
    assert rows(results["WEAK_POINTS"], "node", "problem") == [("G2", "in_zone")]

    message = refusal("export_for_crew", PLAN=str(plan), GATEWAYS=gateways, GPS=str(folder / "crew.gpx"))
    has(message, f"{plan} with the edited gateways no longer", "Not on a candidate of its own: G2")
    message = refusal("export_for_crew", PLAN=str(plan), GPS=str(folder / "crew.gpx"))
    has(message, "“Planned gateways” has been edited", "“Edited gateways”")


def a_plan_without_gateways_adds_no_layer(folder):
    plan = folder / "plan.gpkg"
    sites = layer("Point", [(0, 0), (400, 0)], fields="&field=served:boolean", values=[[False], [True]])
    results, shown = load_copies(SITES=sites, PLAN=str(plan))
    assert list(shown) == ["Relays", "Planned sites", "Links"], shown
    assert "PLAN_GATEWAYS" not in results
    assert (results["COST"], results["GATEWAY_COUNT"], results["MOST_HOPS"]) == (2, 0, 2), results
    saved_sites = QgsVectorLayer(f"{plan}|layername=sites")
    assert saved_sites.renderer().symbol().color().name() == "#ffffff"
    has(refusal("export_for_crew", PLAN=str(plan), GATEWAYS=sites), "was planned without gateways")


def older_models_lack_no_mandatory_parameter(_):
    released = (LAKE.parents[1] / "tests" / "data" / "released_qgis.txt").read_text(encoding="utf-8")
    for algorithm in QgsApplication.processingRegistry().providerById("georelay").algorithms():
        for parameter in algorithm.parameterDefinitions() if f" {algorithm.name()} " in released else ():
            was_required = f"parameter {algorithm.name()} {parameter.name()} {parameter.type()} required" in released
            assert was_required or parameter.flags() & parameter.FlagOptional, parameter.name()


def errors_name_the_parameters_and_fields(_):
    sites = layer("Point", [(0, 0), (900, 0)], fields="&field=--range:string", values=[["yes"], ["maybe"]])
    for parameters, parts in (
        ({"FORWARDING_COLUMN": "--range"}, ("column “--range” of “Field of the sites that forward” holds 'maybe'",)),
        ({"GATEWAYS_FAIL": True}, ("“Gateways may fail too” needs", "“Gateways” or “Price of a new gateway")),
    ):
        has(refusal("place_relays", SITES=sites, **parameters), *parts)


def ground_is_covered_within_a_cap_with_no_sites(folder):
    plan = str(folder / "plan.gpkg")
    trail = layer("LineString", [f"LINESTRING ({X} {Y}, {X + 1000} {Y})"], "trail")
    poles = layer("Point", [(x, 5) for x in range(0, 1000, 50)], "poles")
    given = {"SITES": None, "COVER": trail, "CANDIDATES": poles, "RANGE": 110, "K": 1, "EFFORT": 0}
    made = run("place_relays", PLAN=plan, GATEWAYS=layer("Point", [(0, 0)], "roof"), MAX_COST=3, SHOW=True, **given)
    assert (made["RELAY_COUNT"], round(made["SERVED_SHARE"], 2)) == (3, 0.41), made
    assert made["SERVED_SHARE"] <= made["SHARE_BOUND"] < 0.5
    assert "Ground to cover" in titles()
    assert run("check_plan", PLAN=plan)["VERDICT"].endswith("Served: 40.9%.")


def a_check_names_the_overloaded_relay(folder):
    sites = layer("Point", [(200, y) for y in range(3)])
    given = {"RELAYS": layer("Point", [(100, 0)], "relays"), "GATEWAYS": layer("Point", [(0, 0)], "roof")}
    found = run("check_network", SITES=sites, RANGE=110, K=1, NO_FORWARDING=True, RELAY_LOAD=2, **given)
    assert "No choice of routes keeps to at most 2 sites on a relay" in found["VERDICT"]
    assert "Over its load, by the shortest routes: R1." in found["VERDICT"]
