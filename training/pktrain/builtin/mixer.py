"""Fills batches from several sets of real reads, and from the simulator."""

import numpy as np

from ..batches import Chunk, Cutter, Spans
from ..strand import load_strands
from ..train import LONG, BatchShape
from .workspace import Workspace

# Small sets are perturbed most, or the network would learn them by heart.
AUGMENTATION = {"oligos": 0.35, "starts": 0.5, "genomic": 1.0, "self-labelled": 1.0}
# The oligo run was fast, at 470 bases per second. Slowed down, it also resembles resampled 4 kHz.
PACES = {"oligos": 0.86}
AS_4KHZ = 0.3
MAX_STARTS_PER_SET = 3000


class Mixer:
    def __init__(self, workspace: Workspace, shares: dict[str, float]) -> None:
        """`shares` has each real source's share of the chunks. The rest is simulated."""
        self.chemistry, self.shares = workspace.chemistry, shares
        self.simulator = workspace.simulator()
        sets = {name: load_strands(workspace.path(name)) for name in shares if name != "starts"}
        self.spans = {name: Spans(strands, PACES.get(name, 1)) for name, strands in sets.items()}
        if "starts" in shares:
            strands = [strand for group in sets.values() for strand in group[:MAX_STARTS_PER_SET]]
            self.spans["starts"] = Spans(strands, from_start=True)

    def __call__(self, random: np.random.Generator, shape: BatchShape) -> list[tuple[str, Chunk]]:
        cutter = Cutter(self.chemistry.sample_rate, self.chemistry.scaling, random, shape.samples)
        batch = [
            (name, cutter.real(self.spans[name], AUGMENTATION[name], as_4khz=AS_4KHZ))
            for name, share in self.shares.items()
            if not (shape == LONG and name == "oligos")
            for _ in range(int(share * shape.chunks + random.random()))
        ]
        while len(batch) < shape.chunks:
            chunks = cutter.simulated(self.simulator.strand(random, 700))
            batch += [("simulated", chunk) for chunk in chunks]
        return batch[: shape.chunks]
