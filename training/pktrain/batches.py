"""Cuts, augments and labels training chunks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Integers, kmers
from .chemistry import Chemistry
from .crf import Labels
from .network import STRIDE
from .resample import interpolate
from .strand import Strand

# A chunk's first and last bases are barely visible, so the path may start and end this far off.
EDGE_SLACK = 2
WARP_INTERVAL = 32


@dataclass
class Chunk:
    """`positions[t]` counts the bases that have entered the pore after t steps."""

    signal: Floats
    bases: Integers
    positions: Integers


class Spans:
    """Draws ranges of samples. A long read counts for less than its length, to favour variety."""

    def __init__(
        self, strands: Sequence[Strand], pace: float = 1, *, from_start: bool = False
    ) -> None:
        """`pace` is the mean speed at which to play the strands."""
        self.pace = pace
        self.spans = [(strand, *span) for strand in strands for span in strand.spans]
        if from_start:
            self.spans = [(strand, 0, strand.spans[0][1]) for strand in strands if strand.spans]
        self.from_start = from_start
        weights = [
            1 if from_start else (end - start) / max(len(strand.signal), 50_000) ** 0.5
            for strand, start, end in self.spans
        ]
        self._cumulative = np.cumsum(weights) / np.sum(weights)

    def draw(self, random: np.random.Generator) -> tuple[Strand, int, int]:
        return self.spans[np.searchsorted(self._cumulative, random.random())]


class Cutter:
    def __init__(self, chemistry: Chemistry, random: np.random.Generator, length: int) -> None:
        self.chemistry, self.random, self.length = chemistry, random, length

    def simulated(self, strand: Strand) -> list[Chunk]:
        times = np.arange(self.length + 1) * (strand.sample_rate / self.chemistry.sample_rate)
        start, end = strand.spans[0]
        firsts = np.arange(start, end - times[-1], times[-1])
        return [self._cut(strand, first + times, strand.signal, 0) for first in firsts]

    def real(self, spans: Spans, strength: float) -> Chunk:
        """A chunk, warped in time and perturbed in level by `strength` from 0 to about 1."""
        random = self.random
        for _ in range(10_000):
            strand, start, end = spans.draw(random)
            times = self._warp(strand.sample_rate * spans.pace, strength)
            if times[-1] < end - start:
                break
        else:
            raise ValueError(f"the labelled spans are too short for chunks of {self.length}")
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
        if strand.sample_rate > 4000 and fast and random.random() < 0.3:
            signal = _through_4khz(signal)
        return self._cut(strand, times, signal, first)

    def _warp(self, sample_rate: float, strength: float) -> Floats:
        logs = self.random.normal(0, 0.1 * strength, self.length // WARP_INTERVAL + 1)
        speeds = np.exp(logs + self.random.normal(0, 0.09))
        steps = np.repeat(speeds * sample_rate / self.chemistry.sample_rate, WARP_INTERVAL)
        return np.cumsum(steps[: self.length + 1])

    def _cut(self, strand: Strand, times: Floats, signal: Floats, first: int) -> Chunk:
        moments = times[::STRIDE].astype(strand.starts.dtype)
        positions = np.searchsorted(strand.starts, moments)
        return Chunk(self._scale(interpolate(signal, times[:-1] - first)), strand.bases, positions)

    def _scale(self, signal: Floats) -> Floats:
        """From level units to the net's input, as some flow cell and normalisation would."""
        gain_error, shift_error = np.clip(self.random.standard_t(4, 2), -6, 6)
        if self.chemistry.fixed_scaling is None:
            gain, shift = 0.91 * np.exp(0.06 * gain_error), 0.1 * shift_error - 0.04
        else:
            gain, shift = (
                0.82 * np.exp(0.05 * gain_error),
                0.15 * gain_error + 0.11 * shift_error - 0.05,
            )
        scaled: Floats = signal * np.float32(gain) + np.float32(shift)
        return scaled


def _through_4khz(signal: Floats) -> Floats:
    """What a 5 kHz signal would be had it been recorded at 4 kHz and resampled."""
    slower = interpolate(signal, np.arange(0, len(signal), 1.25))
    return interpolate(slower, np.arange(len(signal)) * 0.8)


def _one_base_a_step(positions: Integers) -> Integers:
    """The nearest path that the CRF can take: bursts of bases are spread over nearby steps."""
    steps = np.arange(positions.shape[1])
    late = np.minimum.accumulate(positions - steps, axis=1)
    early = np.maximum.accumulate((positions - steps)[:, ::-1], axis=1)[:, ::-1]
    path: Integers = (late + early) // 2 + steps
    return path


def assemble(chunks: Sequence[Chunk], band: int) -> tuple[Floats, Labels]:
    """The loss counts the paths within `band` bases of the known timing."""
    path = _one_base_a_step(np.stack([chunk.positions for chunk in chunks]))
    count = path.shape[1]
    origins = path[:, 0] - EDGE_SLACK
    size = count + 2 * EDGE_SLACK + 2
    moves, low, high = np.zeros((3, len(chunks), size), np.int32)
    for row, (chunk, origin) in enumerate(zip(chunks, origins, strict=True)):
        # The newest base of a move is the one after the dominant base.
        bases = chunk.bases.take(np.arange(origin - 3, origin + size), mode="clip")
        moves[row] = kmers(bases, 4, 0)[:size]
    path -= origins[:, None]
    slack = np.full(count, band)
    slack[[0, -1]] = min(band, EDGE_SLACK)
    low[:, :count] = np.maximum(path - slack, 0)
    high[:, :count] = np.minimum(path + slack, path[:, -1:] + slack[-1])
    return np.stack([chunk.signal for chunk in chunks]), Labels(moves, low, high)
