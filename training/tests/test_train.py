import copy

import numpy as np
import pytest
import torch

from pktrain import crf, train
from pktrain.batches import Cutter, Scaling, Spans, assemble
from pktrain.calibrate import fit_quality
from pktrain.network import Network

UNSCALED = Scaling(1, 0, 0, 0)


@pytest.fixture
def batches(simulator):
    def draw(random, _shape):
        chunks = Cutter(5000, UNSCALED, random, 180).simulated(simulator.strand(random, 400))
        return [("simulated", chunk) for chunk in chunks[:12]]

    return draw


def test_augmented_chunks_stay_inside_their_span(simulator, random):
    strand = simulator.strand(random, 500)
    strand.spans = [(int(strand.starts[200]), int(strand.starts[300]))]
    for _ in range(20):
        positions = Cutter(5000, UNSCALED, random, 600).real(Spans([strand]), 1.0).positions
        assert 200 <= positions[0] < positions[-1] <= 300


def test_training_from_random_weights_lowers_the_loss_on_fresh_signal(batches, random, tmp_path):
    network = Network()
    signal, labels = assemble([chunk for _, chunk in batches(random, None)], 1)
    before = crf.loss(network(signal), labels).mean()
    train.train(
        network, train.Stage(tmp_path / "a.pt", 50, (3e-3, 1e-3), knows_timing=False), batches
    )
    assert crf.loss(network(signal), labels).mean() < 0.8 * before


def test_a_resumed_stage_gives_the_same_weights(batches, tmp_path, capsys):
    straight = Network()
    broken, resumed = copy.deepcopy(straight), Network()
    train.train(straight, train.Stage(tmp_path / "a.pt", 14, (1e-3, 0)), batches)
    stage, steps = train.Stage(tmp_path / "b.pt", 14, (1e-3, 0)), iter(range(12))

    def until_interrupted(random, shape):
        if next(steps, None) is None:
            raise KeyboardInterrupt
        return batches(random, shape)

    with pytest.raises(KeyboardInterrupt):
        train.train(broken, stage, until_interrupted)
    train.train(resumed, stage, batches)
    assert "Resuming after step 10 of 14" in capsys.readouterr().out
    assert all(map(torch.equal, straight.parameters(), resumed.parameters()))


def test_calibration_recovers_the_true_error_rates(random):
    qualities = random.uniform(5, 20, 200_000)
    errors = random.poisson(10 ** (-(0.8 * qualities + 2) / 10))
    assert np.allclose(fit_quality(qualities, errors), (0.8, 2), rtol=0.1)
