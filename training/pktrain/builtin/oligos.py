"""Labels for the oligo run, from the basecalls that were published with it."""

from collections.abc import Iterator
from pathlib import Path

import edlib
import mappy
import numpy as np

from ..arrays import Floats, decode, encode, reverse_complement
from ..signal_files import find_signal_files, read_signal
from ..strand import Strand
from .levels import align_strand, base_means
from .signal_model import SignalModel

RUN = ".test/ont-test-data/test_experiment_1"
# Both primers end in this, and the random insert lies between them.
PRIMER_END = "AGATGTGTATAAGAGACAG"
PRIMER_END_REVERSED = decode(reverse_complement(encode(PRIMER_END)))
MIN_INSERT = 90
# Where no primer is found, this many bases at each end are taken for adapter and primer.
FLANKS = (85, 30)
MAX_BASES, MAX_SAMPLES = 600, 9000
MAX_EXPECTED_ERROR = 0.15
MAX_MEDIAN_MISFIT = 0.12


def _between_primers(call: str) -> tuple[int, int] | None:
    opening = edlib.align(PRIMER_END, call[:110], mode="HW", task="locations", k=5)["locations"]
    if not opening or len(call) - opening[0][1] < MIN_INSERT:
        return None
    first = opening[0][1] + 1
    closing = edlib.align(PRIMER_END_REVERSED, call[first:], mode="HW", task="locations", k=5)
    last = first + closing["locations"][0][0] if closing["locations"] else len(call) - 12
    return (first, last) if MIN_INSERT <= last - first <= 200 else None


def _insert(call: str) -> tuple[int, int] | None:
    first, last = FLANKS[0], len(call) - FLANKS[1]
    return _between_primers(call) or ((first, last) if last - first >= MIN_INSERT else None)


def _trusted_calls(checkout: Path) -> dict[str, tuple[str, int, int]]:
    calls = {}
    for path in sorted((checkout / RUN).rglob("*.fastq.gz")):
        for name, call, quality in mappy.fastx_read(str(path)):
            if len(call) < MAX_BASES and (insert := _insert(call)):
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
    for read in read_signal(find_signal_files([checkout / RUN])):
        trusted = calls.get(read.name)
        if (
            trusted
            and read.samples < MAX_SAMPLES
            and (strand := _label(read.picoamps, *trusted, model))
        ):
            yield strand
