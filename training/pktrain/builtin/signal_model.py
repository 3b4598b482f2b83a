"""A small network that predicts each base's current, dwell and noise from the bases around it.

It adds to the k-mer table what lies beyond the k-mer: the pore's second constriction, the motor
protein some ten bases ahead, and CpG methylation.
"""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor, nn

from ..arrays import Flags, Floats, Integers, kmers
from .chemistry import LevelTable

FEATURES, HIDDEN = 144, 144
OUTPUT_LIMIT = 8
# The size of one unit of the network's output, for each of the traits in order.
TRAIT_UNITS = np.array([0.075, 0.4375, 0.25, 0.0625, 0.3125], np.float32)
_CPG = 0b0110


@dataclass
class Traits:
    """For each base. The logs are relative to a typical base; spreads are mean absolute errors."""

    level: Floats
    log_dwell: Floats
    log_noise: Floats
    level_spread: Floats
    dwell_spread: Floats


def _windows(values: Floats, behind: int, ahead: int) -> Floats:
    """[base][feature]: the rows of `values` around each base, side by side."""
    width = values.shape[1]
    padded = np.zeros((behind + len(values) + ahead, width), np.float32)
    padded[behind : behind + len(values)] = values
    return sliding_window_view(padded.ravel(), (behind + 1 + ahead) * width)[::width]


class Contexts:
    def __init__(self, table: LevelTable, bases: Integers, human: Flags, native: Flags) -> None:
        self.levels = table.expected(bases)
        methylated = (kmers(bases, 2, 0) == _CPG) & human
        self._parts = [
            _windows(np.eye(4, dtype=np.float32)[bases] - 0.25, 13, 16),
            _windows(self.levels[:, None], 7, 2),
            _windows(methylated[:, None].astype(np.float32), 9, 3),
            native[:, None].astype(np.float32),
        ]

    def features(self, rows: Integers) -> Floats:
        return np.concatenate([part[rows] for part in self._parts], axis=1)


class SignalModel(nn.Module):
    def __init__(self, table: LevelTable) -> None:
        super().__init__()
        self.table = table
        self.hidden = nn.ModuleList(nn.Linear(size, HIDDEN) for size in (FEATURES, HIDDEN, HIDDEN))
        self.head = nn.Linear(HIDDEN, len(TRAIT_UNITS))
        for layer in self.hidden:
            nn.init.kaiming_normal_(layer.get_parameter("weight"))
        # Until it is fitted, the model gives the table's levels and typical spreads.
        nn.init.zeros_(self.head.weight)
        self.head.bias.data = torch.tensor([0, 0, 0, 0.25, 0.25])

    def forward(self, features: Tensor) -> Tensor:
        for layer in self.hidden:
            features = nn.functional.silu(layer(features))
        traits: Tensor = OUTPUT_LIMIT * self.head(features).tanh() * torch.from_numpy(TRAIT_UNITS)
        return traits

    @torch.no_grad()
    def traits(self, bases: Integers, *, human: bool = False, native: bool = True) -> Traits:
        """`native` tells genomic reads from the oligo run, whose flow cell was noisier."""
        count = len(bases)
        contexts = Contexts(self.table, bases, np.full(count, human), np.full(count, native))
        traits = Traits(*self(torch.from_numpy(contexts.features(np.arange(count)))).numpy().T)
        traits.level += contexts.levels
        return traits
