"""Labels for genomic reads. Our own call finds the place and the rough timing; the bases come from
the reference, else from the read's published basecall, else from our call itself."""

import functools

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..alignment import Locus, Reference
from ..basecall import basecall
from ..labels import WINDOW, TimedBases, place, timed_bases
from ..model_file import Model
from ..strand import Strand, trusted_spans
from .levels import align_strand
from .reads import Read
from .signal_model import SignalModel

SELF_LABELLED_SHARE = 0.85
SELF_LABELLED_SECONDS = 30

reference_at = functools.cache(Reference)


def _strand(read: Read, signal_model: SignalModel, timed: TimedBases) -> Strand:
    bases, times = timed.bases, timed.times
    first = 0 if times[0] < 20_000 else int(times[0])
    picoamps = read.signal.picoamps[first : int(times[-1]) + 20]
    guide = np.interp(np.arange(len(picoamps)) + first, times, np.arange(len(bases)))
    human = read.sample == "human"
    traits = signal_model.traits(bases, human=human)
    strand = align_strand(picoamps, read.signal.sample_rate, bases, traits, guide, band=24)
    strand.spans = trusted_spans(strand.starts, timed.trusted & (strand.starts < len(picoamps)))
    strand.human, strand.labelled_start = human, timed.reach_the_stall()
    return strand


def label_from_truth(
    read: Read, model: Model, signal_model: SignalModel, held_out: list[Locus]
) -> Strand | None:
    if read.independent_reference:
        reference = reference_at(read.reference)
    else:
        reference = Reference(read.upstream_call or "")
    placed = place(read.signal, reference, model)
    return _strand(read, signal_model, timed_bases(placed, held_out)) if placed else None


def label_from_own_call(read: Read, model: Model, signal_model: SignalModel) -> Strand:
    start = read.signal.start(SELF_LABELLED_SECONDS)
    call = basecall(model, start.picoamps, start.sample_rate, qualities=True)
    errors = uniform_filter1d(10 ** (-call.qualities / 10), WINDOW)
    confident = errors <= np.quantile(errors, SELF_LABELLED_SHARE)
    return _strand(read, signal_model, TimedBases(call.bases, call.times, confident))
