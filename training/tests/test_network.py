from pathlib import Path

import numpy as np
import pytest

from pktrain.chemistry import CHEMISTRIES, R10
from pktrain.export import FILE_MOVE_ORDER, model_file
from pktrain.model_file import ModelFile


def test_kernels_agree_with_the_exported_file_run_in_double_precision(network, random):
    exported = ModelFile(model_file(network, R10, (1.0, 0.0)))
    signal = random.normal(size=(8, 203))
    expected = exported.scores(signal[5])
    for candidate in (network, exported.network()):
        actual = candidate.forward(signal)[:, 5, FILE_MOVE_ORDER]
        assert np.abs(actual - expected).max() < 0.1 * expected.std()


def test_each_layers_gradient_matches_finite_differences(network, random):
    signal = random.normal(size=(8, 120))
    weights = random.normal(size=network.forward(signal).shape).astype(np.float32)
    network.backward(weights.copy())
    for layer in network.layers:
        nudge = 0.05 * layer.gradient / np.linalg.norm(layer.gradient)
        layer.parameters += nudge
        up = np.vdot(network.forward(signal), weights)
        layer.parameters -= 2 * nudge
        down = np.vdot(network.forward(signal), weights)
        layer.parameters += nudge
        assert (up - down) / 2 == pytest.approx(np.vdot(layer.gradient, nudge), rel=0.05)


def test_a_damaged_file_is_refused(network):
    with pytest.raises(ValueError, match="not an intact model file"):
        ModelFile(model_file(network, R10, (1.0, 0.0))[:-4])


@pytest.mark.parametrize("name", CHEMISTRIES)
def test_shipped_model_keeps_to_its_budget(name):
    content = (Path(__file__).parents[2] / "models" / f"{name}.pkm").read_bytes()
    stride, per_sample = 1, 0
    for layer in ModelFile(content).layers:
        stride *= layer.get("stride", 1)
        matrices = [value for key, value in layer.items() if key.lower().endswith("weight")]
        per_sample += sum(np.prod(matrix["shape"]) for matrix in matrices) / stride
    assert per_sample <= 60_000
    assert len(content) < 1_500_000
