"""Running independent tasks on this machine's cores or on a Dask cluster."""

import contextvars
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import partial
from traceback import walk_tb
from typing import Any, TypeVar

from taxishare.model.errors import InputError, TaxishareError, import_extra
from taxishare.model.support.stages import Stages
from taxishare.model.support.workers import core_limit, cores, pool_of, stop_if_abandoned
from taxishare.solvers.strategy import PLUGIN_PREFIX

Key = TypeVar("Key")
Answer = TypeVar("Answer")

_CONNECT_S, _FIRST_WORKER_S = 10, 60


def task_stages() -> Stages:
    """Stages that end a task in this process once nobody waits for it."""
    return Stages(stop_if_abandoned)


def run_tasks(
    tasks: Iterable[tuple[Key, Callable[[], Answer]]], scheduler: str | None, *, in_turn: bool
) -> Iterator[tuple[Key, Answer]]:
    """Answers as they finish. A task is made only when a worker is nearly free, so few exist at once.

    With no `scheduler`, tasks that run a user's code are run `in_turn` in this thread, as that may not be thread-safe.
    """
    if in_turn and scheduler is None:
        yield from ((key, task()) for key, task in tasks)
        return
    with _local() if scheduler is None else _cluster(scheduler) as (executor, slots):
        running: dict[Future[Answer], Key] = {}

        def finished() -> Iterator[tuple[Key, Answer]]:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

        for key, task in tasks:
            while len(running) > slots():
                yield from finished()
            running[executor.submit(_on_one_core, _by_value(task) if in_turn else task)] = key
        while running:
            yield from finished()


def _by_value(task: Callable[[], Answer]) -> Callable[[], Answer]:
    """`task` with the code of any user's file inside it, so that workers need not have that file."""
    cloudpickle: Any = import_extra("cloudpickle", "cluster", "`scheduler`")
    for name in [name for name in sys.modules if name.startswith(PLUGIN_PREFIX)]:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    return partial(_run_packed, cloudpickle.dumps(task))


def _run_packed(packed: bytes) -> Any:
    try:
        task = pickle.loads(packed)
    except ImportError as error:
        raise TaxishareError(f"A worker cannot import {error.name}, which your code needs. Install it there.") from None
    return task()


def _on_one_core(task: Callable[[], Answer]) -> Answer:
    context = contextvars.copy_context()
    context.run(core_limit.set, 1)
    return context.run(task)


@contextmanager
def _local() -> Iterator[tuple[Executor, Callable[[], int]]]:
    with pool_of(cores(), waits=False) as pool:
        yield pool, cores


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, Callable[[], int]]]:
    distributed: Any = import_extra("distributed", "cluster", "`scheduler`")
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise InputError(f"`scheduler` {address} is not an address such as tcp://HOST:8786: {error}") from None
    except OSError:
        raise TaxishareError(f"The Dask scheduler at {address} does not answer.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
            yield client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1)
        except TimeoutError:
            raise TaxishareError(f"The Dask scheduler at {address} has no workers.") from None
        except (distributed.KilledWorker, distributed.CancelledError, OSError, ImportError) as error:
            if any(frame.f_code.co_name == _on_one_core.__name__ for frame, _ in walk_tb(error.__traceback__)):
                # The task itself raised it, and the cluster is not to blame.
                raise
            raise TaxishareError(f"The cluster at {address} lost a task: {error!r}") from None
