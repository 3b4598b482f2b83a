"""Real reads, and which of them training may see."""

import csv
import zlib
from dataclasses import dataclass
from pathlib import Path

import mappy

from ..alignment import Locus
from ..signal_files import SignalRead, find_signal_files, read_signal
from .chemistry import Chemistry

OPEN_LICENCES = {"MIT", "Unlicense", "BSL-1.0", "MPL-2.0"}
INDEPENDENT_REFERENCES = {"genome", "genome_md"}
KLEBSIELLA_HELD_OUT_EVERY = 8
# Lambda reads cover the same 48 kb many times, so its second half is kept for validation.
LAMBDA = "NC_001416.1"
LAMBDA_MIDDLE = 24_000


@dataclass
class Read:
    signal: SignalRead
    reference: Path | None
    sample: str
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
            signal=signal,
            reference=reference,
            sample=(row := truth[signal.name])["sample"],
            loci=loci.get(signal.name, []),
            independent_reference=row["ref_kind"] in INDEPENDENT_REFERENCES,
            upstream_call=calls.get(signal.name),
            open_licence=row["licence"] in OPEN_LICENCES,
        )
        for signal in read_signal([directory / "reads.blow5"])
    ]


def _load_extra(stem: Path) -> list[Read]:
    """Openly licensed human reads with no reference. Some have their published basecalls."""
    fastq = Path(f"{stem}.calls.fastq.gz")
    calls = {name: call for name, call, _ in mappy.fastx_read(str(fastq))} if fastq.exists() else {}
    return [
        Read(signal, None, "human", [], False, calls.get(signal.name), open_licence=True)
        for signal in read_signal(find_signal_files([Path(f"{stem}.blow5")]))
    ]


def load_reads(data: Path, chemistry: Chemistry) -> list[Read]:
    sets = [
        _load_set(data / "reads" / name, data / "refs" / ref) for name, ref in chemistry.read_sets
    ]
    sets += [_load_extra(data / "reads" / stem) for stem in chemistry.extra_reads]
    return [read for reads in sets for read in reads]


def _held_out(read: Read) -> bool:
    if not read.loci:
        return False
    if read.loci[0].contig == LAMBDA:
        return all(locus.start >= LAMBDA_MIDDLE for locus in read.loci)
    if not read.open_licence:
        return True
    if read.sample == "klebsiella":
        return zlib.crc32(read.signal.name.encode()) % KLEBSIELLA_HELD_OUT_EVERY == 0
    # The R9 E. coli reads all share one locus, and train. Other true references are scarce.
    return read.independent_reference and read.sample != "ecoli"


def split(reads: list[Read]) -> tuple[list[Read], list[Read]]:
    """Training and validation reads. Labelling cuts the validation loci out of the former."""
    training = [read for read in reads if read.open_licence and not _held_out(read)]
    return training, [read for read in reads if _held_out(read)]


def is_set_aside(read: Read) -> bool:
    """Half of the validation reads guide no choice. The benchmark alone reports on them."""
    return zlib.crc32(read.signal.name.encode()) % 2 == 1
