"""Describe all that programs may rely on, as lines of text. data/released_*.txt hold the lines of past releases."""

import inspect
import json
import sqlite3
from contextlib import closing

import click
import geopandas as gpd
from click.testing import CliRunner

import georelay
from georelay.cli import main

LAYER_KEYWORDS = ("layer", "zones_layer", "relays_layer", "existing_layer", "area_layer", "candidates_layer")
OTHER_READING_KEYWORDS = ("crs", "x_column", "y_column", "wkt_column", "encoding", "decimal")


def of_python():
    for name in georelay.__all__:
        thing = getattr(georelay, name)
        yield f"name {name}"
        if inspect.isfunction(thing):
            yield from _parameters(name, thing)
        elif issubclass(thing, BaseException):
            yield from (f"base {name} {base.__name__}" for base in thing.__mro__[1:])
        else:
            for member, function in inspect.getmembers(thing, inspect.isfunction):
                if not member.startswith("_"):
                    yield from _parameters(f"{name}.{member}", function)
    yield from _parameters("NoPlanError", georelay.NoPlanError.__init__)


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = f"place {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name.lower()
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"argument {name} {parameter.name} {where}{default}"
        if default and parameter.kind is parameter.POSITIONAL_OR_KEYWORD:  # it may have been compulsory once
            yield f"argument {name} {parameter.name} {where}"


def of_commands():
    for name, command in main.commands.items():
        for option in command.params:
            for flag in option.opts if isinstance(option, click.Option) else ():
                takes = "switch" if option.is_flag else "values" if option.multiple else "value"
                yield f"flag {name} {flag} {takes}{' required' if option.required else ''}"
                if option.multiple and not option.required:  # what takes several still takes one
                    yield f"flag {name} {flag} value"
                if not option.is_flag and isinstance(option.default, int | str):
                    yield f"default {name} {flag} {option.default}"
                yield from (f"choice {name} {flag} {choice}" for choice in getattr(option.type, "choices", ()))


def of_results(lake, folder):
    plan_file, findings = folder / "plan.gpkg", folder / "findings.gpkg"
    rules = ["--range", "250", "-k", "1", "--dem", lake / "dem.tif", "--relay-height", "6"]
    outputs = [f"--output={folder / name}" for name in ("plan.gpkg", "plan.shp", "plan.geojson", "plan.csv")]
    runs = {
        "plan": [lake / "sites.shp", *rules, "--effort", "quick", "--zones", lake / "zones.shp", *outputs],
        "check": [plan_file, *rules, "-o", findings],
        "export": [plan_file, "-o", folder / "crew.gpx"],
    }
    routed = [*runs["plan"][:7], "--effort=quick", "--gateways", lake / "gateways.geojson", "--skip-unreachable"]
    routed += [f"--output={folder / name}" for name in ("routed.gpkg", "routed.shp")]
    (folder / "readings.csv").write_text("from_node,to_node,level_dbm\nS1,S2,-80\n")
    radio = [lake / "sites.shp", "-k1", "--radio", "meshtastic-longfast-eu868", "--measured", folder / "readings.csv"]
    radio += [f"--output={folder / name}" for name in ("radio.gpkg", "radio.shp")]
    for command, words in (*runs.items(), ("plan", routed), ("plan", radio)):
        done = CliRunner().invoke(main, [command, *map(str, words), "--json"], catch_exceptions=False)
        yield from (f"json {command} {key}" for key in json.loads(done.stdout))
    for path in sorted(file for file in folder.iterdir() if file.suffix in (".gpkg", ".shp", ".geojson")):
        for layer in gpd.list_layers(path)["name"]:
            yield from (f"column {path.name} {layer} {column}" for column in gpd.read_file(path, layer=layer).columns)
    header = (folder / "plan.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    yield from (f"column plan.csv {column}" for column in header if "_1" in column or not any(map(str.isdigit, column)))
    with closing(sqlite3.connect(plan_file)) as database:
        record = {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM georelay_plan")}
    yield f"format {record['format_version']}"
    yield from (f"record {key}" for key in record)
    yield from (f"record settings {key}" for key in record["settings"])
    unset = dict.fromkeys((*LAYER_KEYWORDS, *OTHER_READING_KEYWORDS))
    results = {"Plan": georelay.load(plan_file), "Check": georelay.check(plan_file, radio_range=250, **unset)}
    for name, result in results.items():
        yield from (f"member {name} {member}" for member in dir(result) if not member.startswith("_"))


def of_qgis(algorithms):
    """`algorithms` has, by id, what `qgis_process help --json` prints."""
    for name, described in algorithms.items():
        for key, parameter in described["parameters"].items():
            need = "optional" if parameter["optional"] else "required"
            yield f"parameter {name} {key} {parameter['type']['id']} {need} = {parameter['default_value']!r}"
            for number, choice in parameter.get("available_options", {}).items():
                yield f"choice {name} {key} {number} {choice.split()[0]}"
        yield from (f"output {name} {key} {output['type']}" for key, output in described["outputs"].items())
