"""Simulated strands. Every strand draws its own conditions, so that the net meets many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from ..arrays import Floats, Integers, reverse_complement
from ..strand import Strand
from .signal_model import SignalModel, Traits

Range = tuple[float, float]


@dataclass(frozen=True)
class Conditions:
    """Currents are in level units. A range is drawn from once for each strand."""

    sample_rates: tuple[int, ...]
    bases_per_second: Range
    # Scatter of a base's log dwell, as a multiple of the signal model's spread.
    dwell_spread: Range
    # Chances, for each base, of a pause, of passing almost unseen, and of slipping back briefly.
    pause: float
    skip: float
    backstep: float
    # The share of strands whose motor stutters, with slow spells and long, flickering pauses.
    stutter: float
    # Scatter of a base's level, as a multiple of the signal model's spread.
    level_error: Range
    drift: float
    white_noise: Range
    # Noise with a memory of a few samples, whose size depends on the sequence.
    pore_noise: Range
    # The share of a step that is still to come one sample later.
    lag: Range


CONDITIONS = {
    "r10.4.1": Conditions(
        sample_rates=(4000, 5000),
        bases_per_second=(300, 490),
        dwell_spread=(0.8, 1.05),
        pause=0.01,
        skip=0.015,
        backstep=0.012,
        stutter=0.1,
        level_error=(0.3, 0.75),
        drift=0.02,
        white_noise=(0.03, 0.08),
        pore_noise=(0.06, 0.115),
        lag=(0.0, 0.18),
    ),
    "r9.4.1": Conditions(
        sample_rates=(4000,),
        bases_per_second=(350, 510),
        dwell_spread=(0.85, 1.1),
        pause=0.01,
        skip=0.025,
        backstep=0.012,
        stutter=0,
        level_error=(0.45, 0.95),
        drift=0.05,
        white_noise=(0.05, 0.13),
        pore_noise=(0.065, 0.125),
        lag=(0.0, 0.12),
    ),
}


def _autoregressive(random: np.random.Generator, count: int, memory: float) -> Floats:
    white = random.standard_normal(count, np.float32)
    noise: Floats = lfilter([(1 - memory**2) ** 0.5], [1, -memory], white)
    return noise


def _stuttering(random: np.random.Generator, dwells: Floats) -> Floats:
    spells = np.maximum(_autoregressive(random, len(dwells), 0.9) - 0.7, 0)
    slowed: Floats = dwells * np.exp(random.uniform(0.3, 1.2) * spells)
    paused = random.random(len(dwells)) < 0.006
    slowed[paused] += np.minimum(random.lognormal(4.5, 0.9, paused.sum()), 900)
    return slowed


class Simulator:
    def __init__(self, model: SignalModel, conditions: Conditions, genomes: Sequence[Integers]):
        """`genomes` starts with the human one."""
        self.model, self.conditions, self.genomes = model, conditions, genomes

    def strand(self, random: np.random.Generator, count: int) -> Strand:
        bases, human = self._sequence(random, count)
        return self.render(random, bases, human=human)

    def render(self, random: np.random.Generator, bases: Integers, *, human: bool) -> Strand:
        rate = int(random.choice(self.conditions.sample_rates))
        traits = self.model.traits(bases, human=human and random.random() < 0.85)
        dwells = self._dwells(random, traits, rate)
        stutters = random.random() < self.conditions.stutter
        if stutters:
            dwells = _stuttering(random, dwells)
        starts = np.cumsum(dwells) - dwells
        levels = self._levels(random, traits)
        shown, edges = self._backsteps(random, starts, dwells, 3 if stutters else 1)
        # Each sample is the mean current over its interval.
        charge = np.concatenate([[0], np.cumsum(levels[shown] * np.diff(edges))])
        signal = np.diff(np.interp(np.arange(int(edges[-1]) + 1), edges, charge))
        sizes = np.exp(1.4 * traits.log_noise + random.normal(0, 0.3, len(bases)))
        sizes = np.repeat(sizes[shown], np.diff(edges.astype(int)))
        lag = random.uniform(*self.conditions.lag)
        signal = lfilter([1 - lag], [1, -lag], signal) + self._noise(random, sizes)
        signal += random.uniform(*self.conditions.white_noise) * random.standard_normal(len(signal))
        spans = [(int(starts[8]), int(starts[-8]))]
        return Strand(signal.astype(np.float32), rate, bases, starts, spans, human=human)

    def _sequence(self, random: np.random.Generator, count: int) -> tuple[Integers, bool]:
        kind = random.random()
        if kind < 0.1:
            gc = random.uniform(0.35, 0.7)
            return random.choice(4, count, p=np.array([1 - gc, gc, gc, 1 - gc]) / 2), False
        human = kind < 0.6
        genome = self.genomes[0 if human else int(random.integers(1, len(self.genomes)))]
        start = random.integers(len(genome) - count)
        bases = genome[start : start + count]
        return reverse_complement(bases) if random.random() < 0.5 else bases, human

    def _dwells(self, random: np.random.Generator, traits: Traits, rate: int) -> Floats:
        conditions, count = self.conditions, len(traits.level)
        spread = random.uniform(*conditions.dwell_spread) * traits.dwell_spread
        logs = traits.log_dwell + spread * random.standard_normal(count)
        dwells: Floats = np.exp(logs + 0.07 * _autoregressive(random, count, 0.9))
        chance = random.random(count)
        dwells[chance < conditions.skip] *= 0.2
        paused = chance > 1 - conditions.pause * random.exponential()
        dwells[paused] += random.lognormal(1.2, 0.9, paused.sum())
        return dwells * float(rate / random.uniform(*conditions.bases_per_second) / dwells.mean())

    def _levels(self, random: np.random.Generator, traits: Traits) -> Floats:
        conditions, count = self.conditions, len(traits.level)
        bend = random.normal(0, 0.012) * (traits.level**2 - 1)
        spread = random.uniform(*conditions.level_error) * traits.level_spread
        drift = conditions.drift * random.uniform(0.4, 1.4) * _autoregressive(random, count, 0.95)
        levels: Floats = traits.level + bend + spread * random.standard_t(6, count) + drift
        return levels

    def _backsteps(
        self, random: np.random.Generator, starts: Floats, dwells: Floats, proneness: float
    ) -> tuple[Integers, Floats]:
        """The bases in the order that the pore shows them, and the times between them."""
        odds = proneness * self.conditions.backstep * random.exponential() * dwells / dwells.mean()
        slipped = np.repeat(np.arange(1, len(starts)), random.poisson(odds[1:]))
        leave = starts[slipped] + dwells[slipped] * random.uniform(0.1, 0.8, len(slipped))
        room = starts[slipped] + dwells[slipped] - leave
        back = leave + np.minimum(random.exponential(4, len(slipped)), 0.8 * room)
        times = np.concatenate([starts, leave, back])
        order = np.argsort(times)
        shown = np.concatenate([np.arange(len(starts)), slipped - 1, slipped])[order]
        return shown, np.append(times[order], starts[-1] + dwells[-1])

    def _noise(self, random: np.random.Generator, sizes: Floats) -> Floats:
        count = len(sizes)
        noise = _autoregressive(random, count, random.uniform(0.2, 0.7))
        spikes = random.integers(count, size=random.poisson(count * 0.002 * random.exponential()))
        noise[spikes] += random.normal(-2, 5, len(spikes))
        return noise * sizes * random.uniform(*self.conditions.pore_noise)
