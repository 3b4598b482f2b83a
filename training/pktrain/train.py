"""One stage of training. A stage that is interrupted resumes from its last checkpoint."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import torch
from pytorch_optimizer import SOAP

from . import crf, storage
from .batches import Chunk, assemble
from .network import STRIDE, WIDTH, Network

CHECKPOINT_SECONDS = 60
WEIGHT_DECAY = 0.02
MAX_BAND = 6
STEPS_PER_BAND = 150


@dataclass(frozen=True)
class BatchShape:
    chunks: int
    samples: int


SHORT = BatchShape(32, 168 * STRIDE)
# Some batches hold fewer and longer chunks, as long as a live piece.
LONG = BatchShape(8, 672 * STRIDE)
LONG_EVERY = 8

# Gives chunks of that shape, each with the name of its source.
BatchSource = Callable[[np.random.Generator, BatchShape], list[tuple[str, Chunk]]]


@dataclass(frozen=True)
class Stage:
    checkpoint: Path
    steps: int
    # The learning rate runs linearly from the first to the second.
    rates: tuple[float, float]
    seed: int = 1
    # A narrow band at first teaches a network where the bases are; a wide one forgives bad timing.
    knows_timing: bool = True

    def rate(self, step: int) -> float:
        warmth = min(1, (step + 1) / min(100, self.steps / 10))
        return warmth * float(np.interp(step, (0, self.steps), self.rates))

    def band(self, step: int) -> int:
        return MAX_BAND if self.knows_timing else min(1 + step // STEPS_PER_BAND, MAX_BAND)


def _optimiser(network: Network) -> SOAP:
    """SOAP (Vyas and others, 2024) is Adam in the eigenbasis of each gradient's covariances."""
    groups = []
    for values in network.parameters():
        if values.requires_grad:
            # A layer with few inputs needs larger weights, and so larger steps.
            boost = max(WIDTH / values[0].numel(), 1) ** 0.8 if values.ndim > 1 else 1
            decay = WEIGHT_DECAY / boost if values.ndim > 1 else 0
            groups.append({"params": [values], "boost": boost, "weight_decay": decay})
    return SOAP(groups, betas=(0.95, 0.99), precondition_frequency=40)


def _step(
    network: Network, optimiser: SOAP, chunks: list[Chunk], band: int, rate: float
) -> list[float]:
    """Learns from one batch, and gives each chunk's loss per step of the network."""
    signal, labels = assemble(chunks, band)
    scores = network(signal.to(network.head.weight.device))
    losses = crf.loss(scores, labels) / len(scores)
    network.zero_grad()
    losses.sum().backward()
    # Gradients are cut to one length, so that no odd batch can upset the optimiser.
    if torch.nn.utils.clip_grad_norm_(network.parameters(), 1).isfinite():
        for group in optimiser.param_groups:
            group["lr"] = rate * group["boost"]
        optimiser.step()
    return losses.tolist()


def train(network: Network, stage: Stage, draw_batch: BatchSource) -> None:
    """Changes `network` in place. Each step has its own seed, so resuming changes nothing."""
    optimiser, done = _optimiser(network), 0
    if stage.checkpoint.exists():
        saved = storage.load(stage.checkpoint)
        network.load_state_dict(saved["network"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["step"]
        print(f"Resuming after step {done} of {stage.steps}.", flush=True)
    history: dict[str, list[float]] = defaultdict(list)
    # Otherwise the collector walks through every read again and again.
    gc.freeze()
    began = last_saved = time.monotonic()
    for step in range(done, stage.steps):
        shape = LONG if step % LONG_EVERY == LONG_EVERY - 1 else SHORT
        batch = draw_batch(np.random.default_rng([stage.seed, step]), shape)
        chunks = [chunk for _, chunk in batch]
        losses = _step(network, optimiser, chunks, stage.band(step), stage.rate(step))
        for (source, _), loss in zip(batch, losses, strict=True):
            history[source].append(loss)

        now, count = time.monotonic(), step + 1
        if now - last_saved > CHECKPOINT_SECONDS or count in (done + 10, stage.steps):
            state = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
            storage.save(stage.checkpoint, {"step": count, **state})
            left = timedelta(seconds=round((now - began) / (count - done) * (stage.steps - count)))
            means = ", ".join(f"{np.mean(history[name]):.4f} on {name}" for name in sorted(history))
            print(f"Step {count} of {stage.steps}, {left} left. Loss: {means}.", flush=True)
            history.clear()
            last_saved = now
