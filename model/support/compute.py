"""Compiled kernels, and running them on all cores."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from taxishare.model.support.compiling import Function, compile_kernel

Array = NDArray[Any]
Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: Set by a task that runs beside others, so that tasks do not each claim every core.
core_limit: ContextVar[int | None] = ContextVar("core_limit", default=None)


def kernel(function: Function) -> Function:
    """Compile to machine code that releases the GIL and is cached between runs."""
    return compile_kernel(function)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, and so skips the reference counting that dominates short calls."""
    return compile_kernel(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A `lean_kernel` that becomes part of each caller, for one with so many arrays that passing them takes longer."""
    return compile_kernel(function, _nrt=False, forceinline=True)


def cores() -> int:
    """How many threads this task may use."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return core_limit.get() or available or 1


def parallel_map(
    work: Callable[[Item], Answer],
    items: Iterable[Item],
    ahead: int = 2,
    threads: int | None = None,
    abandoned: threading.Event | None = None,
) -> Iterator[Answer]:
    """Map in threads, in order, taking only `ahead` items a thread in advance so that memory stays bounded.

    `abandoned` is set once no more answers are wanted, for long work to look at, since it is waited for.
    """
    threads = threads or cores()
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Answer]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > ahead * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        if abandoned:
            abandoned.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def beside(work: Callable[[], Answer]) -> Iterator[Future[Answer]]:
    """Do `work` in another thread while the block runs. Leaving waits for it, and raises what it raised."""
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(work)
        yield outcome
        outcome.result()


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
    np.cumsum(sizes, out=offsets[1:])
    return offsets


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
