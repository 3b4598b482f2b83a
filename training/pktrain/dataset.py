"""Turns a run into labelled reads to train on, and held-back reads to measure with."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import torch

from . import storage
from .alignment import Locus, Reference
from .bam import RunCall
from .basecall import LIVE_CHUNK_SECONDS
from .errors import InputError
from .evaluate import KnownRead
from .labels import Placed, label, place, place_by_moves
from .model_file import Model, decode_model, encode_model
from .signal_files import SignalRead, read_signal
from .strand import Strand, labelled_samples, load_strands, save_strands

# Decisions are made on the start of a read, and many reads teach more than a few long ones.
SECONDS_PER_READ = 10
HELD_BACK_EVERY, MAX_HELD_BACK, MIN_HELD_BACK = 5, 200, 4
MIN_READS = HELD_BACK_EVERY * MIN_HELD_BACK
MIN_TRAINING_SECONDS = 30
TRIAL_READS = 12
# A model that calls worse than this cannot tell when each base passed.
MIN_TIMING_IDENTITY = 0.68
PROGRESS_EVERY = 100


@dataclass
class Dataset:
    start: Model
    # Whether `start` gave the timing. If not, the BAM's move tables did.
    timed_by_start: bool
    training: list[Strand]
    held_back: list[KnownRead]
    # Whether training sees the parts of the reference that the held-back reads come from.
    shares_loci: bool

    def save(self, folder: Path) -> None:
        save_strands(folder / "training.pt", self.training)
        held_back = [
            [
                (known.read.name, known.read.sample_rate, known.read.samples),
                torch.tensor(known.read.picoamps),
                torch.tensor(known.bases.copy()),
                [astuple(locus) for locus in known.loci],
            ]
            for known in self.held_back
        ]
        start = torch.tensor(np.frombuffer(encode_model(self.start), np.uint8))
        storage.save(folder / "run.pt", [start, self.timed_by_start, held_back, self.shares_loci])

    @classmethod
    def load(cls, folder: Path) -> "Dataset | None":
        if not all((folder / name).exists() for name in ("run.pt", "training.pt")):
            return None
        start, timed_by_start, rows, shares_loci = storage.load(folder / "run.pt")
        held_back = [
            KnownRead(
                SignalRead(name, rate, picoamps.numpy(), samples),
                bases.numpy(),
                [Locus(*locus) for locus in loci],
            )
            for (name, rate, samples), picoamps, bases, loci in rows
        ]
        model, training = (
            decode_model(start.numpy().tobytes()),
            load_strands(folder / "training.pt"),
        )
        return cls(model, timed_by_start, training, held_back, shares_loci)


def _usable(files: Sequence[Path]) -> Iterator[SignalRead]:
    """A read that is given twice counts once, or it could be both trained on and held back."""
    seen = set()
    for read in read_signal(files):
        long_enough = read.samples >= LIVE_CHUNK_SECONDS * read.sample_rate > 0
        if long_enough and read.name not in seen and np.isfinite(read.picoamps).all():
            seen.add(read.name)
            yield read.start(SECONDS_PER_READ)


def first_reads(files: Sequence[Path], count: int) -> list[SignalRead]:
    reads = list(itertools.islice(_usable(files), count))
    if len(reads) < MIN_READS:
        raise InputError(
            f"The signal files have {len(reads)} reads of {LIVE_CHUNK_SECONDS} s or longer. "
            f"Training needs {MIN_READS}, and does better with thousands."
        )
    return reads


def _choose_start(
    models: Sequence[Model],
    reads: Sequence[SignalRead],
    reference: Reference,
    calls: dict[str, RunCall],
) -> tuple[Model, bool]:
    """The model that calls a few of the reads best, and whether well enough to time them."""
    with_calls = [read for read in reads if read.name in calls] or reads
    trial = with_calls[:: max(len(with_calls) // TRIAL_READS, 1)]

    def identities(model: Model) -> list[float]:
        placed = (place(read, reference, model, calls.get(read.name)) for read in trial)
        return [each.pairing.identity() for each in placed if each]

    model, values = max(((m, identities(m)) for m in models), key=lambda pair: sum(pair[1]))
    if values and np.median(values) >= MIN_TIMING_IDENTITY:
        return model, True
    if any(place_by_moves(read, reference, calls.get(read.name)) for read in trial):
        return models[0], False
    if calls and not values:
        raise InputError(
            f"None of {len(trial)} basecalls from the BAM aligns to the reference. "
            "Give the reference of the sample that was sequenced."
        )
    raise InputError(
        f"The calls of {' or '.join(model.name for model in models)} on {len(trial)} trial reads "
        "do not match the reference. Check that it is the sample's. If the pore is new, "
        "give --bam with move tables, from 'dorado basecaller --emit-moves'."
    )


def _without_loci(
    placed: Sequence[Placed], model: Model, held_back: Sequence[KnownRead]
) -> tuple[list[Strand], bool]:
    """Cuts out the held-back reads' loci, unless they cover so much that little would be left."""
    loci = [locus for known in held_back for locus in known.loci]
    whole = [label(each, model, []) for each in placed]
    cut = [label(each, model, loci) for each in placed]
    shares_loci = 2 * labelled_samples(cut) < labelled_samples(whole)
    return [strand for strand in (whole if shares_loci else cut) if strand.spans], shares_loci


def build_dataset(
    reads: Sequence[SignalRead],
    reference: Reference,
    calls: dict[str, RunCall],
    models: Sequence[Model],
) -> Dataset:
    model, timed_by_start = _choose_start(models, reads, reference, calls)
    timing = "its calls" if timed_by_start else "the BAM's move tables"
    print(f"Starting from {model.name}, with timing from {timing}.", flush=True)
    placed: list[Placed] = []
    for count, read in enumerate(reads, 1):
        call = calls.get(read.name)
        found = (
            place(read, reference, model, call)
            if timed_by_start
            else place_by_moves(read, reference, call)
        )
        placed += [found] if found else []
        if count % PROGRESS_EVERY == 0 or count == len(reads):
            print(
                f"Aligned {len(placed)} of {count} reads, with {len(reads) - count} to go.",
                flush=True,
            )

    aside = range(HELD_BACK_EVERY - 1, len(placed), HELD_BACK_EVERY)[:MAX_HELD_BACK]
    held_back = [
        KnownRead(placed[at].read, placed[at].pairing.target, placed[at].loci) for at in aside
    ]
    rest = [each for at, each in enumerate(placed) if at not in aside]
    training, shares_loci = _without_loci(rest, model, held_back)
    seconds = sum(labelled_samples([strand]) / strand.sample_rate for strand in training)
    if len(held_back) < MIN_HELD_BACK or seconds < MIN_TRAINING_SECONDS:
        raise InputError(
            f"Only {len(placed)} of {len(reads)} reads align to the reference, with "
            f"{seconds:.0f} s of signal to train on. Training needs {MIN_READS} reads and "
            f"{MIN_TRAINING_SECONDS} s. "
            "Give more reads, and check that the reference is the sample's."
        )
    return Dataset(model, timed_by_start, training, held_back, shares_loci)
