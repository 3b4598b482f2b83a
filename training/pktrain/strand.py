"""Signal with known bases, real or simulated."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from . import storage
from .arrays import Flags, Floats, Integers

# A run of trusted bases that is shorter than this cannot fill a chunk.
MIN_SPAN_BASES = 80


@dataclass
class Strand:
    # Normalised, at `sample_rate`.
    signal: Floats
    sample_rate: int
    bases: Integers
    # The sample at which each base becomes the dominant one in the pore.
    starts: Floats
    # Ranges of samples whose labels are good enough to train on.
    spans: list[tuple[int, int]]
    # Whether the labels reach back through the adapter to the stall.
    labelled_start: bool = True
    human: bool = False


def trusted_spans(starts: Floats, trusted: Flags) -> list[tuple[int, int]]:
    runs = np.flatnonzero(np.diff(trusted, prepend=False, append=False)).reshape(-1, 2)
    return [
        (int(starts[first]), int(starts[end - 1]))
        for first, end in runs
        if end - first > MIN_SPAN_BASES
    ]


def labelled_samples(strands: Sequence[Strand]) -> int:
    return sum(end - start for strand in strands for start, end in strand.spans)


_ARRAYS = {"signal": np.float16, "bases": np.uint8, "starts": np.float32}


def save_strands(path: Path, strands: Sequence[Strand]) -> None:
    """Each kind of array is joined into one, since many small tensors are slow to load."""
    rows = [
        {key: len(value) if key in _ARRAYS else value for key, value in vars(strand).items()}
        for strand in strands
    ]
    arrays = {
        key: np.concatenate(
            [np.empty(0, dtype), *(getattr(strand, key).astype(dtype) for strand in strands)]
        )
        for key, dtype in _ARRAYS.items()
    }
    storage.save(path, [rows, {key: torch.from_numpy(array) for key, array in arrays.items()}])


def load_strands(path: Path) -> list[Strand]:
    rows, arrays = storage.load(path)
    for key, joined in arrays.items():
        parts = np.split(joined.numpy(), np.cumsum([row[key] for row in rows], dtype=int))
        for row, part in zip(rows, parts, strict=False):
            row[key] = part
    return [Strand(**row) for row in rows]
