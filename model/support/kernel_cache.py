"""Keeping compiled kernels between runs, for as long as the code that went into each stays the same.

Numba's own cache watches a kernel's file alone, so it would run the old code of kernels and constants in other files.
"""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Each version of a kernel has a file of its own and there is no index, so processes cannot mix them up."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options = options

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            saved = self._cache_file._load_data(self._file_for(signature, context.codegen()))
        except OSError:
            return None
        context.refresh()
        return self._impl.rebuild(context, saved)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A cache that cannot be written only costs the next run its time.
        with suppress(OSError):
            if self._impl.check_cachable(compiled):
                self._impl.locator.ensure_cache_path()
                self._cache_file._save_data(self._file_for(signature, compiled.codegen), self._impl.reduce(compiled))
                for path in Path(self.cache_path).glob(f"{self._stem}-*.nbc"):
                    if not path.name.startswith(f"{self._stem}-{self._code_digest}"):
                        path.unlink()

    def has_any(self, codegen: Any) -> bool:
        return any(Path(self.cache_path).glob(f"{self._start_for(codegen)}*.nbc"))

    @cached_property
    def _stem(self) -> str:
        return f"{self._py_func.__module__.rpartition('.')[2]}.{self._py_func.__name__}"

    @cached_property
    def _code_digest(self) -> str:
        return _digest([numba.__version__, _how_compiled(), self._options, *_all_code(self._py_func)])

    def _file_for(self, signature: Any, codegen: Any) -> str:
        return f"{self._start_for(codegen)}{_digest(list(map(_described, signature)))}.nbc"

    def _start_for(self, codegen: Any) -> str:
        """How the names of its files for this processor begin."""
        return f"{self._stem}-{self._code_digest}-{_digest([codegen.magic_tuple()])}"


def _all_code(function: FunctionType) -> Iterator[object]:
    """A function's code, and every kernel, constant and kind of tuple that it reaches by name."""
    functions = [function]
    for function in functions:
        codes = list(_with_inner(function.__code__))
        names = sorted({name for code in codes for name in code.co_names})
        constants = (constant for code in codes for constant in code.co_consts if not isinstance(constant, CodeType))
        yield [(code.co_code, code.co_names) for code in codes], function.__defaults__
        yield [constant for constant in constants if constant is not function.__doc__]
        # A constant may be named by way of its module, as in `clock.DAY_S`.
        modules = filter(_is_our_module, map(function.__globals__.get, names))
        values = [
            scope[name] for scope in (function.__globals__, *map(vars, modules)) for name in names if name in scope
        ]
        for value in (*values, *(cell.cell_contents for cell in function.__closure__ or ())):
            # A kernel, or one of Numba's intrinsics.
            if called := getattr(value, "py_func", None) or getattr(value, "_defn", None):
                yield called.__qualname__, getattr(value, "targetoptions", None)
                if called not in functions:
                    functions.append(called)
            else:
                yield _described(value)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _is_our_module(value: object) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("taxishare")


def _described(value: Any) -> object:
    """All that a kernel can see of a value or of an argument's type, in a form that is the same in every process."""
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, numba.types.BaseTuple):
        return _described(getattr(value, "instance_class", None)), [_described(part) for part in value]
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    return value


@cache
def _how_compiled() -> bytes:
    return Path(__file__).with_name("compiling.py").read_bytes()


def _digest(things: list[object]) -> str:
    # Short, since Windows limits the length of a path.
    return hashlib.sha256(repr(things).encode()).hexdigest()[:12]
