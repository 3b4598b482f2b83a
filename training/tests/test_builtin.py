from dataclasses import replace

import numpy as np

from pktrain.builtin.chemistry import LevelTable
from pktrain.builtin.fit import fit_signal_model
from pktrain.builtin.levels import align_strand
from pktrain.builtin.signal_model import SignalModel


def test_alignment_recovers_timing_shift_and_scale(simulator, random):
    truth = simulator.strand(random, 500)
    guide = np.linspace(0, 500, len(truth.signal))
    traits = simulator.model.traits(truth.bases)
    found = align_strand(truth.signal * 20 + 90, truth.sample_rate, truth.bases, traits, guide, 128)
    assert np.median(np.abs(found.starts - truth.starts)) < 1
    assert np.abs(found.signal - truth.signal).mean() < 0.05


def test_fitting_learns_what_the_level_table_lacks(simulator, random):
    table = simulator.model.table
    strands = [simulator.strand(random, 2000) for _ in range(4)]
    # This table is too low wherever the last base of its 3-mer is T.
    model = SignalModel(LevelTable(table.levels - np.tile(np.float32([0, 0, 0, 0.2]), 16), 1))
    bases = random.integers(4, size=1000)

    def error():
        return np.abs(model.traits(bases).level - table.expected(bases)).mean()

    before = error()
    fit_signal_model(model, [], strands, 120)
    assert error() < 0.7 * before


def test_stuttering_strands_are_slower_and_have_long_pauses(simulator, random):
    def dwells(stutter):
        simulator.conditions = replace(simulator.conditions, stutter=stutter)
        return np.concatenate([np.diff(simulator.strand(random, 1000).starts) for _ in range(20)])

    steady, stuttering = dwells(0), dwells(1)
    assert stuttering.mean() > 1.1 * steady.mean()
    assert np.sum(stuttering > 150) > 2 * np.sum(steady > 150)
