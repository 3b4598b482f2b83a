import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from pktrain import crf

STEPS = 4
# After the state ACG come T, then A.
MOVES = [0, 0b00011011, 0b01101100]


def every_path(scores):
    """Score and moves of each path."""
    for first, choices in itertools.product(range(64), itertools.product(range(5), repeat=STEPS)):
        state, total, moves = first, 0.0, []
        for step, choice in enumerate(choices):
            if choice < 4:
                moves.append(4 * state + choice)
                state = moves[-1] % 64
            total += scores[step, moves[-1]] if choice < 4 else crf.BLANK_SCORE
        yield total, moves


def labels():
    rows = (MOVES + [0] * 3, [0, 0, 0, 0, 2, 0], [0, 2, 2, 2, 2, 0])
    return crf.Labels(*(np.array([row], np.int32) for row in rows))


@pytest.fixture
def scores(random):
    return random.normal(0, 2, (STEPS, 1, 256)).astype(np.float32)


def test_loss_matches_a_sum_over_every_path(scores):
    paths = list(every_path(scores[:, 0]))
    spelling = [total for total, moves in paths if moves == MOVES[1:]]
    expected = logsumexp([total for total, _ in paths]) - logsumexp(spelling)
    assert crf.loss(scores, labels(), np.empty_like(scores))[0] == pytest.approx(expected, rel=1e-4)


def test_gradient_matches_finite_differences(scores):
    gradient, unused = np.empty_like(scores), np.empty_like(scores)
    crf.loss(scores, labels(), gradient)
    nudge = 0.02 * gradient
    up, down = (crf.loss(scores + n, labels(), unused)[0] for n in (nudge, -nudge))
    assert (up - down) / 2 == pytest.approx(np.vdot(gradient, nudge), rel=0.02)


def test_viterbi_finds_the_best_path(scores):
    scores[0] += 5
    _, moves = max(every_path(scores[:, 0]))
    states, emitting = crf.viterbi(scores[:, 0])
    assert list(states[emitting]) == [move % 64 for move in moves]
