"""Aligns signal to the current that each of its bases should give.

This is the only compiled code. It goes sample by sample over 200 million samples, which PyTorch
cannot do in a practical time.
"""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from ..arrays import Floats, Integers
from ..strand import Strand
from .signal_model import Traits

# The misfit, in units of log likelihood, above which a sample at either end is left unassigned.
OUTSIDE_COST = 1.2


@functools.cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("segment.c"), Path(folder) / "segment.so"
        flags = [
            "-O3",
            "-march=native",
            "-ffinite-math-only",
            "-fno-signed-zeros",
            "-fPIC",
            "-shared",
        ]
        subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", built, "-lm"], check=True)
        return ctypes.CDLL(str(built))


def segment(signal: Floats, traits: Traits, guide: Floats, band: int, noise: float) -> Integers:
    """Each sample's base, within `band` bases around `guide`; -1 and len(levels) lie outside."""
    levels = traits.level
    band = min(band, len(levels))
    low = np.clip(guide - band // 2, 0, len(levels) - band).astype(np.int32)
    # No path could follow a band that leaps, so it moves by one base per sample at most.
    samples = np.arange(len(low), dtype=np.int32)
    low = np.minimum.accumulate(low - samples) + samples
    path = np.empty(len(signal), np.int32)
    precisions = (np.exp(-0.7 * traits.log_noise) / noise).astype(np.float32)
    arrays = (signal.astype(np.float32), levels.astype(np.float32), precisions, low, path)
    pointers = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
    _library().segment(*pointers, len(signal), len(levels), band, ctypes.c_float(OUTSIDE_COST))
    return path


def base_means(signal: Floats, starts: Floats) -> tuple[Floats, Integers]:
    """Mean and number of samples of every base but the last."""
    edges = np.minimum(np.ceil(starts).astype(np.int64), len(signal))
    sums = np.concatenate([[0], np.cumsum(signal, dtype=np.float64)])
    dwells = np.diff(edges)
    return np.diff(sums[edges]) / np.maximum(dwells, 1), dwells


def align_strand(
    picoamps: Floats, sample_rate: int, bases: Integers, traits: Traits, guide: Floats, band: int
) -> Strand:
    """Finds each base's samples and the read's shift and scale, and puts it in level units."""
    levels = traits.level
    inner = picoamps[len(picoamps) // 5 :]
    low, high = np.percentile(inner, [10, 90])
    expected_low, expected_high = np.percentile(levels, [10, 90])
    scale = max(high - low, 1) / (expected_high - expected_low + 0.15)
    shift = (low + high - scale * (expected_low + expected_high)) / 2
    for noise in (0.28, 0.18):
        path = segment((picoamps - shift) / scale, traits, guide, band, noise)
        starts = np.searchsorted(path, np.arange(len(bases))).astype(np.float32)
        means, dwells = base_means(picoamps, starts)
        settled = dwells >= 4
        if settled.sum() > 20:
            scale, shift = np.polyfit(levels[:-1][settled], means[settled], 1)
    signal = ((picoamps - shift) / scale).astype(np.float16)
    return Strand(signal, sample_rate, bases, starts, [])
