"""A shorter way through numba's compiler and cache. This is the one file that relies on its inner workings.

Left to itself, numba optimises each function together with all that it calls and turns that into machine code, so a
function six calls deep is worked on seven times. Here only kernels are, once.

A new numba may break any of this. `compiled.py` then does without it.
"""

import gc
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any

import numba
from numba.core import caching, codegen, compiler
from numba.core.registry import CPUDispatcher

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    """The code of one inner function, for kernels to link in."""

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: Any) -> None:
        """There is no machine code to hand an environment to."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Whole(_Library):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        libraries = self._linking_libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:
            if isinstance(library, _Part):
                libraries += [callee for callee in dict.fromkeys(library._linking_libraries) if callee not in libraries]
        super().finalize()

    def _optimize_final_module(self) -> None:
        """numba's first pass is there to thin out reference counting, of which this code has none."""
        passes = self._codegen._module_pass_manager(loop_vectorize=False, slp_vectorize=False, opt=2)
        manager, *builder = passes if isinstance(passes, tuple) else (passes,)  # a pair from numba 0.62
        manager.run(self._final_module, *builder)


def _compiler_into(library: type[_Library]) -> type[Any]:
    class Compiler(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *args: Any) -> None:
            super().__init__(*args)
            self.state.library = library(self.state.targetctx.codegen(), "georelay")
            self.state.library.enable_object_caching()

    return Compiler


_INTO_A_PART = _compiler_into(_Part)
_INTO_A_WHOLE = _compiler_into(_Whole)


class Inner(CPUDispatcher):  # type: ignore[misc]
    """Compiled once, where numba would compile it again for each constant argument."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"no_cpython_wrapper": True}, pipeline_class=_INTO_A_PART)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile, which takes longer than the loading."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
        return None


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Whenever a call finds no machine code in memory, it is loaded or compiled within `while_compiling`."""

    def __init__(
        self, function: Callable[..., Any], while_compiling: Callable[[], AbstractContextManager[None]]
    ) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"nogil": True}, pipeline_class=_INTO_A_WHOLE)
        self._while_compiling = while_compiling
        with suppress(RuntimeError):  # no folder is writable, as in a locked-down container
            self._cache = _Cache(function)

    def signature_for(self, *args: Any) -> tuple[Any, ...]:
        return tuple(map(self.typeof_pyval, args))

    def lacks_on_disk(self, signature: tuple[Any, ...]) -> bool:
        """Whether this would be compiled, and could then be found by another process."""
        if signature in self.overloads or not isinstance(self._cache, _Cache):
            return False
        return self._cache._index_key(signature, self.targetctx.codegen()) not in self._cache._cache_file._load_index()

    def compile(self, *args: Any, **options: Any) -> Any:
        # The compiler makes millions of objects and frees few, so looking for garbage takes a fifth of its time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with self._while_compiling():
                return super().compile(*args, **options)
        finally:
            if was_collecting:
                gc.enable()
