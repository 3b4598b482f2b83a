"""Array types, and the coding of bases as 0 to 3."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

_CODES = np.zeros(256, np.uint8)
_CODES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2


def encode(sequence: str) -> Integers:
    """Any letter other than C, G or T counts as A."""
    return _CODES[np.frombuffer(sequence.encode(), np.uint8)]


def decode(bases: Integers) -> str:
    return np.frombuffer(b"ACGT", np.uint8)[bases].tobytes().decode()


def reverse_complement(bases: Integers) -> Integers:
    return 3 - bases[::-1]


def kmers(bases: Integers, size: int, before: int) -> Integers:
    """For each base, the k-mer that starts `before` bases earlier. The ends are padded with A."""
    padded = np.zeros(len(bases) + size - 1, np.int32)
    padded[before : before + len(bases)] = bases
    codes = padded[: len(bases)].copy()
    for offset in range(1, size):
        codes <<= 2
        codes |= padded[offset : offset + len(bases)]
    return codes
