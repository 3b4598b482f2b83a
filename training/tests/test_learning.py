import numpy as np

from pktrain import crf
from pktrain.batches import Cutter, Spans, assemble
from pktrain.chemistry import R10
from pktrain.optimiser import Soap
from pktrain.strand import align_strand


def test_alignment_recovers_timing_shift_and_scale(simulator, random):
    truth = simulator.strand(random, 500)
    guide = np.linspace(0, 500, len(truth.signal))
    traits = simulator.model.traits(truth.bases)
    found = align_strand(truth.signal * 20 + 90, truth.sample_rate, truth.bases, traits, guide, 128)
    assert np.median(np.abs(found.starts - truth.starts)) < 1
    assert abs(found.shift - 90) < 1
    assert abs(found.scale - 20) < 1


def test_augmented_chunks_stay_inside_their_span(simulator, random):
    strand = simulator.strand(random, 500)
    strand.spans = [(int(strand.starts[200]), int(strand.starts[300]))]
    for _ in range(20):
        positions = Cutter(R10, random, 600).real(Spans([strand]), 1.0).positions
        assert 200 <= positions[0] < positions[-1] <= 300


def test_training_lowers_the_loss_on_fresh_signal(network, simulator, random):
    optimisers = [Soap(layer.parameters.shape) for layer in network.layers]
    cutter, losses = Cutter(R10, random, 240), []
    for _ in range(60):
        signal, labels = assemble(cutter.simulated(simulator.strand(random, 500))[:16], band=1)
        scores = network.forward(signal)
        gradient = np.empty_like(scores)
        losses.append(crf.loss(scores, labels, gradient).mean())
        network.backward(gradient)
        for layer, optimiser in zip(network.layers, optimisers, strict=True):
            optimiser.step(layer.parameters, layer.gradient, 2e-3, 0)
    assert np.mean(losses[-10:]) < 0.8 * np.mean(losses[:3])
