"""A conditional random field over the last three bases: its loss, best path and base qualities.

Scores are [step][chunk][move]. A move is indexed by its four bases, oldest first, so move m leaves
state m // 4 and reaches state m % 64. At each step a path either makes a move or stays.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from .arrays import Floats, Integers

STATES = 64
STATE_LENGTH = 3
BLANK_SCORE = 2.0
# A chunk's first and last bases are barely visible, so a path may start and end this far off.
EDGE_SLACK = 2
# Sums grow at most 1,600-fold per step, so this many steps cannot overflow single precision.
RESCALE_INTERVAL = 8
IMPOSSIBLE = -1e4


@dataclass
class Labels:
    """A band of positions in each chunk's bases, centred on the known timing."""

    # [step][chunk][place in the band]: the move that leads to that position.
    moves: Tensor
    # [step][chunk]: 1 where the band advances by a base, else 0.
    advances: Tensor


def _sum_all_paths(scores: Tensor) -> tuple[Tensor, list[Tensor]]:
    """The log of each chunk's sum, and the forward sums after each step."""
    chunks = scores.shape[1]
    sums, total = scores.new_ones(chunks, STATES), scores.new_zeros(chunks)
    history = []
    for step, odds in enumerate((scores - BLANK_SCORE).exp().unflatten(2, (STATES, 4))):
        sums = sums + (sums[:, :, None] * odds).view(chunks, 4, STATES).sum(1)
        if step % RESCALE_INTERVAL == 0:
            scale = sums.detach().sum(1)
            sums, total = sums / scale[:, None], total + scale.log()
        history.append(sums)
    return total + sums.sum(1).log(), history


def _sum_label_paths(scores: Tensor, labels: Labels) -> Tensor:
    moves, advances = labels.moves.to(scores.device), labels.advances.to(scores.device)
    _, chunks, width = moves.shape
    places = torch.arange(width + 1, device=scores.device)
    edge = IMPOSSIBLE * ((places[:-1] - width // 2).abs() > EDGE_SLACK).to(scores.dtype)
    sums = edge.expand(chunks, width)
    gains = scores.gather(2, moves) - BLANK_SCORE
    for gain, sources in zip(gains, advances[:, :, None] + places, strict=True):
        before = torch.nn.functional.pad(sums, (1, 1), value=IMPOSSIBLE).gather(1, sources)
        sums = torch.logaddexp(before[:, 1:], before[:, :-1] + gain)
    return (sums + edge).logsumexp(1)


def loss(scores: Tensor, labels: Labels) -> Tensor:
    """Each chunk's negative log likelihood."""
    return _sum_all_paths(scores)[0] - _sum_label_paths(scores, labels)


def viterbi(scores: Tensor) -> tuple[Integers, Integers]:
    """The best path's state after each step, and 1 where that step emits a base: [step][chunk]."""
    steps, chunks, _ = scores.shape
    gains = (scores - BLANK_SCORE).numpy(force=True).reshape(steps, chunks, 4, STATES)
    origins = np.arange(4 * STATES).reshape(4, STATES) // 4
    best = np.zeros((steps + 1, chunks, STATES), np.float32)
    for step in range(steps):
        arriving = best[step].repeat(4, 1).reshape(chunks, 4, STATES) + gains[step]
        np.maximum(best[step], arriving.max(1), out=best[step + 1])
    states, emits = np.empty((2, steps, chunks), np.int64)
    rows, state = np.arange(chunks), best[-1].argmax(1)
    for step in reversed(range(steps)):
        states[step], emits[step] = state, best[step + 1, rows, state] > best[step, rows, state]
        before = origins.T[state]
        dropped = (best[step, rows[:, None], before] + gains[step, rows, :, state]).argmax(1)
        state = np.where(emits[step], before[rows, dropped], state)
    emits[0] = 1
    return states, emits


def _neighbourhoods() -> Floats:
    near = np.eye(STATES, dtype=np.float32)
    for move in range(4 * STATES):
        near[move // 4, move % STATES] = near[move % STATES, move // 4] = 1
    return near


def confidences(scores: Tensor, states: Integers) -> Floats:
    """[step][chunk]: how likely the strand is to be in or next to each of a path's states."""
    with torch.enable_grad():
        total, forward = _sum_all_paths(scores.detach().requires_grad_())
        backward = torch.autograd.grad(total.sum(), forward)
    occupancy = (torch.stack(forward) * torch.stack(backward)).numpy(force=True)
    near: Floats = (occupancy * _neighbourhoods()[states]).sum(2).clip(0, 1)
    return near


def qualities(confidence: Floats, emitting: Integers) -> Floats:
    """One chunk's Phred scores before calibration, by the engine's formula."""
    means = np.add.reduceat(confidence**0.4, emitting) / np.diff(emitting, append=len(confidence))
    phred: Floats = -10 * np.log10(np.maximum(1 - means, 1e-5))
    return phred
