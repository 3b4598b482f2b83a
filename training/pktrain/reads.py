"""Real reads, and which of them training may see."""

import csv
import zlib
from dataclasses import dataclass
from pathlib import Path

import mappy
import pyslow5

from .arrays import Floats
from .chemistry import Chemistry

OPEN_LICENCES = {"MIT", "Unlicense", "BSL-1.0", "MPL-2.0"}
INDEPENDENT_REFERENCES = {"genome", "genome_md"}
KLEBSIELLA_HELD_OUT_EVERY = 8
# Lambda reads cover the same 48 kb many times, so its second half is kept for validation.
LAMBDA = "NC_001416.1"
LAMBDA_MIDDLE = 24_000


@dataclass(frozen=True)
class Locus:
    contig: str
    strand: int
    start: int
    end: int

    def overlaps(self, other: "Locus") -> bool:
        return self.contig == other.contig and self.start < other.end and other.start < self.end


@dataclass
class Read:
    name: str
    read_set: str
    reference: Path
    sample: str
    sample_rate: int
    picoamps: Floats
    # Every place where the read aligns. The first is the best.
    loci: list[Locus]
    independent_reference: bool
    # The basecall that was published with the read. Calls made later with ONT's weights are
    # never loaded.
    upstream_call: str | None
    open_licence: bool


def _locus(contig: str, strand: str, start: str, end: str) -> Locus:
    return Locus(contig, 1 if strand == "+" else -1, int(start), int(end))


def _load_set(directory: Path, reference: Path) -> list[Read]:
    with (directory / "truth.tsv").open() as file:
        truth = {row["read_id"]: row for row in csv.DictReader(file, delimiter="\t")}
    loci = {
        name: [_locus(row["contig"], row["strand"], row["ref_start"], row["ref_end"])]
        for name, row in truth.items()
        if row["contig"] != "*"
    }
    if (directory / "loci.paf").exists():
        for line in (directory / "loci.paf").read_text().splitlines():
            fields = line.split("\t")
            loci.setdefault(fields[0], []).append(_locus(fields[5], fields[4], *fields[7:9]))
    calls = {
        name: call
        for name, call, _ in mappy.fastx_read(str(directory / "calls.fastq.gz"))
        if truth[name]["calls"] == "upstream"
    }
    return [
        Read(
            name=(name := record["read_id"]),
            read_set=directory.name,
            reference=reference,
            sample=truth[name]["sample"],
            sample_rate=int(record["sampling_rate"]),
            picoamps=record["signal"],
            loci=loci.get(name, []),
            independent_reference=truth[name]["ref_kind"] in INDEPENDENT_REFERENCES,
            upstream_call=calls.get(name),
            open_licence=truth[name]["licence"] in OPEN_LICENCES,
        )
        for record in pyslow5.Open(str(directory / "reads.blow5"), "r").seq_reads(pA=True)
    ]


def load_reads(data: Path, chemistry: Chemistry) -> list[Read]:
    return [
        read
        for name, reference in chemistry.read_sets
        for read in _load_set(data / "reads" / name, data / "refs" / reference)
    ]


def _held_out(read: Read) -> bool:
    if not read.loci:
        return False
    if read.loci[0].contig == LAMBDA:
        return all(locus.start >= LAMBDA_MIDDLE for locus in read.loci)
    if not read.open_licence:
        return True
    if read.sample == "klebsiella":
        return zlib.crc32(read.name.encode()) % KLEBSIELLA_HELD_OUT_EVERY == 0
    # The R9 E. coli reads all share one locus, and train. Other true references are scarce.
    return read.independent_reference and read.sample != "ecoli"


def split(reads: list[Read]) -> tuple[list[Read], list[Read]]:
    """Training and validation reads. Labelling cuts the validation loci out of the former."""
    training = [read for read in reads if read.open_licence and not _held_out(read)]
    return training, [read for read in reads if _held_out(read)]
