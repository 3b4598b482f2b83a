"""Labels a read's signal with the reference's bases. A basecall gives the place and the timing."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from .alignment import Hit, Locus, Pairing, Reference, pair_within
from .arrays import Flags, Floats, Integers
from .bam import RunCall
from .basecall import basecall, normalise
from .model_file import Model
from .signal_files import SignalRead
from .strand import Strand, trusted_spans

WINDOW = 80
MIN_LOCAL_AGREEMENT = 0.6
MIN_ALIGNED_BASES = 150
# An unaligned start up to this long is the adapter, and keeps the call as its label.
MAX_ADAPTER = 150
MAX_STALL_SAMPLES = 2000
# Speed varies, so without a move table only this much of a read's start is sure to be in view.
SURE_SHARE = 0.85


@dataclass
class Placed:
    """A read with known bases."""

    read: SignalRead
    # Its best place first.
    loci: list[Locus]
    # Between some call of the read and the reference at its best place.
    pairing: Pairing
    # The sample at which each base of that call was emitted.
    times: Floats


@dataclass
class TimedBases:
    bases: Integers
    times: Floats
    trusted: Flags

    def reach_the_stall(self) -> bool:
        return bool(self.trusted[0] and self.times[0] < MAX_STALL_SAMPLES)


def _long_hits(reference: Reference, bases: Integers) -> list[Hit]:
    hits = reference.map(bases)
    return hits if hits and len(hits[0].pairing.target) >= MIN_ALIGNED_BASES else []


def _bases_in_view(call: RunCall, read: SignalRead) -> Integers:
    if call.times is not None:
        return call.bases[: np.searchsorted(call.times, len(read.picoamps))]
    share = len(read.picoamps) / read.samples
    return call.bases if share == 1 else call.bases[: int(SURE_SHARE * share * len(call.bases))]


def place(
    read: SignalRead, reference: Reference, model: Model, run_call: RunCall | None = None
) -> Placed | None:
    """Times the bases by `model`. The run's own call, being better, finds their place."""
    call = basecall(model, read.picoamps, read.sample_rate)
    hits = _long_hits(reference, _bases_in_view(run_call, read) if run_call else call.bases)
    if not hits:
        return None
    pairing = pair_within(call.bases, hits[0].pairing.target) if run_call else hits[0].pairing
    return Placed(read, [hit.locus for hit in hits], pairing, call.times)


def place_by_moves(read: SignalRead, reference: Reference, call: RunCall | None) -> Placed | None:
    """Needs no model of ours, so it serves for a pore that none of them can call."""
    if call is None or call.times is None:
        return None
    hits = _long_hits(reference, _bases_in_view(call, read))
    return Placed(read, [hit.locus for hit in hits], hits[0].pairing, call.times) if hits else None


def timed_bases(placed: Placed, left_out: list[Locus]) -> TimedBases:
    """The adapter and then the reference. Bases within `left_out` are not trusted."""
    pairing, locus = placed.pairing, placed.loci[0]
    count = len(pairing.target)
    times = np.interp(np.arange(count), pairing.in_target, placed.times[pairing.in_call])
    agreement = np.zeros(count)
    agreement[pairing.in_target] = ~pairing.differs()
    agreement[pairing.in_target[1:]] -= np.diff(pairing.in_call) - 1
    trusted = uniform_filter1d(agreement, WINDOW) >= MIN_LOCAL_AGREEMENT
    coordinates = np.arange(locus.start, locus.end)[:: locus.strand]
    for other in filter(locus.overlaps, left_out):
        trusted &= (coordinates < other.start) | (coordinates >= other.end)

    adapter = pairing.in_call[0] if pairing.in_call[0] <= MAX_ADAPTER else 0
    return TimedBases(
        np.concatenate([pairing.call[:adapter], pairing.target]).astype(np.uint8),
        np.concatenate([placed.times[:adapter], times]),
        np.concatenate([np.full(adapter, trusted[0]), trusted]),
    )


def label(placed: Placed, model: Model, left_out: list[Locus]) -> Strand:
    timed, read = timed_bases(placed, left_out), placed.read
    # A base is emitted as the one before it becomes dominant.
    starts = np.append(timed.times[1:], timed.times[-1]).astype(np.float32)
    signal = normalise(model, read.picoamps).astype(np.float16)
    spans = trusted_spans(starts, timed.trusted)
    return Strand(signal, read.sample_rate, timed.bases, starts, spans, timed.reach_the_stall())
