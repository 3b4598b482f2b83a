"""Signal with known bases, real or simulated."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Integers
from .native import call
from .signal_model import Traits

# The misfit, in units of log likelihood, above which a sample at either end is left unassigned.
OUTSIDE_COST = 1.2


@dataclass
class Strand:
    # In level units, at `sample_rate`.
    signal: Floats
    sample_rate: int
    bases: Integers
    # The sample at which each base becomes the dominant one in the pore.
    starts: Floats
    # Ranges of samples whose labels are good enough to train on.
    spans: list[tuple[int, int]]
    # Picoamps = shift + scale * signal.
    shift: float = 0.0
    scale: float = 1.0
    human: bool = False
    # Whether the labels reach back through the adapter to the stall.
    labelled_start: bool = True


def segment(signal: Floats, traits: Traits, guide: Floats, band: int, noise: float) -> Integers:
    """Each sample's base, within `band` bases around `guide`; -1 and len(levels) lie outside."""
    levels = traits.level
    band = min(band, len(levels))
    low = np.clip(guide - band // 2, 0, len(levels) - band).astype(np.int32)
    # No path could follow a band that leaps, so it moves by one base a sample at most.
    samples = np.arange(len(low), dtype=np.int32)
    low = np.minimum.accumulate(low - samples) + samples
    path = np.empty(len(signal), np.int32)
    precisions = (np.exp(-0.7 * traits.log_noise) / noise).astype(np.float32)
    arrays = (signal.astype(np.float32), levels.astype(np.float32), precisions, low, path)
    call("segment", *arrays, len(signal), len(levels), band, OUTSIDE_COST)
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
    """Finds each base's samples and the read's shift and scale, refining each from the other."""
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
    return Strand(signal, sample_rate, bases, starts, [], float(shift), float(scale))
