"""The `georelay` command. Heavy imports wait until a command runs, so that help is instant."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import georelay
from georelay.cli.console import SHORTFALL, WRITING_STAGE, Console, inert, running
from georelay.cli.flags import DeclaredCommand
from georelay.model.options import INPUTS


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110})
@click.version_option(georelay.__version__, prog_name="georelay")
def main() -> None:
    """Place the fewest radio relays that keep a sensor network connected when nodes or links fail.

    Exit status: 0 done, 1 a network falls short, 2 bad input or usage, 3 no plan exists or none was found.
    """


def _command(argument: click.Argument, example: str) -> Callable[[Callable[..., None]], None]:
    def add(run: Callable[..., None]) -> None:
        main.add_command(DeclaredCommand(run.__name__, run, argument=argument, example=example))

    return add


@_command(click.Argument(["sites"]), "georelay plan sites.csv --zones lakes.shp --range 1.5km -o plan.gpkg -o crew.pdf")
def plan(outputs: Sequence[str], overwrite: bool, paper: str, as_json: bool, progress: str, **options: Any) -> None:
    """Place relays between the points in SITES, and write the plan."""
    with running(progress) as console:
        from georelay.io.write.outputs import check_outputs

        gateways = options["gateways"] is not None or options["gateway_cost"] is not None
        inputs = _input_paths(options)
        check_outputs(outputs, overwrite=overwrite, inputs=inputs, planar=options["planar"], gateways=gateways)
        made = georelay.plan(progress=console, **options)
        _deliver(made, outputs, console, as_json, overwrite=overwrite, paper=paper, engine=options["engine"])


@_command(click.Argument(["sites"]), "georelay check sites.csv --relays built.gpx --range 1.5km -o findings.gpkg")
def check(output: str | None, overwrite: bool, as_json: bool, progress: str, **options: Any) -> None:
    """Judge a network: its real connectivity, what would part it, and relays that stand where they may not."""
    with running(progress) as console:
        found = georelay.check(progress=console, **options)
        written = [found.write(output, overwrite=overwrite, engine=options["engine"])] if output else []
        _print(found.to_dict() if as_json else found.summary(), written, console)
    if not found:
        raise SystemExit(SHORTFALL)


@_command(click.Argument(["saved"], metavar="PLAN.gpkg"), "georelay export plan.gpkg -o crew.pdf -o crew.gpx")
def export(saved: str, outputs: Sequence[str], engine: str, as_json: bool, progress: str, **writing: Any) -> None:
    """Check a saved or hand-edited plan again, and write it in other formats without solving."""
    with running(progress) as console:
        made = georelay.load(saved, engine=engine, progress=console)
        _deliver(made, outputs, console, as_json, engine=engine, **writing)


def _input_paths(options: dict[str, Any]) -> list[str]:
    given = [options["sites"]]
    for option in INPUTS:
        given += options[option.name] if option.repeats else [options.get(option.name)]
    return [path.split("|layername=")[0] for path in given if path]


def _deliver(made: "georelay.Plan", outputs: Sequence[str], console: Console, as_json: bool, **writing: Any) -> None:
    console(WRITING_STAGE, 0.0)
    written = made.write(*outputs, **writing)
    _print(made.to_dict() if as_json else made.summary(), written, console)


def _print(result: dict[str, Any] | str, written: Sequence[Path], console: Console) -> None:
    console.close()
    if isinstance(result, dict):
        click.echo(json.dumps(result | {"outputs": [str(path) for path in written]}, indent=2))
    else:
        click.echo(inert("\n".join([result, *(f"Wrote {path}" for path in written)])))
