"""Identity and placement on the validation reads."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import mappy
import numpy as np

from .arrays import decode
from .basecall import Basecaller, Call
from .reads import Locus, Read

SECONDS = (0.8, 1.6)
MIN_WRONG_QUALITY = 10


def sensitive_aligner(path: Path | None = None, sequence: str | None = None) -> Any:
    """minimap2 -c -k13 -w3 -m25 -n2 -s30"""
    source = {"fn_idx_in": str(path)} if path else {"seq": sequence}
    return mappy.Aligner(**source, k=13, w=3, min_chain_score=25, min_cnt=2, min_dp_score=30)


reference_aligner = functools.cache(sensitive_aligner)


def _hits(reference: Path, call: Call) -> list[Any]:
    return list(reference_aligner(reference).map(decode(call.bases)))


def _is_right(read: Read, hit: Any) -> bool:
    place = Locus(hit.ctg, hit.strand, hit.r_st, hit.r_en)
    return any(place.overlaps(locus) and place.strand == locus.strand for locus in read.loci)


def identity(read: Read, call: Call) -> float:
    """Matches over alignment columns, or 0 for a read that does not align where it belongs."""
    hit = next((hit for hit in _hits(read.reference, call) if _is_right(read, hit)), None)
    return hit.mlen / hit.blen if hit else 0.0


def _placement(
    caller: Basecaller, reads: Sequence[Read], seconds: float, reference: Path | None
) -> str:
    right = wrong = count = 0
    for read in reads:
        samples = int(seconds * read.sample_rate)
        if len(read.picoamps) >= samples:
            count += 1
            call = caller.call(read.picoamps[:samples], read.sample_rate, live=True)
            hits = _hits(reference or read.reference, call)
            if hits and _is_right(read, hits[0]):
                right += 1
            elif hits and hits[0].mapq >= MIN_WRONG_QUALITY:
                wrong += 1
    return f"{seconds} s: {right}/{count} right, {wrong} wrong"


def evaluate(
    caller: Basecaller, reads: Sequence[Read], max_samples: int | None, reference: Path | None
) -> Iterator[str]:
    """A line for each kind of read, then one for each read set."""
    groups = defaultdict(list)
    for read in reads:
        call = caller.call(read.picoamps[:max_samples], read.sample_rate)
        kind = "genome" if read.independent_reference else "basecalls"
        groups[read.read_set, read.sample, kind].append(identity(read, call))
    for (read_set, sample, kind), values in sorted(groups.items()):
        median, mean = np.median(values), np.mean([value for value in values if value])
        yield (
            f"{read_set} {sample} against {kind}: {len(values)} reads, "
            f"median identity {median:.2%}, mean of those aligned {mean:.2%}"
        )
    for read_set in sorted({read.read_set for read in reads}):
        members = [read for read in reads if read.read_set == read_set]
        yield f"{read_set} " + "; ".join(_placement(caller, members, s, reference) for s in SECONDS)
