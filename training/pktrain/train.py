"""One stage of training. A stage that is interrupted resumes from its last checkpoint."""

import time
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from . import crf
from .arrays import Floats
from .batches import Chunk, Cutter, Spans, assemble
from .native import Scratch
from .network import STRIDE, WIDTH, Network
from .optimiser import Soap
from .workspace import Workspace

CHECKPOINT_INTERVAL = 250
WARM_UP_STEPS = 100
AVERAGE_DECAY = 0.99
BATCH, STEPS = 32, 168
# Some batches hold fewer and longer chunks, as long as a live piece. Oligos are too short for them.
LONG_BATCH, LONG_STEPS, LONG_EVERY = 8, 672, 8
# Small sets are perturbed most, or the net would learn them by heart.
AUGMENTATION = {"oligos": 0.35, "starts": 0.5, "genomic": 1.0, "self-labelled": 1.0}
# The oligo run was fast, at 470 bases a second. Slowed down, it also resembles resampled 4 kHz.
PACES = {"oligos": 0.86}


@dataclass(frozen=True)
class Stage:
    name: str
    steps: int
    # The learning rate runs linearly from the first to the second.
    rates: tuple[float, float]
    # Each real source's share of the chunks. The rest is simulated.
    shares: dict[str, float]
    weight_decay: float = 0.02
    seed: int = 1


@dataclass
class Checkpoint:
    step: int
    parameters: list[Floats]
    # A running mean of the parameters, which calls better than they do while the rate is high.
    average: list[Floats]
    optimisers: list[Soap]

    @classmethod
    def start(cls, network: Network) -> "Checkpoint":
        parameters = [layer.parameters for layer in network.layers]
        optimisers = [Soap(values.shape) for values in parameters]
        return cls(0, parameters, [values.copy() for values in parameters], optimisers)


class Mixer:
    def __init__(self, workspace: Workspace, shares: dict[str, float]) -> None:
        self.chemistry, self.shares = workspace.chemistry, shares
        self.simulator = workspace.simulator()
        names = shares.keys() & {"oligos", "genomic", "self-labelled"}
        strands = {name: workspace.load(name) for name in sorted(names)}
        self.spans = {name: Spans(strands[name], PACES.get(name, 1)) for name in names}
        if "starts" in shares:
            whole = [strand for group in strands.values() for strand in group[:3000]]
            self.spans["starts"] = Spans([s for s in whole if s.labelled_start], from_start=True)

    def batch(self, random: np.random.Generator, *, long: bool) -> tuple[list[Chunk], list[str]]:
        size, steps = (LONG_BATCH, LONG_STEPS) if long else (BATCH, STEPS)
        cutter = Cutter(self.chemistry, random, steps * STRIDE)
        sources = [
            name
            for name, share in self.shares.items()
            if not (long and name == "oligos")
            for _ in range(int(share * size + random.random()))
        ][:size]
        chunks = [cutter.real(self.spans[name], AUGMENTATION[name]) for name in sources]
        while len(chunks) < size:
            chunks += cutter.simulated(self.simulator.strand(random, 700))
        return chunks[:size], sources + ["simulated"] * (size - len(sources))


def _band(updates: int) -> int:
    """A narrow band teaches a new net where the bases are; a wide one forgives bad timing."""
    return min(1 + updates // 150, 6)


def train(workspace: Workspace, stage: Stage, checkpoint: Checkpoint) -> None:
    network = workspace.network(checkpoint.parameters)
    checkpoint.parameters = [layer.parameters for layer in network.layers]
    mixer, scratch = Mixer(workspace, stage.shares), Scratch()
    history: dict[str, list[float]] = defaultdict(list)
    while checkpoint.step < stage.steps:
        updates = checkpoint.optimisers[0].steps
        random = np.random.default_rng([stage.seed, updates, checkpoint.step])
        chunks, sources = mixer.batch(random, long=updates % LONG_EVERY == LONG_EVERY - 1)
        signal, labels = assemble(chunks, _band(updates))
        scores = network.forward(signal)
        gradient = scratch.get("gradient", scores.shape)
        losses = crf.loss(scores, labels, gradient) / len(scores)
        network.backward(gradient)

        rate = float(np.interp(checkpoint.step, (0, stage.steps), stage.rates))
        rate *= min(1, (updates + 1) / WARM_UP_STEPS)
        _update(network, checkpoint, rate, stage.weight_decay)
        for source, loss in zip(sources, losses, strict=True):
            history[source].append(loss)
        if checkpoint.step % CHECKPOINT_INTERVAL == 0 or checkpoint.step == stage.steps:
            workspace.save(stage.name, checkpoint)
            means = ", ".join(f"{name} {np.mean(history[name]):.4f}" for name in sorted(history))
            print(f"step {checkpoint.step}, {time.process_time():.0f} CPU s: {means}", flush=True)
            history.clear()


def _update(network: Network, checkpoint: Checkpoint, rate: float, weight_decay: float) -> None:
    """Gradients are scaled to unit length, so that no odd batch can upset the optimiser."""
    checkpoint.step += 1
    length = sum(float(np.vdot(layer.gradient, layer.gradient)) for layer in network.layers) ** 0.5
    if not 0 < length < np.inf:
        print(f"step {checkpoint.step}: skipped, the gradient is {length}", flush=True)
        return
    states = zip(network.layers, checkpoint.optimisers, checkpoint.average, strict=True)
    for layer, optimiser, average in states:
        # A layer with few inputs needs larger weights, and so larger steps.
        boost = max(WIDTH / len(layer.weight), 1) ** 0.8
        optimiser.step(
            layer.parameters, layer.gradient / length, rate * boost, weight_decay / boost
        )
        average += (1 - AVERAGE_DECAY) * (layer.parameters - average)
