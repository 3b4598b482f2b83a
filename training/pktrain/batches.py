"""Cuts, augments and labels training chunks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from .arrays import Floats, Integers, kmers
from .crf import Labels
from .errors import InputError
from .network import STRIDE
from .resample import interpolate
from .strand import Strand

WARP_INTERVAL = 32


@dataclass
class Chunk:
    """`positions[t]` counts the bases that have entered the pore after t steps."""

    signal: Floats
    bases: Integers
    positions: Integers


@dataclass(frozen=True)
class Scaling:
    """From a strand's units to the network's input, with the errors that some pore would add."""

    gain: float
    shift: float
    gain_spread: float
    shift_spread: float
    # A pore that passes more current has both a wider range and a higher mean.
    shift_with_gain: float = 0

    def apply(self, signal: Floats, random: np.random.Generator) -> Floats:
        gain_error, shift_error = np.clip(random.standard_t(4, 2), -6, 6)
        gain = self.gain * np.exp(self.gain_spread * gain_error)
        shift = self.shift + self.shift_with_gain * gain_error + self.shift_spread * shift_error
        scaled: Floats = signal * np.float32(gain) + np.float32(shift)
        return scaled


class Spans:
    """Draws ranges of samples. A long read counts for less than its length, to favour variety."""

    def __init__(
        self, strands: Sequence[Strand], pace: float = 1, *, from_start: bool = False
    ) -> None:
        """`pace` is the mean speed at which to play the strands."""
        self.pace, self.from_start = pace, from_start
        self.spans = [(strand, *span) for strand in strands for span in strand.spans]
        if from_start:
            whole = [strand for strand in strands if strand.labelled_start and strand.spans]
            self.spans = [(strand, 0, strand.spans[0][1]) for strand in whole]
        weights = [
            1 if from_start else (end - start) / max(len(strand.signal), 50_000) ** 0.5
            for strand, start, end in self.spans
        ]
        self._cumulative = np.cumsum(weights) / np.sum(weights)

    def share_lasting(self, seconds: float) -> float:
        """The chance that a draw lasts this long."""
        lasting = [
            (end - start) / strand.sample_rate > seconds for strand, start, end in self.spans
        ]
        return float(np.diff(self._cumulative, prepend=0) @ lasting)

    def draw(self, random: np.random.Generator) -> tuple[Strand, int, int]:
        return self.spans[np.searchsorted(self._cumulative, random.random())]


@dataclass
class Cutter:
    sample_rate: int
    scaling: Scaling
    random: np.random.Generator
    # Of a chunk, in samples at `sample_rate`.
    length: int

    def simulated(self, strand: Strand) -> list[Chunk]:
        times = np.arange(self.length + 1) * (strand.sample_rate / self.sample_rate)
        start, end = strand.spans[0]
        firsts = np.arange(start, end - times[-1], times[-1])
        return [self._cut(strand, first + times, strand.signal, 0) for first in firsts]

    def real(self, spans: Spans, strength: float, *, as_4khz: float = 0) -> Chunk:
        """A chunk, warped in time and perturbed in level by `strength` from 0 to about 1.

        `as_4khz` is the chance that 5 kHz signal is made to look as if recorded at 4 kHz.
        """
        random = self.random
        for _ in range(10_000):
            strand, start, end = spans.draw(random)
            times = self._warp(strand.sample_rate * spans.pace, strength)
            if times[-1] < end - start:
                break
        else:
            raise InputError(
                f"The labelled reads are too short for chunks of {self.length} samples."
            )
        times += start + (10 if spans.from_start else random.uniform(0, end - start - times[-1]))
        first = max(int(times[0]) - 2, 0)
        signal = strand.signal[first : int(times[-1]) + 3].astype(np.float32).clip(-6, 6)
        edges = np.arange(first, first + len(signal), dtype=np.float32)
        owners = np.searchsorted(strand.starts, edges, "right")
        owners -= owners[0]
        level_noise, sample_noise = strength * random.uniform(0, 1, 2) ** 2 * (0.07, 0.1)
        signal += level_noise * random.standard_normal(owners[-1] + 1)[owners]
        signal += sample_noise * random.standard_normal(len(signal))
        signal += strength * random.normal(0, 0.012) * (np.minimum(signal**2, 6) - 1)
        fast = times[-1] - times[0] > 0.9 * self.length
        if strand.sample_rate > 4000 and fast and random.random() < as_4khz:
            signal = _through_4khz(signal)
        return self._cut(strand, times, signal, first)

    def _warp(self, sample_rate: float, strength: float) -> Floats:
        logs = self.random.normal(0, 0.1 * strength, self.length // WARP_INTERVAL + 1)
        speeds = np.exp(logs + self.random.normal(0, 0.09))
        steps = np.repeat(speeds * sample_rate / self.sample_rate, WARP_INTERVAL)
        return np.cumsum(steps[: self.length + 1])

    def _cut(self, strand: Strand, times: Floats, signal: Floats, first: int) -> Chunk:
        moments = times[::STRIDE].astype(strand.starts.dtype)
        scaled = self.scaling.apply(interpolate(signal, times[:-1] - first), self.random)
        return Chunk(scaled, strand.bases, np.searchsorted(strand.starts, moments))


def _through_4khz(signal: Floats) -> Floats:
    slower = interpolate(signal, np.arange(0, len(signal), 1.25))
    return interpolate(slower, np.arange(len(signal)) * 0.8)


def _one_base_per_step(positions: Integers) -> Integers:
    """The nearest path that the CRF can take: bursts of bases are spread over nearby steps."""
    steps = np.arange(positions.shape[1])
    late = np.minimum.accumulate(positions - steps, axis=1)
    early = np.maximum.accumulate((positions - steps)[:, ::-1], axis=1)[:, ::-1]
    path: Integers = (late + early) // 2 + steps
    return path


def assemble(chunks: Sequence[Chunk], band: int) -> tuple[Tensor, Labels]:
    """The loss counts the paths within `band` bases of the known timing."""
    paths = _one_base_per_step(np.stack([chunk.positions for chunk in chunks]))
    moves = []
    for chunk, path in zip(chunks, paths, strict=True):
        # The newest base of a move is the one after the dominant base.
        bases = chunk.bases.take(np.arange(path[0] - band - 3, path[-1] + band + 1), mode="clip")
        moves.append(kmers(bases, 4, 0)[path[1:, None] - path[0] + np.arange(2 * band + 1)])
    labels = Labels(torch.tensor(np.stack(moves, 1)).long(), torch.tensor(np.diff(paths).T))
    return torch.tensor(np.stack([chunk.signal for chunk in chunks])).float(), labels
