import numpy as np
import pytest
import torch

from pktrain.builtin.chemistry import LevelTable
from pktrain.builtin.signal_model import SignalModel
from pktrain.builtin.simulator import CONDITIONS, Simulator


@pytest.fixture
def random():
    torch.manual_seed(7)
    return np.random.default_rng(7)


@pytest.fixture
def simulator(random):
    """A made-up pore that reads three bases."""
    table = LevelTable(random.permutation(np.linspace(-1.7, 1.7, 64, dtype=np.float32)), 1)
    genome = random.integers(4, size=10_000)
    return Simulator(SignalModel(table), CONDITIONS["r10.4.1"], [genome, genome])
