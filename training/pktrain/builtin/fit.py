"""Fits the signal model to labelled real strands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from pytorch_optimizer import SOAP
from torch import Tensor

from ..arrays import Flags, Floats, Integers
from ..strand import Strand
from .signal_model import TRAIT_UNITS, Contexts, SignalModel

BATCH = 4096
RATE = 4e-3
WEIGHT_DECAY = 0.1
# Misplaced boundaries and wrong labels give large errors, which must not steer the fit.
MAX_ERRORS = torch.tensor([0.2, 1.5, 0.8, 0.25, 1.0])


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


def _loss(events: Events, rows: Integers, table_levels: Floats, predicted: Tensor) -> Tensor:
    """Huber's loss. The two spreads learn the size of the errors in level and in dwell."""
    dwell = events.dwell[rows]
    measured = (
        events.mean[rows] - table_levels,
        np.log(np.clip(dwell, 1.5, 100) / 8),
        np.log(events.noise[rows] / 0.12),
    )
    errors = predicted[:, :3] - torch.tensor(np.stack(measured, 1)).float()
    errors = torch.cat([errors, predicted[:, 3:] - errors[:, :2].detach().abs()], 1).abs()
    within = errors.minimum(MAX_ERRORS)
    settled, always = np.clip(dwell - 2, 0, 6) / 6, np.ones(len(rows))
    weights = np.stack([settled, always / 2, (dwell >= 7) / 2, dwell >= 6, always / 4], 1)
    return (within * (errors - within / 2) * torch.tensor(weights / TRAIT_UNITS**2)).sum()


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
    optimiser = SOAP(
        model.parameters(), betas=(0.95, 0.99), weight_decay=WEIGHT_DECAY, precondition_frequency=40
    )
    for step in range(steps):
        rows = random.choice(pool, BATCH)
        predicted = model(torch.from_numpy(contexts.features(rows)))
        model.zero_grad()
        _loss(events, rows, contexts.levels[rows], predicted).backward()
        optimiser.param_groups[0]["lr"] = RATE * min((step + 1) / 50, 1 - step / steps)
        optimiser.step()
