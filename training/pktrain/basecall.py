"""Basecalls as the engine does, but by the best path, which is about a point less accurate."""

from dataclasses import dataclass

import numpy as np
import torch

from . import crf
from .arrays import Floats, Integers
from .model_file import Model
from .network import STRIDE
from .resample import resample

ALWAYS_TRIMMED = 10
STALL_SAMPLES = 8000
PIECE = 4800
OVERLAP = 288
PIECES_AT_ONCE = 32
LIVE_CHUNK_SECONDS = 0.8


@dataclass
class Call:
    bases: Integers
    # The sample of the original signal at which each base was emitted.
    times: Floats
    # Before calibration; empty unless asked for.
    qualities: Floats


def _median_and_spread(signal: Floats) -> tuple[float, float]:
    median = float(np.median(signal))
    return median, 1.4826 * float(np.median(np.abs(signal - median))) + 1e-9


def _opening_spike(signal: Floats) -> int:
    """Where the burst of high current at a read's start ends."""
    limit, seen = min(STALL_SAMPLES, len(signal) // 2), False
    for end in range(ALWAYS_TRIMMED + 40, limit - ALWAYS_TRIMMED, 40):
        seen = seen or bool(np.sum(signal[end - 40 : end] > 2.4) > 3)
        if seen and signal[end - 1] <= 2.4:
            return end
    return ALWAYS_TRIMMED


def normalise(model: Model, picoamps: Floats) -> Floats:
    """A read's own statistics leave out its opening stall."""
    moving = picoamps[min(STALL_SAMPLES, len(picoamps) // 2) :]
    centre, spread = model.fixed_scaling or _median_and_spread(moving)
    return ((picoamps - centre) / spread).astype(np.float32)


def basecall(
    model: Model, picoamps: Floats, sample_rate: int, *, live: bool = False, qualities: bool = False
) -> Call:
    """`live` calls the read in pieces as short as a sequencer's chunks."""
    rate = model.sample_rate
    signal = resample(normalise(model, picoamps), sample_rate, rate)
    trim = ALWAYS_TRIMMED if model.fixed_scaling else _opening_spike(signal)
    piece = int(LIVE_CHUNK_SECONDS * rate) + OVERLAP if live else PIECE
    call = _call_in_pieces(model, signal[trim:], piece, qualities)
    call.times = (call.times + trim) * (sample_rate / rate)
    return call


@torch.no_grad()
def _call_in_pieces(model: Model, signal: Floats, piece: int, qualities: bool) -> Call:
    piece = min(piece, len(signal)) // STRIDE * STRIDE
    last = (len(signal) - piece) // STRIDE * STRIDE
    firsts = np.array([*range(0, last, max(piece - OVERLAP, STRIDE)), last])
    joins = [0, *(firsts[:-1] + piece + firsts[1:]) // 2, len(signal)]
    parts = []
    for group in range(0, len(firsts), PIECES_AT_ONCE):
        members = firsts[group : group + PIECES_AT_ONCE]
        batch = torch.from_numpy(signal[members[:, None] + np.arange(piece)])
        scores = model.network(batch.to(model.network.head.weight.device))
        states, emits = crf.viterbi(scores)
        confidences = crf.confidences(scores, states) if qualities else None
        for row, first in enumerate(members):
            emitting = np.flatnonzero(emits[:, row])
            times = first + emitting * STRIDE
            kept = (times >= joins[group + row]) & (times < joins[group + row + 1])
            phred: Floats = np.empty(0)
            if confidences is not None:
                phred = crf.qualities(confidences[:, row], emitting)[kept]
            parts.append((states[emitting[kept], row].astype(np.uint8) % 4, times[kept], phred))
    return Call(*map(np.concatenate, zip(*parts, strict=True)))
