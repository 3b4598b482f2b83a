"""Labels for the oligo run, from the basecalls that were published with it."""

from collections.abc import Iterator
from pathlib import Path

import edlib
import mappy
import numpy as np
import pod5

from .arrays import Floats, decode, encode, reverse_complement
from .signal_model import SignalModel
from .strand import Strand, align_strand, base_means

RUN = "ATQ416"
# Both primers end in this, and the random insert lies between them.
PRIMER_END = "AGATGTGTATAAGAGACAG"
PRIMER_END_REVERSED = decode(reverse_complement(encode(PRIMER_END)))
MIN_INSERT = 90
MAX_EXPECTED_ERROR = 0.105
MAX_MEDIAN_MISFIT = 0.12


def _insert(call: str) -> tuple[int, int] | None:
    opening = edlib.align(PRIMER_END, call[:110], mode="HW", task="locations", k=5)["locations"]
    if not opening or len(call) - opening[0][1] < MIN_INSERT:
        return None
    first = opening[0][1] + 1
    closing = edlib.align(PRIMER_END_REVERSED, call[first:], mode="HW", task="locations", k=5)
    last = first + closing["locations"][0][0] if closing["locations"] else len(call) - 12
    return (first, last) if MIN_INSERT <= last - first <= 200 else None


def _trusted_calls(checkout: Path) -> dict[str, tuple[str, int, int]]:
    calls = {}
    for path in sorted(checkout.rglob(f"{RUN}_pass_*.fastq.gz")):
        for name, call, quality in mappy.fastx_read(str(path)):
            if len(call) < 400 and (insert := _insert(call)):
                phred = np.frombuffer(quality.encode(), np.uint8)[slice(*insert)] - 33.0
                if np.mean(10 ** (-phred / 10)) <= MAX_EXPECTED_ERROR:
                    calls[name] = (call, *insert)
    return calls


def _label(picoamps: Floats, call: str, first: int, last: int, model: SignalModel) -> Strand | None:
    bases = encode(call)
    traits = model.traits(bases, native=False)
    guide = np.linspace(-20, len(bases), len(picoamps))
    strand = align_strand(picoamps, 5000, bases, traits, guide, band=128)
    means, _ = base_means(strand.signal, strand.starts)
    if np.median(np.abs(means - traits.level[:-1])[first:last]) > MAX_MEDIAN_MISFIT:
        return None
    strand.spans = [(int(strand.starts[first - 3]), int(strand.starts[last + 3]))]
    return strand


def label_oligos(checkout: Path, model: SignalModel) -> Iterator[Strand]:
    """The spans cover the inserts alone, so that the constant flanks do not dominate."""
    calls = _trusted_calls(checkout)
    for path in sorted(checkout.rglob(f"{RUN}_pass_*.pod5")):
        with pod5.Reader(path) as reader:
            for read in reader.reads():
                trusted = calls.get(str(read.read_id))
                if trusted and read.num_samples < 8000:
                    strand = _label(read.signal_pa, *trusted, model)
                    if strand:
                        yield strand
