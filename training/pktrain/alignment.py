"""Where a call lies on a reference, and which of its bases pair with which."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import edlib
import mappy
import numpy as np

from .arrays import Flags, Floats, Integers, decode, encode, reverse_complement
from .errors import InputError

MATCH, INSERTION, DELETION = range(3)
# Above this size, the seeds for a small genome would match by chance too often.
SMALL_REFERENCE_BYTES = 200_000_000
# Short seeds and low thresholds, for the first few hundred bases of a noisy call.
_SENSITIVE = {"min_chain_score": 25, "min_cnt": 2, "min_dp_score": 30}
_SMALL_SEEDS, _LARGE_SEEDS = {"k": 13, "w": 3}, {"k": 15, "w": 10}


@dataclass(frozen=True)
class Locus:
    contig: str
    strand: int
    start: int
    end: int

    def overlaps(self, other: "Locus") -> bool:
        return self.contig == other.contig and self.start < other.end and other.start < self.end


@dataclass
class Pairing:
    """The columns of an alignment that have a base on both sides, in the read's direction."""

    call: Integers
    target: Integers
    in_call: Integers
    in_target: Integers

    @classmethod
    def from_columns(
        cls, call: Integers, target: Integers, columns: Integers, first: int
    ) -> "Pairing":
        in_call, in_target = (np.cumsum(columns != gap) - 1 for gap in (DELETION, INSERTION))
        return cls(call, target, in_call[columns == MATCH] + first, in_target[columns == MATCH])

    def errors(self) -> Floats:
        """For each pair: 1 if it differs, and 1 for each base in the gap before it."""
        gaps = np.diff(self.in_call) + np.diff(self.in_target) - 2
        errors: Floats = np.append(0.0, gaps) + self.differs()
        return errors

    def identity(self) -> float:
        """Matches over alignment columns."""
        matches = np.sum(~self.differs())
        return float(matches / (matches + self.errors().sum()))

    def differs(self) -> Flags:
        differs: Flags = self.call[self.in_call] != self.target[self.in_target]
        return differs


@dataclass
class Hit:
    locus: Locus
    mapq: int
    pairing: Pairing


def pair_within(call: Integers, target: Integers) -> Pairing:
    """Aligns all of `target` to part of `call`. It needs no seeds, so the call may be poor."""
    found = edlib.align(decode(target), decode(call), mode="HW", task="path")
    operations = re.findall(r"(\d+)(.)", found["cigar"])
    # edlib's query is our target, so its insertions are our deletions.
    kinds = [{"I": DELETION, "D": INSERTION}.get(kind, MATCH) for _, kind in operations]
    columns = np.repeat(kinds, [int(length) for length, _ in operations])
    return Pairing.from_columns(call, target, columns, found["locations"][0][0])


class Reference:
    def __init__(self, source: Path | str) -> None:
        """From a FASTA or minimap2 index file, or from the bases themselves."""
        # mappy crashes when asked for the bases of an index that it made from a string.
        self._bases = source if isinstance(source, str) else None
        if isinstance(source, str):
            self._aligner = mappy.Aligner(seq=source, **_SMALL_SEEDS, **_SENSITIVE)
            return
        seeds = _SMALL_SEEDS if source.stat().st_size < SMALL_REFERENCE_BYTES else _LARGE_SEEDS
        self._aligner = mappy.Aligner(str(source), **seeds, **_SENSITIVE)
        if not self._aligner or not any(map(self._has_bases, self._aligner.seq_names)):
            raise InputError(f"{source} holds no sequences. Give the reference as a FASTA file.")

    def _has_bases(self, contig: str) -> bool:
        return bool(self._aligner.seq(contig, 0, 1))

    def map(self, call: Integers) -> list[Hit]:
        """The best hit comes first."""
        return [self._hit(call, found) for found in self._aligner.map(decode(call))]

    def _hit(self, call: Integers, found: Any) -> Hit:
        start, end = found.r_st, found.r_en
        target = encode(
            self._bases[start:end] if self._bases else self._aligner.seq(found.ctg, start, end)
        )
        target = target if found.strand > 0 else reverse_complement(target)
        lengths, operations = np.array(found.cigar[:: found.strand]).T
        pairing = Pairing.from_columns(call, target, np.repeat(operations, lengths), found.q_st)
        return Hit(Locus(found.ctg, found.strand, start, end), found.mapq, pairing)
