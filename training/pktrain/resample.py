"""Changes of sample rate."""

import numpy as np

from .arrays import Floats
from .native import call


def interpolate(signal: Floats, positions: Floats) -> Floats:
    out = np.empty(len(positions), np.float32)
    arrays = (np.ascontiguousarray(array, np.float32) for array in (signal, positions))
    call("interpolate", *arrays, out, len(signal), len(out))
    return out


def resample(signal: Floats, from_rate: int, to_rate: int) -> Floats:
    if from_rate == to_rate:
        return signal
    count = len(signal) * to_rate // from_rate
    return interpolate(signal, np.arange(count) * (from_rate / to_rate))
