import itertools

import numpy as np
import pytest
import torch
from scipy.special import logsumexp

from pktrain import crf
from pktrain.batches import Chunk, assemble

STEPS = 4
BASES = np.array([0, 1, 2, 3, 3, 1, 0, 2, 2, 1, 3, 0, 1, 1, 2, 0, 3, 2, 1, 0])
POSITIONS = np.array([8, 9, 9, 10, 10])


def every_path(scores):
    """Score, moves and states of each path."""
    table = scores[:, 0].tolist()
    for state, choices in itertools.product(range(64), itertools.product(range(5), repeat=STEPS)):
        total, moves, states = 0.0, [], []
        for step, choice in enumerate(choices):
            if choice < 4:
                moves.append(4 * state + choice)
                state = moves[-1] % 64
            total += table[step][moves[-1]] if choice < 4 else crf.BLANK_SCORE
            states.append(state)
        yield total, moves, states


def label_paths(scores, band):
    for first, advances in itertools.product(range(6, 11), itertools.product((0, 1), repeat=STEPS)):
        path = first + np.cumsum([0, *advances])
        if np.abs(path - POSITIONS).max() <= band and abs(path[-1] - 10) <= crf.EDGE_SLACK:
            moves = [BASES[at - 3 : at + 1] @ [64, 16, 4, 1] for at in path[1:]]
            yield sum(
                float(scores[step, 0, moves[step]]) if advances[step] else crf.BLANK_SCORE
                for step in range(STEPS)
            )


@pytest.fixture
def scores(random):
    return torch.tensor(random.normal(0, 2, (STEPS, 1, 256))).float()


@pytest.mark.parametrize("band", [1, 3])
def test_loss_matches_a_sum_over_every_path(scores, band):
    _, labels = assemble([Chunk(np.zeros(24), BASES, POSITIONS)], band)
    everything = logsumexp([total for total, _, _ in every_path(scores)])
    expected = everything - logsumexp(list(label_paths(scores, band)))
    assert crf.loss(scores, labels).item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("spread", [0, 100])
def test_loss_and_gradient_stay_finite_at_the_largest_scores(random, spread):
    scores = (8 * torch.tanh(9 + spread * torch.randn(700, 1, 256))).requires_grad_()
    _, labels = assemble([Chunk(np.zeros(1), random.integers(4, size=400), np.arange(701) // 2)], 6)
    loss = crf.loss(scores, labels).sum()
    loss.backward()
    assert loss > 0
    # Each step's gradient is a difference of two distributions over its moves.
    assert scores.grad.abs().sum(2).max() <= 2.01


def test_viterbi_finds_the_best_path(scores):
    scores[0] += 5
    _, moves, _ = max(every_path(scores))
    states, emits = crf.viterbi(scores)
    assert list(states[emits > 0]) == [move % 64 for move in moves]


def test_confidence_is_the_share_of_paths_in_or_next_to_the_state(scores):
    totals, _, paths = zip(*every_path(scores), strict=True)
    shares, others = np.exp(totals - logsumexp(totals)), np.array(paths)
    states, _ = crf.viterbi(scores)
    own = states[:, 0]
    near = (others == own) | (others // 4 == own % 16) | (others % 16 == own // 4)
    assert crf.confidences(scores, states)[:, 0] == pytest.approx(shares @ near, abs=1e-4)
