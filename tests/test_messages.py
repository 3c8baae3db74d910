"""Each front end gets a message in its own terms, and a user's text stays as it is."""

import ast
import copy
import json
import pickle
import re
from pathlib import Path

import geopandas as gpd
import pytest
from click.testing import CliRunner

import georelay
from georelay.cli import main
from georelay.cli.wording import as_data, with_flags
from georelay.model.options import OPTIONS
from georelay.support.messages import Node, by_front_end, compose, some_of

PACKAGE = Path(georelay.__file__).parent
DECLARED = {option.name for option in OPTIONS}
FLAG = re.compile(r"(?<![\w-])(--(?!upgrade)[a-z]|-[ko]\b)|`georelay [a-z]")
# The command itself, and the declarations with their help.
ABOUT_THE_COMMAND = ("cli/", "model/options.py", "model/settings.py")
TREES = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_bytes()) for path in sorted(PACKAGE.rglob("*.py"))}


def calls_of(function):
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    return [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == function]


def texts_for_python(node):
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_for_the_command = isinstance(node, ast.keyword) and node.arg == "command"
    writes_a_command = isinstance(node, ast.FunctionDef) and node.name == "_repair_command"
    parses_an_option = isinstance(node, ast.Call) and re.search(r"(^truth|\.parse)$", ast.unparse(node.func))
    if not (is_docstring or is_for_the_command or writes_a_command or parses_an_option):
        for child in ast.iter_child_nodes(node):
            yield from texts_for_python(child)


def test_no_text_for_python_has_a_flag():
    trees = {name: tree for name, tree in TREES.items() if not name.startswith(ABOUT_THE_COMMAND)}
    assert [(name, text) for name, tree in trees.items() for text in texts_for_python(tree) if FLAG.search(text)] == []


def test_each_template_is_a_literal_that_gets_its_values():
    calls = calls_of("compose")
    assert calls
    for call in calls:
        (template,) = call.args
        assert isinstance(template, ast.Constant), ast.unparse(call)
        fields = set(re.findall(r"\{(\w+)[!:}]", template.value))
        assert fields == {value.arg for value in call.keywords}, ast.unparse(call)


def test_each_option_that_a_message_names_is_declared():
    named = {name for call in calls_of("compose") for name in re.findall(r"\{(\w+)=", call.args[0].value)}
    named |= {call.args[0].value for call in calls_of("keyword") if isinstance(call.args[0], ast.Constant)}
    assert "radio_range" in named
    assert named <= DECLARED


@pytest.mark.parametrize(
    ("template", "in_python", "in_the_command"),
    [
        ("{radio_range=}", "radio_range=", "--range"),
        ("{k=}", "k=", "-k"),
        ("{metric=3d}", 'metric="3d"', "--metric 3d"),
        ("{clearance=10}", "clearance=10", "--clearance 10"),
        ("{planar=True}", "planar=True", "--planar"),
        ("{decimal=,}", 'decimal=","', "--decimal ','"),
    ],
)
def test_an_option_in_each_wording(template, in_python, in_the_command):
    assert str(compose(template)) == in_python
    assert with_flags(compose(template)) == in_the_command


def test_advice_for_one_front_end():
    message = "See " + by_front_end("the manual", command=compose("{as_json=}"), qgis="the tooltip")
    assert str(message) == "See the manual"
    assert with_flags(message) == "See --json"
    assert as_data(message) == [{"text": "See "}, {"text": "the tooltip"}]
    assert message.options == ()


@pytest.mark.parametrize("text", ["--range", "{radio_range=}", "radio_range=", "{name}", "{"])
def test_a_users_text_stays_text(text):
    for error in (georelay.InputError(text), georelay.InputError(compose("{name}", name=text))):
        assert str(error) == text
        assert with_flags(error.message) == text
        assert error.options == ()


def test_a_long_list_keeps_every_node():
    message = some_of([Node("S1", "Mill"), Node("S2"), Node("S3"), Node("S4")], 2)
    assert str(message) == "S1 (Mill), S2 and 2 more"
    assert message.nodes == ("S1", "S2", "S3", "S4")


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
@pytest.mark.parametrize("kind", ["InputError", "OutputError", "NoPlanError", "GeorelayWarning"])
def test_a_copy_keeps_the_data(kind, duplicate):
    error = duplicate(getattr(georelay, kind)(compose("Lower {k=} for {node}.", node=Node("S8", "Shore 8"))))
    assert error.args == ("Lower k= for S8 (Shore 8).",)
    assert str(error) == "Lower k= for S8 (Shore 8)."
    assert error.options == ("k",)
    assert error.nodes == ("S8",)


@pytest.fixture
def sites(tmp_path):
    path = tmp_path / "sites.gpkg"
    places = gpd.points_from_xy([0, 50, 950], [0, 0, 0], crs=32633)
    gpd.GeoDataFrame({"name": ["Mill", "Weir", "--range"]}, geometry=places).to_file(path)
    return str(path)


def test_an_error_in_python_and_in_the_command(sites):
    with pytest.raises(georelay.InputError, match=r"^max_hops= is 0\.") as caught:
        georelay.plan(sites, radio_range=100, max_hops=0)
    assert caught.value.options == ("max_hops",)

    words = ["check", sites, "--range=100", "--max-hops=0"]
    (line,) = CliRunner().invoke(main, words).stderr.splitlines()
    assert line.startswith("error: --max-hops is 0.")

    parts, same_line = CliRunner().invoke(main, [*words, "--json", "--progress=lines"]).stderr.splitlines()
    assert same_line == line
    option = json.loads(parts.removeprefix("parts: "))[0]
    assert option == {"text": "--max-hops", "option": "max_hops", "flag": "--max-hops", "value": None}


def test_no_plan_names_nodes_as_the_user_does(sites):
    gateways = gpd.read_file(sites).iloc[:1].assign(name="Roof")
    gateways.geometry = gateways.translate(0, 10)
    with pytest.raises(georelay.NoPlanError, match=r"S3 \(--range\) is .* from G1 \(Roof\)") as caught:
        georelay.plan(sites, gateways=gateways, radio_range=100, k=1, max_hops=2)
    assert caught.value.sites == ("S3",)
    assert caught.value.nodes == ("S3", "G1")
    assert "max_hops" in caught.value.options


def test_a_check_names_nodes_as_the_user_does(sites):
    found = georelay.check(sites, radio_range=100, k=1)
    assert "Cut off already: S3 (--range)." in found.summary()
    assert found.cut_off == ("S3",)
    assert found.to_dict()["labels"] == {"S3": "--range"}


def test_a_note_in_each_wording(sites, tmp_path):
    saved = str(tmp_path / "plan.gpkg")
    georelay.plan(sites, radio_range=100, k=1, effort="quick").write(saved)
    note = "The options are those of the saved plan, but for {}."
    assert georelay.check(saved, max_hops=20).to_dict()["notes"] == [note.format("max_hops=")]

    done = CliRunner().invoke(main, ["check", saved, "--max-hops=20", "--json", "--progress=lines"])
    result = json.loads(done.stdout)
    assert result["notes"] == [note.format("--max-hops")]
    assert [part["option"] for part in result["parts"]["notes"][0] if "option" in part] == ["max_hops"]
