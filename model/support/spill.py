"""Keeping large arrays in temporary files, so that a long period need not fit in memory.

Arrays that are made or handed in here stay in memory up to an allowance. Later ones are mapped from files that have no
name, and go with the last of their arrays. To all other code they are ordinary arrays, of which the system reads the
stretch that is being worked on. Where there is no room for the files, and off Linux, all arrays stay in memory.
"""

import math
import mmap
import os
import sys
import tempfile
import threading
import time
import weakref
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np
import psutil
from numpy.typing import DTypeLike

from taxishare.model.support.compute import Array

Thing = TypeVar("Thing")

_ALLOWANCE_BYTES = 256 << 20
#: A smaller array is not worth keeping track of.
_SMALLEST_BYTES = 4096
#: Arrays share files of this size, since a process may have only so many open.
_FILE_BYTES = 256 << 20
_ALIGNMENT_BYTES = 64
#: Once so much of the files has been read, it is handed back to the system.
_RESIDENT_BYTES, _WATCH_S = 96 << 20, 0.01


class _Room:
    """The process's allowance and its files."""

    def __init__(self) -> None:
        # Re-entrant, since collecting an array may give its bytes back at any moment.
        self._lock = threading.RLock()
        self._in_memory: dict[int, int] = {}
        self._in_memory_bytes = 0
        self._files: list[weakref.ref[mmap.mmap]] = []
        self._used_bytes = 0

    def has(self, array: Array) -> bool:
        """Whether `array` is, or is a view of, one that has its place already."""
        owner = array.base if isinstance(array.base, np.ndarray) else array
        return id(owner) in self._in_memory or isinstance(owner.base, memoryview | mmap.mmap)

    def keeps_in_memory(self, array: Array) -> bool:
        """Count `array` against the allowance, if it fits."""
        with self._lock:
            if self._in_memory_bytes + array.nbytes > _ALLOWANCE_BYTES:
                return False
            self._in_memory[id(array)] = array.nbytes
            self._in_memory_bytes += array.nbytes
        weakref.finalize(array, self._give_back, id(array))
        return True

    def on_file_like(self, array: Array) -> Array | None:
        """Zeros of the shape and type of `array`, or None if no file can be had."""
        with self._lock:
            file = self._files[-1]() if self._files else None
            if file is None or self._used_bytes + array.nbytes > len(file):
                if (file := _mapped_file(max(array.nbytes, _FILE_BYTES))) is None:
                    return None
                if not self._files:
                    threading.Thread(target=self._watch, name="taxishare-spill", daemon=True).start()
                self._files.append(weakref.ref(file))
                self._used_bytes = 0
            offset = self._used_bytes
            self._used_bytes += math.ceil(array.nbytes / _ALIGNMENT_BYTES) * _ALIGNMENT_BYTES
        return np.frombuffer(file, array.dtype, array.size, offset).reshape(array.shape)

    def _give_back(self, key: int) -> None:
        with self._lock:
            self._in_memory_bytes -= self._in_memory.pop(key, 0)

    def _watch(self) -> None:
        """The system would take the pages when it needs them, but job schedulers count them and end the process."""
        process = psutil.Process()
        least_bytes = process.memory_info().shared
        while True:
            time.sleep(_WATCH_S)
            with self._lock:
                if not any(file() is not None for file in self._files):
                    self._files = []
                    return
            if process.memory_info().shared > least_bytes + _RESIDENT_BYTES:
                self._hand_back_pages()
                least_bytes = process.memory_info().shared

    def _hand_back_pages(self) -> None:
        for reference in list(self._files):
            if (file := reference()) is not None:
                file.madvise(mmap.MADV_DONTNEED)


def _mapped_file(size_bytes: int) -> mmap.mmap | None:
    if sys.platform != "linux":
        return None
    try:
        # Not /tmp, which many systems keep in memory.
        with tempfile.TemporaryFile(dir=os.environ.get("TMPDIR") or "/var/tmp") as file:
            # Claimed now, because a disk that fills up under a mapped file ends the process.
            os.posix_fallocate(file.fileno(), 0, size_bytes)
            return mmap.mmap(file.fileno(), size_bytes)
    except OSError:
        return None


def _start_anew() -> None:
    """A forked process must not put its arrays where its parent puts others."""
    global _room
    _room = _Room()


_room = _Room()
os.register_at_fork(after_in_child=_start_anew)


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """As NumPy's."""
    # It takes no memory until it is written to.
    array = np.zeros(shape, dtype)
    on_file = _file_for(array)
    return array if on_file is None else on_file


def concatenate(arrays: list[Array]) -> Array:
    """As NumPy's, for arrays of one type."""
    return np.concatenate(arrays, out=zeros((sum(map(len, arrays)), *arrays[0].shape[1:]), arrays[0].dtype))


def stowed(thing: Thing) -> Thing:
    """An array; or a dictionary, dataclass or named tuple with its arrays, however deep. Use it in place of `thing`."""
    whole: Any = thing
    if isinstance(whole, np.ndarray):
        if (on_file := _file_for(whole)) is not None:
            on_file[...] = whole
            whole = on_file
    elif isinstance(whole, dict):
        whole = {name: stowed(part) for name, part in whole.items()}
    elif hasattr(whole, "_make"):
        whole = whole._make(map(stowed, whole))
    elif is_dataclass(whole) and not isinstance(whole, type):
        whole = replace(whole, **{field.name: stowed(getattr(whole, field.name)) for field in fields(whole)})
    return cast(Thing, whole)


def _file_for(array: Array) -> Array | None:
    """Its place on file, or None if it stays where it is."""
    is_repeated_value = 0 in array.strides
    if array.nbytes < _SMALLEST_BYTES or array.dtype.hasobject or is_repeated_value or _room.has(array):
        return None
    return None if _room.keeps_in_memory(array) else _room.on_file_like(array)
