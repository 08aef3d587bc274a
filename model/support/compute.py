"""Compiled kernels, and small helpers for arrays."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from taxishare.model.support.compiling import Function, compile_kernel

Array = NDArray[Any]
Item = TypeVar("Item")


def kernel(function: Function) -> Function:
    """Compile to machine code that releases the GIL and is cached between runs."""
    return compile_kernel(function)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, and so skips the reference counting that dominates short calls."""
    return compile_kernel(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A `lean_kernel` that becomes part of each caller, for one with so many arrays that passing them takes longer."""
    return compile_kernel(function, _nrt=False, forceinline=True)


def blocks(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def in_larger_parts(
    parts: list[Item], size: Callable[[Item], int], least: int, kind: Callable[[Item], object] = lambda part: None
) -> Iterator[list[Item]]:
    """Runs of `parts`, each of which ends at a total `size` of `least` or before a new `kind`. Empties `parts`."""
    run, total = [], 0
    while parts:
        run.append(parts.pop(0))
        total += size(run[-1])
        if not parts or total >= least or kind(parts[0]) != kind(run[0]):
            yield run
            run, total = [], 0


def offsets_of(sizes: Array) -> Array:
    """Where each of some consecutive runs starts, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    # In two steps, since NumPy would first widen a copy of the sizes.
    offsets[1:] = sizes
    return np.cumsum(offsets, out=offsets)


@kernel
def take_runs(values: Array, offsets: Array, rows: Array, new_offsets: Array) -> Array:
    """Some runs of a ragged array, end to end. `new_offsets` says where each starts in the result."""
    taken = np.empty(new_offsets[-1], values.dtype)
    for new, row in enumerate(rows):
        shift = offsets[row] - new_offsets[new]
        for at in range(new_offsets[new], new_offsets[new + 1]):
            taken[at] = values[at + shift]
    return taken


@lean_kernel
def copy_row(source: Array, target: Array) -> None:
    """Numba takes seconds to compile the assignment of a slice, and no time for this."""
    for column in range(len(source)):
        target[column] = source[column]


@lean_kernel
def root_of(parent: Array, node: int) -> int:
    """The find of union-find, with path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.int64), build


#: In a kernel: the position of the lowest bit that is set in a whole number, in one machine instruction.
lowest_bit: Callable[[int], int] = intrinsic(_lowest_bit)


def _prefetch(typing_context: Any, array: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(rows.strides, 0))
        address = cgutils.pointer_add(builder, rows.data, offset, cgutils.voidptr_t)
        # For reading, to be kept in the nearest cache, and as data.
        how = [cgutils.int32_t(value) for value in (0, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *how)])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *how])

    return numba.void(array, numba.int64), build


#: In a kernel: have the processor start to load a row of an array into its cache, and go on without waiting for it.
#: The row need not exist.
prefetch: Callable[[Array, int], None] = intrinsic(_prefetch)


@lean_kernel
def first_from(values: Array, low: int, high: int, least: float) -> int:
    """Binary search for the first value that is at least `least`."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low
