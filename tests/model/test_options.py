"""An option is declared once. These tests hold the places that spell it out again to that declaration."""

import inspect
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from deployments import flat_plan

import georelay
from georelay.cli import main
from georelay.model.option_types import Default
from georelay.model.options import COMMAND_ONLY, LAYER_CHOICES, OPTIONS, READING, options_of

MANUAL = (Path(__file__).parents[2] / "docs" / "usage.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["plan", "check"])
def test_the_python_keywords_are_the_declared_options(command):
    function, reading = getattr(georelay, command), (*READING, *LAYER_CHOICES.values())
    parameters = inspect.signature(function).parameters.values()
    keywords = {one.name: one.default for one in parameters if one.kind is one.KEYWORD_ONLY}
    declared = {
        option.name: None if option.default is None else Default(option.default)
        for option in options_of(command)
        if option not in (*reading, *COMMAND_ONLY)
    }
    assert keywords == declared | {"progress": None}
    assert all(one.annotation is not one.empty for one in parameters)


def test_compare_takes_every_option_of_plan_but_those_of_its_files():
    flags = {command: {option.flag for option in options_of(command)} for command in ("plan", "compare")}
    assert flags["compare"] == flags["plan"] - {"--paper", "--cell-size", "--no-coverage"} | {"--vary"}


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="'zone'"):
        flat_plan([(0, 0)], zone="lakes.shp")


def test_the_manual_lists_every_option_with_its_default():
    rows = re.findall(r"^\| (`-.*?) \|(.*?)\|", MANUAL, re.MULTILINE)
    listed = {flag: default.strip(" `") for flags, default in rows for flag in re.findall(r"`(-[-\w]+)", flags)}
    declared = {}
    for option in OPTIONS:
        is_unset = option.default is None or option.default is False
        declared[option.flags[0]] = "" if is_unset else str(option.default).removesuffix(".0")
    assert listed == declared


@pytest.mark.parametrize("command", main.commands)
def test_help_starts_with_an_example_and_the_everyday_options(command):
    text = CliRunner().invoke(main, [command, "--help"]).stdout
    assert re.findall(r"^(\w[\w ]+):$", text, re.MULTILINE)[:2] == ["Example", "Everyday options"]
    assert all(re.search(rf"^  (-o, )?{option.flag}\b", text, re.MULTILINE) for option in options_of(command))
    example = re.search(rf"^  georelay {command} (.*)", text, re.MULTILINE)[1]
    assert main.commands[command].make_context(command, example.split()).params
