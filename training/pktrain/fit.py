"""Fits the signal model to labelled real strands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, Integers
from .optimiser import Soap
from .signal_model import OUTPUTS, TRAIT_UNITS, Contexts, SignalModel
from .strand import Strand

BATCH = (64, 64)
RATE = 4e-3
WEIGHT_DECAY = 0.1
# Misplaced boundaries and wrong labels give large errors, which must not steer the fit.
MAX_ERRORS = np.array([0.2, 1.5, 0.8, 0.25, 1.0], np.float32)


@dataclass
class Events:
    """One row for each base of some strands. `mean` and `noise` leave out the two edge samples."""

    bases: Integers
    trusted: Flags
    dwell: Floats
    mean: Floats
    noise: Floats

    @classmethod
    def measure(cls, strands: Sequence[Strand]) -> "Events":
        return cls(*map(np.concatenate, zip(*map(_measure, strands), strict=True)))


def _measure(strand: Strand) -> tuple[Integers, Flags, Floats, Floats, Floats]:
    signal = strand.signal.astype(np.float64)
    edges = np.minimum(np.ceil(strand.starts).astype(int), len(signal) - 1)
    dwell = np.diff(edges, append=edges[-1])
    first = edges + (dwell >= 3)
    end = np.maximum(edges + dwell - (dwell >= 3), first)
    count = np.maximum(end - first, 1)
    sums, squares = (np.concatenate([[0], np.cumsum(signal**power)]) for power in (1, 2))
    mean = (sums[end] - sums[first]) / count
    scatter = np.maximum(squares[end] - squares[first] - count * mean**2, 1e-4)
    trusted = np.zeros(len(edges), bool)
    for start, stop in strand.spans:
        trusted |= (edges >= start) & (edges + dwell < stop)
    return strand.bases, trusted, 1.0 * dwell, mean, np.sqrt(scatter / np.maximum(count - 1, 1))


def _gradient(events: Events, rows: Integers, table_levels: Floats, predicted: Floats) -> Floats:
    dwell = events.dwell[rows]
    level, log_dwell, log_noise, level_spread, dwell_spread = predicted.T
    level_error = table_levels + level - events.mean[rows]
    dwell_error = log_dwell - np.log(np.clip(dwell, 1.5, 100) / 8)
    errors = [
        level_error,
        dwell_error,
        log_noise - np.log(events.noise[rows] / 0.12),
        level_spread - np.abs(level_error),
        dwell_spread - np.abs(dwell_error),
    ]
    settled, always = np.clip(dwell - 2, 0, 6) / 6, np.ones(len(rows))
    weights = np.stack([settled, always / 2, (dwell >= 7) / 2, dwell >= 6, always / 4], 1)
    gradient: Floats = np.clip(np.stack(errors, 1), -MAX_ERRORS, MAX_ERRORS) * weights
    return gradient / TRAIT_UNITS


def fit_signal_model(
    model: SignalModel, oligos: Sequence[Strand], genomic: Sequence[Strand], steps: int
) -> None:
    """Genomic strands count three times, since they are few and are what users sequence."""
    random = np.random.default_rng(1)
    strands = [*oligos, *genomic]
    events = Events.measure(strands)
    lengths = [len(strand.bases) for strand in strands]
    native = np.repeat(np.arange(len(strands)) >= len(oligos), lengths)
    human = np.repeat([strand.human for strand in strands], lengths)
    contexts = Contexts(model.table, events.bases, human, native)
    pool = np.repeat(np.arange(len(native)), events.trusted * (1 + 2 * native))
    for layer in model.layers:
        layer.randomise(random)
    optimisers = [Soap(layer.parameters.shape) for layer in model.layers]
    for step in range(steps):
        rows = random.choice(pool, BATCH[0] * BATCH[1])
        predicted = model.forward(contexts.features(rows).reshape(*BATCH, -1))
        errors = np.zeros((len(rows), OUTPUTS), np.float32)
        errors[:, : len(TRAIT_UNITS)] = _gradient(events, rows, contexts.levels[rows], predicted)
        gradient: Floats = errors.reshape(*BATCH, -1)
        rate = RATE * min((step + 1) / 50, 1 - step / steps)
        for layer, optimiser in zip(model.layers[::-1], optimisers[::-1], strict=True):
            layer.gradient[:] = 0
            gradient = layer.backward(gradient)
            optimiser.step(layer.parameters, layer.gradient, rate, WEIGHT_DECAY)
