"""Work on all cores. Threads are enough, as the kernels and HiGHS release the GIL, and they need no copies."""

import gc
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: Set by a task that runs beside others, so that tasks do not each claim every core.
core_limit: ContextVar[int | None] = ContextVar("core_limit", default=None)
#: For each pool within which this thread works, whether its block has been left.
_pools_left: ContextVar[tuple[threading.Event, ...]] = ContextVar("pools_left", default=())


def cores() -> int:
    """How many threads this task may use."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return core_limit.get() or available or 1


def collect_garbage_seldom() -> None:
    """For a process of our own. Numba makes millions of objects, and Python would look through them again and again."""
    gc.set_threshold(50_000, 20, 20)


@contextmanager
def pool_of(threads: int, *, waits: bool = True) -> Iterator[Executor]:
    """Leaving the block drops the work that has not begun. If it `waits`, it then waits for the rest."""
    left, limit = threading.Event(), core_limit.get()
    pools_left = (*_pools_left.get(), left)

    def inherit() -> None:
        core_limit.set(limit)
        _pools_left.set(pools_left)

    pool = ThreadPoolExecutor(threads, initializer=inherit)
    try:
        yield pool
    finally:
        left.set()
        pool.shutdown(wait=waits, cancel_futures=True)


def stop_if_abandoned(*_: object, **__: object) -> None:
    """For long work in a pool to call now and then. It ends the work once nobody wants its answer, as after Ctrl-C."""
    if any(left.is_set() for left in _pools_left.get()):
        raise KeyboardInterrupt


def parallel_map(
    work: Callable[[Item], Answer], items: Iterable[Item], ahead: int = 2, threads: int | None = None
) -> Iterator[Answer]:
    """Map in order, taking only `ahead` items a thread in advance so that memory stays bounded."""
    items = iter(items)
    if len(first := list(islice(items, 2))) < 2:
        # A new thread would take longer than much of such work, since PROJ sets itself up anew in each.
        yield from map(work, first)
        return
    threads = threads or cores()
    pending: deque[Future[Answer]] = deque()
    with pool_of(threads) as pool:
        for item in chain(_handed_over(first), items):
            pending.append(pool.submit(work, item))
            if len(pending) > ahead * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _handed_over(items: list[Item]) -> Iterator[Item]:
    """Empties the list, which would otherwise keep its items in memory."""
    while items:
        yield items.pop(0)


@contextmanager
def beside(work: Callable[[], Answer]) -> Iterator[Future[Answer]]:
    """Do `work` in another thread while the block runs. Leaving waits for it, and raises what it raised."""
    with pool_of(1) as pool:
        outcome = pool.submit(work)
        yield outcome
        outcome.result()
