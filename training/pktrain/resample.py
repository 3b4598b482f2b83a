"""Changes of sample rate."""

import numpy as np

from .arrays import Floats


def interpolate(signal: Floats, positions: Floats) -> Floats:
    """Catmull-Rom, as in the engine. Positions beyond either end read the end."""
    whole = positions.astype(np.int64)
    part = (positions - whole).astype(np.float32)
    a, b, c, d = (signal.take(whole + offset, mode="clip") for offset in (-1, 0, 1, 2))
    bend = 2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)
    values: Floats = b + 0.5 * part * (c - a + part * bend)
    return values


def resample(signal: Floats, from_rate: int, to_rate: int) -> Floats:
    if from_rate == to_rate:
        return signal
    count = len(signal) * to_rate // from_rate
    return interpolate(signal, np.arange(count) * (from_rate / to_rate))
