"""The CRF's loss, best path and base qualities."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Integers
from .native import call

STATES = 64
STATE_LENGTH = 3
BLANK_SCORE = 2.0


@dataclass
class Labels:
    """Each array is [batch][at least steps + 1].

    `moves[i]` is the four bases that end at position i. After t steps a path must be at a
    position from `low[t]` to `high[t]`.
    """

    moves: Integers
    low: Integers
    high: Integers


def loss(scores: Floats, labels: Labels, gradient: Floats) -> Floats:
    """Each chunk's negative log likelihood. Fills `gradient`."""
    steps, batch, _ = scores.shape
    losses = np.empty(batch, np.float32)
    arrays = (scores, labels.moves, labels.low, labels.high, losses, gradient)
    call("crf_loss", *arrays, steps, batch, labels.moves.shape[1])
    return losses


def viterbi(scores: Floats) -> tuple[Integers, Integers]:
    """For one chunk: the best path's state after each step, and the steps that emit a base."""
    states, moved = np.empty((2, len(scores)), np.int32)
    call("crf_viterbi", scores, states, moved, len(scores))
    return states, np.flatnonzero(moved)


def _neighbourhoods() -> Floats:
    near = np.eye(STATES, dtype=np.float32)
    for move in range(4 * STATES):
        near[move // 4, move % STATES] = near[move % STATES, move // 4] = 1
    return near


_NEAR = _neighbourhoods()


def qualities(scores: Floats, states: Integers, emitting: Integers) -> Floats:
    """Phred scores before calibration, by the formula that the engine shares with Dorado."""
    occupancy = np.empty((len(scores), STATES), np.float32)
    call("crf_occupancy", scores, occupancy, len(scores))
    confidence = np.clip((occupancy * _NEAR[states]).sum(1), 0, 1) ** 0.4
    means = np.add.reduceat(confidence, emitting) / np.diff(emitting, append=len(scores))
    phred: Floats = -10 * np.log10(np.maximum(1 - means, 1e-5))
    return phred
