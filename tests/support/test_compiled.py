"""A first run compiles on two processes, and every later one loads. A numba that has changed is used plainly."""

import json
import os
import subprocess
import sys

import pytest

MODULE = """
import os, pathlib
from georelay.support.compiled import inner, kernel

with pathlib.Path(__file__).with_name("importers").open("a") as log:
    log.write(f"{os.getpid()}\\n")

@inner
def square(x):
    return x * x

@kernel
def total(count):
    result = 0
    for i in range(count):
        result += square(i)
    return result
"""
SCRIPT = """
import json, sums
from georelay.support.compiled import announcing_compilation, compile_aside
shares = []
with announcing_compilation(lambda stage, share: shares.append(share)):
    aside, result = compile_aside(sums.total, 1), sums.total(4)
print(json.dumps([aside, result, sum(sums.total.dispatcher.stats.cache_misses.values()), shares]))
"""
WHICH_WAY = """
import json, sums
from georelay.support.compiled import compile_aside
compile_aside(sums.total, 1)
result = sums.total(4)
used = sums.total.dispatcher
print(json.dumps([result, used is sums.total.by_shortcut, sum(used.stats.cache_misses.values())]))
"""
# Each changes numba as a release might: its own code still works, and the shortcut's use of it does not.
CHANGES = {
    "a class is gone": "del codegen.JITCodeLibrary",
    "a constructor has other arguments": """
usual = registry.CPUDispatcher.__init__
def changed(self, py_func, locals, targetoptions):
    usual(self, py_func, locals, targetoptions)
registry.CPUDispatcher.__init__ = changed
""",
    "an overridden method has other arguments": """
usual = codegen.CPUCodeLibrary._optimize_functions
codegen.CPUCodeLibrary._optimize_functions = lambda self, module, level: usual(self, module)
rewrite(codegen.CPUCodeLibrary, "add_llvm_module", "_optimize_functions(ll_module", "_optimize_functions(ll_module, 2")
""",
    "a method that is called last is renamed": """
codegen.CPUCodegen._passes = codegen.CPUCodegen._module_pass_manager
del codegen.CPUCodegen._module_pass_manager
rewrite(codegen.CPUCodeLibrary, "_optimize_final_module", "._module_pass_manager(", "._passes(")
""",
    "the cache's methods are renamed": """
caching.Cache._key = caching.Cache._index_key
del caching.Cache._index_key
caching.Cache._load = rewrite(caching.Cache, "_load_overload", "._index_key(", "._key(")
del caching.Cache._load_overload
rewrite(caching.Cache, "load_overload", "._load_overload(", "._load(")
rewrite(caching.Cache, "_save_overload", "._index_key(", "._key(")
""",
    "reference counting cannot be left out": """
usual = cpu.CPUTargetOptions.parse_as_flags
def changed(flags, options):
    if options.get("_nrt") is False:
        raise KeyError("Unrecognized options: {'_nrt'}")
    return usual(flags, options)
cpu.CPUTargetOptions.parse_as_flags = staticmethod(changed)
""",
}
BEFORE_A_CHANGE = """
import inspect, sys, textwrap
from numba.core import caching, codegen, cpu, registry
sys.executable = "no second process, whose numba would be unchanged"

def rewrite(owner, name, old, new):
    source = textwrap.dedent(inspect.getsource(getattr(owner, name)))
    assert old in source
    made = {}
    exec(source.replace(old, new), vars(sys.modules[owner.__module__]), made)
    setattr(owner, name, made[name])
    return made[name]
"""


def run(folder, first_line="", script=SCRIPT):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", first_line + script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "sums.py").write_text(MODULE)
    return tmp_path


@pytest.mark.skipif(os.cpu_count() < 2, reason="there is no second core to compile on")
def test_a_second_process_compiles_and_this_one_loads(folder):
    aside, result, compiled_here, shares = run(folder)
    assert (aside, result, compiled_here) == (True, 14, 0)
    assert len(set((folder / "importers").read_text().split())) == 2
    assert shares == sorted(set(shares))
    assert 0 <= shares[0] <= shares[-1] < 1
    assert run(folder) == [False, 14, 0, []]


@pytest.mark.parametrize("executable", ["/nowhere/python", "/usr/bin/qgis"])
def test_without_a_second_process_this_one_compiles(folder, executable):
    assert run(folder, f"import sys; sys.executable = {executable!r}")[:3] == [False, 14, 1]


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_numba_compiles_plainly_and_only_once(folder, change):
    changing = BEFORE_A_CHANGE + CHANGES[change]
    assert run(folder, changing, WHICH_WAY) == [14, False, 1]
    result, _, compiled_again = run(folder, changing, WHICH_WAY)
    assert (result, compiled_again) == (14, 0)


def test_an_error_in_reporting_reaches_the_caller_and_keeps_the_shortcut(folder):
    stopping = """
import sums
from georelay.support.compiled import announcing_compilation
def stop(stage, share):
    raise InterruptedError
try:
    with announcing_compilation(stop):
        sums.total(4)
except InterruptedError:
    pass
else:
    raise SystemExit("it went on")
"""
    assert run(folder, stopping, WHICH_WAY)[:2] == [14, True]
