"""The `georelay` command. Heavy imports wait until a command runs, so that help is instant."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import georelay
from georelay.cli.console import NO_PLAN, SHORTFALL, WRITING_STAGE, ComparingConsole, Console, inert, running
from georelay.cli.flags import DeclaredCommand
from georelay.cli.radio_list import radio_list
from georelay.cli.wording import as_data, with_flags
from georelay.errors import InputError, NoPlanError
from georelay.model.option_types import is_given
from georelay.model.options import input_paths
from georelay.model.varying import split_vary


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


@_command(
    click.Argument(["sites"], required=False),
    "georelay plan sites.csv --zones lakes.shp --range 1.5km -o plan.gpkg -o crew.pdf",
)
def plan(outputs: Sequence[str], overwrite: bool, paper: str, as_json: bool, progress: str, **options: Any) -> None:
    """Place relays between the points in SITES, and write the plan. With --as-built, repair the saved plan SITES."""
    with running(progress, as_json=as_json) as console:
        from georelay.io.write.outputs import check_outputs

        drawing = _coverage_options(outputs, options["sites"], options)
        gateways = any(options[name] is not None for name in ("gateways", "gateway_cost", "gateway_cost_column"))
        inputs = input_paths(options)
        check_outputs(
            outputs, overwrite=overwrite, inputs=inputs, planar=is_given(options["planar"]), gateways=gateways
        )
        try:
            made = georelay.plan(progress=console, **options)
        except NoPlanError as error:
            if as_json:
                _print(
                    {"no_plan": with_flags(error.message), "proved": error.proved, "cut_off": error.coordinates},
                    [],
                    console,
                )
            raise
        _deliver(made, outputs, console, as_json, overwrite=overwrite, paper=paper, engine=options["engine"], **drawing)


@_command(
    click.Argument(["sites"], required=False),
    "georelay check sites.csv --relays built.gpx --range 1.5km -o findings.gpkg",
)
def check(outputs: Sequence[str], overwrite: bool, as_json: bool, progress: str, **options: Any) -> None:
    """Judge a network: its real connectivity, what would part it, and relays that stand where they may not."""
    with running(progress, as_json=as_json) as console:
        from georelay.io.write.outputs import as_path, check_findings_outputs

        drawing = _coverage_options(outputs, options["sites"], options)
        check_findings_outputs(outputs, overwrite=overwrite, inputs=input_paths(options))
        found = georelay.check(progress=console, **options)
        if outputs:
            console(WRITING_STAGE, 0.0)
            found.write(*outputs, overwrite=overwrite, engine=options["engine"], **drawing)
        _print(_worded(found, console, as_json), [as_path(path) for path in outputs], console)
    if not found:
        raise SystemExit(SHORTFALL)


@_command(
    click.Argument(["ends"], metavar="[PLAN|LAYER] FROM TO", nargs=-1),
    "georelay link 55.95,-3.19 55.92,-3.16 --radio lorawan-eu868 --environment suburban -o profile.png",
)
def link(
    ends: Sequence[str], outputs: Sequence[str], overwrite: bool, as_json: bool, progress: str, **options: Any
) -> None:
    """Say whether FROM and TO link, by how much, what is in the way, and the least mast that would mend it.

    Each is latitude,longitude, or the name of a node in the saved PLAN or the LAYER of sites. A first position is a
    site, and a second a relay.
    """
    if len(ends) not in (2, 3):
        raise click.UsageError("Give two ends, such as 55.95,-3.19 55.92,-3.16, or a file and two: plan.gpkg S4 R2.")
    with running(progress, as_json=as_json) as console:
        *nodes, start, end = ends
        found = georelay.link(start, end, *nodes, progress=console, **options)
        _print(_worded(found, console, as_json), found.write(*outputs, overwrite=overwrite), console)
    if not found:
        raise SystemExit(SHORTFALL)


@_command(click.Argument(["saved"], metavar="PLAN.gpkg"), "georelay export plan.gpkg -o crew.pdf -o crew.gpx")
def export(
    saved: str, outputs: Sequence[str], overwrite: bool, paper: str, as_json: bool, progress: str, **options: Any
) -> None:
    """Check a saved or hand-edited plan again, and write it in other formats without solving."""
    with running(progress, as_json=as_json) as console:
        drawing = _coverage_options(outputs, saved, options)
        made = georelay.load(saved, progress=console, **options)
        _deliver(made, outputs, console, as_json, overwrite=overwrite, paper=paper, engine=options["engine"], **drawing)


@_command(
    click.Argument(["sites"], required=False),
    "georelay compare sites.csv --vary range=200,300,400 --vary k=1,2 -o costs.png",
)
def compare(
    vary: Sequence[str], outputs: Sequence[str], overwrite: bool, as_json: bool, progress: str, **options: Any
) -> None:
    """Plan each combination of the values to --vary, and show what each costs."""
    with running(progress, ComparingConsole, as_json=as_json) as console:
        from georelay.io.write.single_files import check_comparison_outputs

        values = split_vary(vary)
        check_comparison_outputs(outputs, overwrite=overwrite, inputs=input_paths(options))
        compared = georelay.compare(vary=values, progress=console, **options)
        console(WRITING_STAGE, 0.0)
        written = compared.write(*outputs, overwrite=overwrite, wording=with_flags)
        result = compared.to_dict(wording=with_flags) if as_json else compared.summary(wording=with_flags)
        _print(result, written, console)
    if all(made is None for made in compared.plans):
        raise SystemExit(NO_PLAN)


@_command(click.Argument(["radio"], metavar="[NAME|FILE]", required=False), "georelay radios --relay-height 10")
def radios(radio: str | None, as_json: bool, **heights: Any) -> None:
    """List the presets for --radio, with their link budgets and their reach in each environment.

    With a preset's NAME, print it as a file to edit. With a FILE, list that radio instead.
    """
    with running("none"):
        from georelay.io.read.radio import find_preset

        preset = find_preset(radio)
        if preset and not as_json:
            if any(map(is_given, heights.values())):
                raise InputError("A preset's file sets no heights. Drop them, or drop its name to list each reach.")
            click.echo(georelay.radio_toml(preset), nl=False)
            return
        rows = georelay.radios(*([] if radio is None else [radio]), **heights).to_dict("records")
        click.echo(json.dumps({"radios": rows}, indent=2) if as_json else inert(radio_list(rows)))


def _coverage_options(outputs: Sequence[str], source: str | None, options: dict[str, Any]) -> dict[str, Any]:
    """Take those that belong to `write` out of `options`, and refuse a .tif that could not be written."""
    from georelay.io.write.outputs import check_coverage_outputs

    taken: dict[str, Any] = {name: options.pop(name) for name in ("cell_size", "no_coverage") if name in options}
    check_coverage_outputs(outputs, source, options, taken["cell_size"])
    return taken


def _deliver(made: "georelay.Plan", outputs: Sequence[str], console: Console, as_json: bool, **writing: Any) -> None:
    console(WRITING_STAGE, 0.0)
    written = made.write(*outputs, **writing)
    _print(_worded(made, console, as_json), written, console)


def _worded(
    result: "georelay.Plan | georelay.Check | georelay.Link", console: Console, as_json: bool
) -> dict[str, Any] | str:
    if not as_json:
        return result.summary(wording=with_flags)
    figures = result.to_dict(wording=with_flags)
    if console.gives_parts:
        in_parts = result.to_dict(wording=as_data)
        figures["parts"] = {key: in_parts[key] for key in ("notes", "unserved_reasons") if key in in_parts}
    return figures


def _print(result: dict[str, Any] | str, written: Sequence[Path], console: Console) -> None:
    console.close()
    if isinstance(result, dict):
        click.echo(json.dumps(result | {"outputs": [str(path) for path in written]}, indent=2))
    else:
        click.echo(inert("\n".join([result, *(f"Wrote {path}" for path in written)])))
