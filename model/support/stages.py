"""Timing the pipeline's stages and telling a listener how far each has come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

#: Called with a stage's name, the fraction of it that is done, and a short note.
Progress = Callable[[str, float, str], None]


class Reporter(Protocol):
    def __call__(self, fraction: float, note: str = "") -> None: ...


def no_report(fraction: float, note: str = "") -> None:
    """The `Reporter` of a caller who does not listen."""


def report_between(report: Reporter, start: float, stop: float) -> Reporter:
    """The `Reporter` of a step that takes the whole from the fraction `start` to `stop`."""
    return lambda fraction, note="": report(start + fraction * (stop - start), note)


class _CompilerClock:
    """How long this process has compiled, which says nothing of how long the work itself will take."""

    seconds, is_at_work = 0.0, False

    @contextmanager
    def running(self) -> Iterator[None]:
        started, self.is_at_work = time.perf_counter(), True
        try:
            yield
        finally:
            self.seconds, self.is_at_work = self.seconds + time.perf_counter() - started, False


compiler = _CompilerClock()


class Stages:
    """Seconds spent in each stage, in the order they ran."""

    def __init__(self, progress: Progress | None = None, *, read_s: float = 0) -> None:
        self.seconds: dict[str, float] = {"read": read_s} if read_s else {}
        self._progress = progress

    @contextmanager
    def stage(self, name: str) -> Iterator[Reporter]:
        def report(fraction: float, note: str = "") -> None:
            if self._progress:
                self._progress(name, fraction, note)

        report(0.0)
        started = time.perf_counter()
        yield lambda fraction, note="": report(min(fraction, 0.999), note)
        self.seconds[name] = round(self.seconds.get(name, 0) + time.perf_counter() - started, 3)
        report(1.0)
