"""Compiles the C kernels for this CPU on first use, and calls them."""

import ctypes
import functools
import math
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FLAGS = (
    "-O3 -march=native -mtune=generic -ffp-contract=fast -ffast-math -fno-strict-aliasing "
    "-fPIC -shared -Wall -Wno-psabi"
)
_CACHE_LINE = 64


@functools.cache
def _library() -> ctypes.CDLL:
    sources = sorted((Path(__file__).parent / "kernels").glob("*.c"))
    with tempfile.TemporaryDirectory() as directory:
        built = Path(directory) / "kernels.so"
        compiler = os.environ.get("CC", "cc")
        subprocess.run([compiler, *_FLAGS.split(), *sources, "-o", built, "-lm"], check=True)
        return ctypes.CDLL(str(built))


def _to_c(argument: NDArray[Any] | float) -> object:
    if isinstance(argument, np.ndarray):
        if not argument.flags.c_contiguous or argument.itemsize > 4:
            raise TypeError("kernels take contiguous arrays of at most 32 bits a value")
        return ctypes.c_void_p(argument.ctypes.data)
    return ctypes.c_float(argument) if isinstance(argument, float) else int(argument)


def call(kernel: str, *arguments: NDArray[Any] | float) -> None:
    getattr(_library(), kernel)(*map(_to_c, arguments))


class Scratch:
    """Named, cache-aligned buffers that are reused, since fresh pages cost more than the sums."""

    def __init__(self) -> None:
        self._memory: dict[str, NDArray[np.uint8]] = {}

    def get(self, name: str, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if name not in self._memory or len(self._memory[name]) < size:
            memory = np.zeros(size + _CACHE_LINE, np.uint8)
            self._memory[name] = memory[-memory.ctypes.data % _CACHE_LINE :]
        return self._memory[name][:size].view(dtype).reshape(shape)
