"""Numba's compiler, set up so that our kernels compile quickly.

Left to itself, Numba gives every kernel a wrapper for Python and machine code of its own, and then compiles it again
inside each caller. So a kernel has two versions here: one that Python calls, and one that is only a part of others.

The hooks that are used are not documented, and neither is the option `_nrt`. So pyproject.toml allows only the versions
of Numba on which tests/model/test_kernels.py has passed. The hooks change our own kernels and no others.
"""

from collections.abc import Callable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from taxishare.model.support.kernel_cache import KernelCache
from taxishare.model.support.stages import compiler

Function = TypeVar("Function", bound=Callable[..., Any])


def compile_kernel(function: Function, **options: Any) -> Function:
    """`function`, to be compiled with Numba's `options` when it is first called."""
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, function if numba.config.DISABLE_JIT else _Kernel(function, options))


def entry_for(kernel: Function, *arguments: Any) -> Function:
    """A way into `kernel` for arguments of just these types. It saves working the types out again at every call."""
    return cast(Function, cast(Any, kernel).compile(tuple(map(numba.typeof, arguments))))


def is_cached(kernel: Callable[..., Any]) -> bool | None:
    """Whether some version of `kernel` is on file for this processor; None if none can be kept."""
    cache = getattr(kernel, "_cache", None)
    return cache.has_any(cast(Any, kernel).targetctx.codegen()) if isinstance(cache, KernelCache) else None


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """The version that Python calls. Other kernels that name it get its `part`."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self.part = _Part(function, targetoptions=options | {"no_cpython_wrapper": True}, pipeline_class=_PartCompiler)
        super().__init__(function, targetoptions=options, pipeline_class=_WholeCompiler)
        # Where no folder for the cache is writable, each process compiles for itself.
        with suppress(RuntimeError):
            self._cache = KernelCache(function, options)

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.part)


class _Part(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, types: Any, named: Any) -> Any:
        """Numba would compile it anew for each constant, and each width of whole number, that a caller passes."""
        plain = map(numba.types.unliteral, types)
        return super().get_call_template(tuple(numba.int64 if kind == numba.int32 else kind for kind in plain), named)


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """It is optimised and turned into machine code only within the kernel that Python calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Numba would store the address of the function's environment in its machine code. Only wrappers read that."""
        return SimpleNamespace(set_env=lambda *_: None)


class _WholeLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        # Nothing outside calls the parts, so LLVM may drop the many arrays that they are handed and never read.
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class _PartCompiler(Compiler):  # type: ignore[misc]
    library_class = _PartLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _WholeCompiler(_PartCompiler):
    library_class = _WholeLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with compiler.running():
            return super().compile_extra(function)
