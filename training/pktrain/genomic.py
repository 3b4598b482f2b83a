"""Labels for genomic reads. Our own call finds the place and the rough timing; the bases come from
the reference, else from the read's published basecall, else from our call itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from .arrays import Flags, Floats, Integers, decode, encode, reverse_complement
from .basecall import Basecaller, Call
from .evaluate import reference_aligner, sensitive_aligner
from .reads import Locus, Read
from .signal_model import SignalModel
from .strand import Strand, align_strand

MATCH, INSERTION, DELETION = range(3)
WINDOW = 80
MIN_LOCAL_AGREEMENT = 0.6
# An unaligned start up to this long is the adapter, and keeps our own call as its label.
MAX_ADAPTER = 150
SELF_LABELLED_SHARE = 0.85


def paired_positions(hit: Any) -> tuple[Integers, Integers]:
    """Aligned positions in the call and in the hit's stretch of target, in the read's direction."""
    lengths, operations = np.array(hit.cigar[:: hit.strand]).T
    columns = np.repeat(operations, lengths)
    in_call, in_target = (np.cumsum(columns != gap) - 1 for gap in (DELETION, INSERTION))
    return in_call[columns == MATCH] + hit.q_st, in_target[columns == MATCH]


def target_bases(stretch: str, hit: Any) -> Integers:
    return encode(stretch) if hit.strand > 0 else reverse_complement(encode(stretch))


def _strand(read: Read, model: SignalModel, bases: Integers, times: Floats, good: Flags) -> Strand:
    first = 0 if times[0] < 20_000 else int(times[0])
    picoamps = read.picoamps[first : int(times[-1]) + 20]
    guide = np.interp(np.arange(len(picoamps)) + first, times, np.arange(len(bases)))
    human = read.sample == "human"
    traits = model.traits(bases, human=human)
    strand = align_strand(picoamps, read.sample_rate, bases, traits, guide, band=24)
    good = good & (strand.starts < len(picoamps))
    changes = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    strand.spans = [
        (int(strand.starts[start]), int(strand.starts[end - 1]))
        for start, end in changes
        if end - start > WINDOW
    ]
    strand.human = human
    strand.labelled_start = bool(good[0]) and times[0] < 2000
    return strand


def label_from_truth(
    read: Read, caller: Basecaller, model: SignalModel, held_out: Sequence[Locus]
) -> Strand | None:
    if read.independent_reference:
        aligner = reference_aligner(read.reference)
    else:
        aligner = sensitive_aligner(sequence=read.upstream_call)
    call = caller.call(read.picoamps, read.sample_rate)
    hit = next(aligner.map(decode(call.bases)), None)
    if hit is None or hit.mlen < 3 * WINDOW:
        return None
    if read.upstream_call and not read.independent_reference:
        target = target_bases(read.upstream_call[hit.r_st : hit.r_en], hit)
    else:
        target = target_bases(aligner.seq(hit.ctg, hit.r_st, hit.r_en), hit)
    in_call, in_target = paired_positions(hit)
    times = np.interp(np.arange(len(target)), in_target, call.times[in_call])

    agreement = np.zeros(len(target))
    agreement[in_target] = call.bases[in_call] == target[in_target]
    agreement[in_target[1:]] -= np.diff(in_call) - 1
    good = uniform_filter1d(agreement, WINDOW) >= MIN_LOCAL_AGREEMENT
    coordinates = np.arange(hit.r_st, hit.r_en)[:: hit.strand]
    for locus in held_out:
        if locus.contig == hit.ctg:
            good &= (coordinates < locus.start) | (coordinates >= locus.end)

    adapter = hit.q_st if hit.q_st <= MAX_ADAPTER else 0
    bases = np.concatenate([call.bases[:adapter], target]).astype(np.uint8)
    times = np.concatenate([call.times[:adapter], times])
    return _strand(read, model, bases, times, np.concatenate([np.full(adapter, good[0]), good]))


def _confident(call: Call) -> Flags:
    errors: Floats = uniform_filter1d(10 ** (-call.qualities / 10), WINDOW)
    return errors <= np.quantile(errors, SELF_LABELLED_SHARE)


def label_from_own_call(read: Read, caller: Basecaller, model: SignalModel) -> Strand:
    call = caller.call(read.picoamps, read.sample_rate)
    return _strand(read, model, call.bases.astype(np.uint8), call.times, _confident(call))
