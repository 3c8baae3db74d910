"""Decorators for the loops that numba compiles.

Compiled code allocates nothing: callers hand it every array. That lets numba leave out reference counting,
which otherwise costs more than the loops themselves when tuples of arrays are passed between functions.

Functions are compiled by the shortcut in `pipeline.py`. From the moment that it fails, they are compiled plainly.
"""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import typeof_impl

from georelay.support.progress import COMPILING_STAGE

_shortcut_failed = threading.Event()
try:
    from georelay.support import pipeline
except Exception:
    _shortcut_failed.set()

Function = TypeVar("Function", bound=Callable[..., Any])

_WAITING = "georelay:waiting"  # an event, for each moment that another process is compiling what this one needs
_USUAL_STEPS = 45  # functions compiled or moments waited, by which a first run is about two thirds through


@cache
def _source_digest() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    compiled = [source for source in sources if b"georelay.support.compiled" in source or b"from numba" in source]
    return f"{zlib.crc32(b''.join(compiled)):08x}"


@cache
def _plain_options() -> dict[str, Any]:
    """The option that leaves out reference counting is private too, so it is tried first."""
    options = {"error_model": "numpy", "nogil": True}
    try:
        numba.njit(_nrt=False)(lambda: 0)()
    except Exception:
        return options
    return options | {"_nrt": False}


class _ShortcutError(Exception):
    """The shortcut gave no machine code, so the kernel has not run."""


class _ReportError(BaseException):
    """Carries an error of the caller's `report` through the compiler, where it would pass for the shortcut's."""


class _Compiled:
    """A function with two dispatchers. They cannot call each other, so all functions change over together."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.by_shortcut: Any = None
        if not _shortcut_failed.is_set():
            try:
                self.by_shortcut = self._shortcut_dispatcher()
            except Exception:
                _shortcut_failed.set()

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.function(*args, **keywords)

    @property
    def dispatcher(self) -> Any:
        return self._plain_dispatcher if _shortcut_failed.is_set() else self.by_shortcut

    def _shortcut_dispatcher(self) -> Any:
        return pipeline.Inner(self.function)

    @cached_property
    def _plain_dispatcher(self) -> Any:
        return numba.njit(**_plain_options())(self.function)


@typeof_impl.register(_Compiled)  # type: ignore[untyped-decorator]
def _type_in_compiled_code(function: _Compiled, context: Any) -> Any:
    return typeof_impl(function.dispatcher, context)


class _Kernel(_Compiled):
    before_compiling: Callable[[], object] | None = None

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        try:
            return self.dispatcher(*args, **keywords)
        except _ShortcutError:
            return self.dispatcher(*args, **keywords)

    def compile(self, signature: Any) -> None:
        try:
            self.dispatcher.compile(signature)
        except _ShortcutError:
            self.dispatcher.compile(signature)

    def signature_to_compile(self, *args: Any) -> tuple[Any, ...] | None:
        """None if there is machine code for arguments like these, or if that cannot be told."""
        if _shortcut_failed.is_set():
            return None
        try:
            signature: tuple[Any, ...] = self.by_shortcut.signature_for(*args)
            return signature if self.by_shortcut.lacks_on_disk(signature) else None
        except Exception:
            return None

    def _shortcut_dispatcher(self) -> Any:
        return pipeline.Kernel(self.function, self._trying_the_shortcut)

    @contextmanager
    def _trying_the_shortcut(self) -> Iterator[None]:
        if self.before_compiling is not None:
            self.before_compiling()
        try:
            yield
        except Exception as error:  # a fault of the function itself comes back when it is compiled plainly
            _shortcut_failed.set()
            raise _ShortcutError from error

    @cached_property
    def _plain_dispatcher(self) -> Any:
        """It shares the shortcut's cache, so a later run loads its code and never meets the failure."""
        options = _plain_options()
        if "_nrt" not in options:  # such code needs numba's runtime, which the shortcut does not load
            self.function.__qualname__ += "_counting"
        try:
            return numba.njit(cache=True, **options)(self.function)
        except RuntimeError:  # no folder is writable
            return numba.njit(**options)(self.function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk where that is possible."""
    # numba's cache watches a function's own file, but not those of its callees. The cache's name can.
    function.__qualname__ += f"_{_source_digest()}"
    return cast(Function, _Kernel(function))


def inner(function: Function) -> Function:
    """Mark a function for compiled code to call. Called from Python, it runs uncompiled."""
    return cast(Function, _Compiled(function))


def compile_aside(function: Callable[..., Any], *args: Any) -> bool:
    """If a kernel has yet to be compiled for arguments like these, have another process start on it now, and say so."""
    own = cast(_Kernel, function)
    if own.before_compiling is not None:
        return False
    signature = own.signature_to_compile(*args)
    if signature is None:
        return False
    from georelay.support.second_process import started  # a warm run has no use for its imports

    def note_waiting() -> None:
        with event.trigger_event(_WAITING):
            pass

    wait = started(own.function.__module__, own.function.__name__, signature, note_waiting)
    if wait is not None:
        own.before_compiling = wait
    return wait is not None


@contextmanager
def announcing_compilation(report: Callable[[str, float], object]) -> Iterator[None]:
    """Report the compiling stage if anything is missing from the cache, so that a first run explains its wait.

    How much a run will need is not known in advance, so the share only approaches 1.
    """
    caller = threading.current_thread()

    class Listener(event.Listener):  # type: ignore[misc]
        steps = 0

        def on_start(self, _: object) -> None:
            if threading.current_thread() is caller:
                try:
                    report(COMPILING_STAGE, 1 - 3 ** (-self.steps / _USUAL_STEPS))
                except Exception as error:
                    raise _ReportError(error) from None
                self.steps += 1

        def on_end(self, _: object) -> None:
            pass

    listener = Listener()
    try:
        with event.install_listener("numba:compile", listener), event.install_listener(_WAITING, listener):
            yield
    except _ReportError as carrier:
        raise carrier.args[0] from None
