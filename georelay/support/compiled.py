"""Decorators for the loops that numba compiles.

Compiled code allocates nothing: callers hand it every array. That lets numba leave out reference counting,
which otherwise costs more than the loops themselves when tuples of arrays are passed between functions.
"""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from georelay.support.progress import COMPILING_STAGE

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _source_digest() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    return f"{zlib.crc32(b''.join(source for source in sources if b'georelay.support.compiled' in source)):08x}"


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk where that is possible."""
    # numba's cache watches a function's own file, but not those of its callees. The cache's name can.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable, as in a locked-down container
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


class _Inner(CPUDispatcher):  # type: ignore[misc]
    """Compiled once, where numba would compile it again for each constant argument."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *args: Any) -> Any:
        return self.py_func(*args)


def inner(function: Function) -> Function:
    """Mark a function for compiled code to call. Called from Python, it runs uncompiled."""
    return cast(Function, _Inner(function, targetoptions={"nopython": True, "no_cpython_wrapper": True, **_OPTIONS}))


@contextmanager
def announcing_compilation(report: Callable[[str], object]) -> Iterator[None]:
    """Report the compiling stage if anything is missing from the cache, so that a first run explains its wait."""
    caller = threading.current_thread()

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced and threading.current_thread() is caller:
                self.announced = True
                report(COMPILING_STAGE)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
