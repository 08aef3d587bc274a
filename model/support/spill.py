"""Keeping large arrays in temporary files, so that a long period need not fit in memory.

Arrays that are made or handed in here stay in memory until together they pass an allowance. From then on they are
mapped from files that have no name, and go with the last of their arrays. To all other code they are ordinary arrays,
of which the system reads the stretch that is being worked on. Where there is no room for the files, and off Linux, all
arrays stay in memory.
"""

import ctypes
import math
import mmap
import os
import sys
import tempfile
import threading
import time
import weakref
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
import psutil
import pyarrow as pa
from numpy.typing import DTypeLike

from taxishare.model.support.compute import Array

Thing = TypeVar("Thing")

_ALLOWANCE_BYTES = 640 << 20
#: A smaller array is not worth keeping track of.
_SMALLEST_BYTES = 4096
#: Arrays share files of this size, since a process may have only so many open.
_FILE_BYTES = 256 << 20
_ALIGNMENT_BYTES = 64
#: Once so much of the files has been read, it is handed back to the system.
_RESIDENT_BYTES, _WATCH_S = 96 << 20, 0.01
#: Memory that is handed back is slow to take again, so that waits until the process has grown by so much.
_WORTH_TRIMMING_BYTES = 128 << 20


class _Room:
    """The process's allowance and its files."""

    def __init__(self) -> None:
        # Re-entrant, since collecting an array may give its bytes back at any moment.
        self._lock = threading.RLock()
        self._in_memory: dict[int, int] = {}
        self._in_memory_bytes = 0
        self._files: list[weakref.ref[mmap.mmap]] = []
        self._used_bytes = 0
        self.trimmed_to_bytes = 0

    @property
    def has_files(self) -> bool:
        return any(file() is not None for file in self._files)

    def keeps_in_memory(self, array: Array) -> bool:
        """Count `array` against the allowance, if that holds it and has not been passed."""
        with self._lock:
            if self.has_files:
                return False
            if id(array) in self._in_memory:
                return True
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
                if not self.has_files:
                    self._files = []
                    return
            if process.memory_info().shared > least_bytes + _RESIDENT_BYTES:
                self.hand_back_pages()
                # It rises as libraries are loaded; but only slowly, since other threads are reading again already.
                least_bytes = min(process.memory_info().shared, least_bytes + _RESIDENT_BYTES // 16)

    def hand_back_pages(self) -> None:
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


@cache
def _room_of(process: int) -> _Room:
    return _Room()


def _room() -> _Room:
    """Each process has its own, so that a forked one does not put its arrays where its parent puts others."""
    return _room_of(os.getpid())


def is_spilling() -> bool:
    """Whether the allowance has been passed, so that memory should count for more than speed."""
    return _room().has_files


def return_freed_memory() -> None:
    """glibc and Arrow keep what other threads allocated, which may be gigabytes."""
    room, process = _room(), psutil.Process()
    room.hand_back_pages()
    if process.memory_info().rss < room.trimmed_to_bytes + _WORTH_TRIMMING_BYTES and not room.has_files:
        return
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
    room.trimmed_to_bytes = process.memory_info().rss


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
    owner = array.base if isinstance(array.base, np.ndarray) else array
    is_repeated_value, is_on_file = 0 in array.strides, isinstance(owner.base, memoryview | mmap.mmap)
    if array.nbytes < _SMALLEST_BYTES or array.dtype.hasobject or is_repeated_value or is_on_file:
        return None
    return None if _room().keeps_in_memory(array) else _room().on_file_like(array)
