"""Basecalls real signal as the engine does."""

from dataclasses import dataclass

import numpy as np

from . import crf
from .arrays import Floats, Integers
from .chemistry import Chemistry
from .network import BATCH_MULTIPLE, STRIDE, Network
from .resample import resample

ALWAYS_TRIMMED = 10
PIECE = 4800
OVERLAP = 288


@dataclass
class Call:
    bases: Integers
    # The sample of the original signal at which each base was emitted.
    times: Floats
    qualities: Floats


def _median_and_spread(signal: Floats) -> tuple[float, float]:
    median = float(np.median(signal))
    return median, 1.4826 * float(np.median(np.abs(signal - median))) + 1e-9


def _opening_spike(signal: Floats) -> int:
    """Where the burst of high current at a read's start ends."""
    limit, seen = min(8000, len(signal) // 2), False
    for end in range(ALWAYS_TRIMMED + 40, limit - ALWAYS_TRIMMED, 40):
        seen = seen or bool(np.sum(signal[end - 40 : end] > 2.4) > 3)
        if seen and signal[end - 1] <= 2.4:
            return end
    return ALWAYS_TRIMMED


@dataclass
class Basecaller:
    network: Network
    chemistry: Chemistry

    def call(self, picoamps: Floats, sample_rate: int, *, live: bool = False) -> Call:
        """`live` takes a read's start in pieces of 0.8 s, and scales it by its later half."""
        rate, fixed = self.chemistry.sample_rate, self.chemistry.fixed_scaling
        signal = resample(picoamps, sample_rate, rate)
        centre, spread = fixed or _median_and_spread(signal[len(signal) // 2 * live :])
        signal = (signal - centre) / spread
        trim = ALWAYS_TRIMMED if fixed else _opening_spike(signal)
        call = self.call_normalised(signal[trim:], int(0.8 * rate) + OVERLAP if live else PIECE)
        call.times = (call.times + trim) * (sample_rate / rate)
        return call

    def call_normalised(self, signal: Floats, piece: int = PIECE) -> Call:
        piece = min(piece, len(signal)) // STRIDE * STRIDE
        last = (len(signal) - piece) // STRIDE * STRIDE
        firsts = np.array([*range(0, last, max(piece - OVERLAP, STRIDE)), last])
        joins = [0, *(firsts[:-1] + piece + firsts[1:]) // 2, len(signal)]
        parts = []
        for group in range(0, len(firsts), BATCH_MULTIPLE):
            members = firsts[group : group + BATCH_MULTIPLE]
            batch = np.zeros((BATCH_MULTIPLE, piece), np.float32)
            batch[: len(members)] = signal[members[:, None] + np.arange(piece)]
            all_scores = self.network.forward(batch)
            for row, first in enumerate(members):
                scores = np.ascontiguousarray(all_scores[:, row])
                states, emitting = crf.viterbi(scores)
                times = first + emitting * STRIDE
                kept = (times >= joins[group + row]) & (times < joins[group + row + 1])
                qualities = crf.qualities(scores, states, emitting)
                parts.append((states[emitting][kept] % 4, times[kept], qualities[kept]))
        return Call(*map(np.concatenate, zip(*parts, strict=True)))
