"""From a lab's own run to a model: checks, labels, trains, measures and writes."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch

from . import storage
from .alignment import Reference
from .bam import read_calls
from .basecall import LIVE_CHUNK_SECONDS
from .batches import Chunk, Cutter, Scaling, Spans
from .calibrate import calibrate
from .dataset import Dataset, build_dataset, first_reads
from .errors import InputError
from .evaluate import Score, evaluate
from .model_file import BUILT_IN, Model, decode_model, encode_model, read_model
from .signal_files import find_signal_files
from .strand import labelled_samples
from .train import SHORT, BatchShape, Stage, train

# By default. More passes over a small run would learn its reads by heart.
MAX_STEPS, MAX_PASSES = 2000, 3
AUGMENTATION = 0.5
# The reads bring their own pores' scales, so little is added.
SCALING = Scaling(gain=1, shift=0, gain_spread=0.02, shift_spread=0.05)
STARTS_SHARE = 0.06
# Chunks are cut from spans that are this much longer, which leaves room to warp them in time.
WARP_ROOM = 1.2
MIN_SHARE_LONG_ENOUGH = 0.05


@dataclass
class Options:
    signal: list[Path]
    reference: Path
    bam: Path | None
    output: Path
    start: str | None
    max_reads: int
    steps: int | None
    learning_rate: float
    device: str

    @property
    def work_folder(self) -> Path:
        return self.output.with_name(f"{self.output.name}.work")


class RunBatches:
    def __init__(self, dataset: Dataset) -> None:
        self.sample_rate = dataset.start.sample_rate
        self.anywhere = Spans(dataset.training)
        self.starts = Spans(dataset.training, from_start=True)

    def _can_fill(self, spans: Spans, shape: BatchShape) -> bool:
        seconds = WARP_ROOM * shape.samples / self.sample_rate
        return spans.share_lasting(seconds) >= MIN_SHARE_LONG_ENOUGH

    def __call__(self, random: np.random.Generator, shape: BatchShape) -> list[tuple[str, Chunk]]:
        shape = shape if self._can_fill(self.anywhere, shape) else SHORT
        cutter = Cutter(self.sample_rate, SCALING, random, shape.samples)
        starts = random.binomial(shape.chunks, STARTS_SHARE * self._can_fill(self.starts, shape))
        sources = [self.starts] * starts + [self.anywhere] * (shape.chunks - starts)
        return [("training reads", cutter.real(spans, AUGMENTATION)) for spans in sources]


def _check_paths(options: Options) -> None:
    output = options.output
    for flag, path in (("--reference", options.reference), ("--bam", options.bam)):
        if path and not path.is_file():
            raise InputError(f"There is no file at {path}, which {flag} names.")
    if output.suffix != ".pkm":
        raise InputError(f"The output, {output}, must end in .pkm.")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"Cannot write to the folder {output.parent}. Check that it exists.")
    if output.exists():
        raise InputError(f"{output} exists already. Move it away, or choose another name with -o.")


def _check_device(name: str) -> None:
    try:
        torch.zeros(1, device=name).item()
    except (RuntimeError, AssertionError, ImportError):
        raise InputError(
            f"PyTorch cannot use the device '{name}' here. Try --device cpu."
        ) from None


def _dataset(options: Options) -> tuple[Dataset, Reference]:
    """Labels are kept in the work folder, with a note of the inputs that they came from."""
    files, folder = find_signal_files(options.signal), options.work_folder
    models = [read_model(name) for name in ([options.start] if options.start else BUILT_IN)]
    paths = [*files, options.reference, *([options.bam] if options.bam else [])]
    inputs = [
        [(path.name, path.stat().st_size) for path in paths],
        options.start,
        options.max_reads,
    ]
    if (folder / "inputs.pt").exists() and storage.load(folder / "inputs.pt") != inputs:
        raise InputError(
            f"{folder} holds training on other inputs. To resume it, give the same files, "
            "--start and --max-reads. To begin again, delete it or choose another name with -o."
        )
    if dataset := Dataset.load(folder):
        print(f"Using the labels in {folder}.", flush=True)
        return dataset, Reference(options.reference)

    reads = first_reads(files, options.max_reads)
    calls = read_calls(options.bam, [read.name for read in reads]) if options.bam else {}
    print(f"Indexing {options.reference}.", flush=True)
    reference = Reference(options.reference)
    for model in models:
        model.network.to(options.device)
    dataset = build_dataset(reads, reference, calls, models)
    folder.mkdir(exist_ok=True)
    storage.save(folder / "inputs.pt", inputs)
    dataset.save(folder)
    return dataset, reference


def _copy(model: Model, device: str) -> Model:
    """With its weights rounded as in its file."""
    copy = decode_model(encode_model(model))
    copy.network.to(device)
    return copy


def _report(dataset: Dataset, before: Score, after: Score) -> str:
    placed = f"at {LIVE_CHUNK_SECONDS} s"
    rows = [
        (f"On {len(dataset.held_back)} held-back reads", "Before", "After"),
        ("Median identity", f"{before.identity:.1%}", f"{after.identity:.1%}"),
        (f"Placed rightly {placed}", before.right, after.right),
        (f"Placed wrongly {placed}", before.wrong, after.wrong),
    ]
    lines = [f"{name:<28}{first:>8}{second:>8}" for name, first, second in rows]
    if dataset.shares_loci:
        lines.append(
            "These reads share loci with the training reads, so other samples will gain less."
        )
    if after.identity <= before.identity:
        lines.append(
            f"The new model is no better. Keep to {dataset.start.name}, or train on more reads."
        )
    return "\n".join(lines)


def default_steps(dataset: Dataset) -> int:
    samples = MAX_PASSES * labelled_samples(dataset.training)
    return min(MAX_STEPS, math.ceil(samples / (SHORT.chunks * SHORT.samples)))


def train_on_run(options: Options) -> None:
    _check_paths(options)
    _check_device(options.device)
    dataset, reference = _dataset(options)
    model = _copy(dataset.start, options.device)
    before = evaluate(model, reference, dataset.held_back)
    print(
        f"Training on {len(dataset.training)} reads, with {len(dataset.held_back)} held back, "
        f"which {model.name} calls at {before.identity:.1%}.",
        flush=True,
    )
    steps = options.steps or default_steps(dataset)
    checkpoint = options.work_folder / f"steps-{steps}-rate-{options.learning_rate}.pt"
    rates = (options.learning_rate, 0.0)
    stage = Stage(checkpoint, steps, rates, knows_timing=dataset.timed_by_start)
    train(model.network, stage, RunBatches(dataset))

    model = _copy(replace(model, name=options.output.stem), options.device)
    model.quality = calibrate(model, dataset.held_back)
    after = evaluate(model, reference, dataset.held_back)
    storage.write_whole(options.output, encode_model(model))
    print(f"\n{_report(dataset, before, after)}\n")
    print(f"Wrote {options.output}. Give it to porekeeper with --model.")
