"""Identity and placement on reads that training has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .alignment import Locus, Reference, pair_within
from .arrays import Integers
from .basecall import LIVE_CHUNK_SECONDS, basecall
from .model_file import Model
from .signal_files import SignalRead


@dataclass
class KnownRead:
    read: SignalRead
    # The reference's bases for it, and every place where it aligns.
    bases: Integers
    loci: list[Locus]


@dataclass
class Score:
    # The median over reads, of matches over alignment columns.
    identity: float
    # Reads whose best hit after one live chunk is right, and wrong.
    right: int
    wrong: int


def _identity(model: Model, known: KnownRead) -> float:
    """Over all of the known bases, so that no model gains by calling only the easy part."""
    call = basecall(model, known.read.picoamps, known.read.sample_rate)
    return pair_within(call.bases, known.bases).identity()


def _is_placed_rightly(model: Model, reference: Reference, known: KnownRead) -> bool | None:
    start = known.read.start(LIVE_CHUNK_SECONDS)
    hits = reference.map(basecall(model, start.picoamps, start.sample_rate, live=True).bases)
    if not hits:
        return None
    best = hits[0].locus
    return any(best.overlaps(locus) and best.strand == locus.strand for locus in known.loci)


def evaluate(model: Model, reference: Reference, reads: Sequence[KnownRead]) -> Score:
    placements = [_is_placed_rightly(model, reference, known) for known in reads]
    identity = float(np.median([_identity(model, known) for known in reads]))
    return Score(identity, placements.count(True), placements.count(False))
