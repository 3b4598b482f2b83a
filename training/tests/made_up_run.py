"""A small simulated run in the files that a lab has. It shares no code with the pipeline."""

import array
import json
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pod5
import pysam
import pyslow5

RATE = 5000
PICOAMPS_PER_COUNT = 0.125
MOVE_STRIDE, TRIMMED = 5, 10
PORE = json.loads((Path(__file__).parents[2] / "models/r10.4.1.pore-model.json").read_text())


@dataclass
class Read:
    name: str
    sequence: str
    # The sample at which each base is the seventh of the 9-mer in the pore.
    starts: np.ndarray
    counts: np.ndarray


def reverse_complement(sequence):
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


def make_genome(seed, length=1_000_000):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), length))


def _levels(sequence):
    bases = np.array(["ACGT".index(base) for base in "A" * 6 + sequence + "AA"])
    windows = np.lib.stride_tricks.sliding_window_view(bases, 9)
    levels = sum(
        np.array(term["values"])[
            windows[:, term["places"]] @ 4 ** np.arange(len(term["places"]))[::-1]
        ]
        for term in PORE["terms"]
    )
    return (levels - levels.mean()) / levels.std()


def make_reads(genome, count, *, bases=700, speed=400, noise=0.1, polarity=1, seed=1):
    """A `polarity` of -1 is a pore that no built-in model can call."""
    random, reads = np.random.default_rng(seed), []
    for _ in range(count):
        start = random.integers(len(genome) - bases)
        sequence = genome[start : start + bases]
        sequence = reverse_complement(sequence) if random.random() < 0.5 else sequence
        dwells = MOVE_STRIDE + random.gamma(1.5, (RATE / speed - 4.5) / 1.5, bases).astype(int)
        signal = polarity * np.repeat(_levels(sequence), dwells)
        picoamps = 93 + 20 * (signal + noise * random.standard_normal(len(signal)))
        counts = np.append(np.full(TRIMMED, 93), picoamps) / PICOAMPS_PER_COUNT
        name = str(uuid.UUID(bytes=random.bytes(16)))
        reads.append(
            Read(name, sequence, TRIMMED + np.cumsum(dwells) - dwells, counts.astype(np.int16))
        )
    return reads


def write_fasta(path, genome):
    path.write_text(f">genome\n{genome}\n")
    return path


def write_blow5(path, reads):
    file = pyslow5.Open(str(path), "w")
    file.write_header(dict.fromkeys(file.get_empty_header(), "made-up"))
    for read in reads:
        scale = {"digitisation": 8192.0, "offset": 0.0, "range": 8192 * PICOAMPS_PER_COUNT}
        signal = {
            "sampling_rate": float(RATE),
            "len_raw_signal": len(read.counts),
            "signal": read.counts,
        }
        file.write_record({"read_id": read.name, "read_group": 0, **scale, **signal})
    file.close()
    return path


def write_pod5(path, reads):
    began = datetime(2025, 1, 1, tzinfo=UTC)
    run = dict.fromkeys(pod5.RunInfo.__dataclass_fields__, "made-up")
    run |= {"acquisition_start_time": began, "protocol_start_time": began, "sample_rate": RATE}
    run |= {"adc_min": -4096, "adc_max": 4095, "context_tags": {}, "tracking_id": {}}
    with pod5.Writer(path) as writer:
        for number, read in enumerate(reads):
            writer.add_read(
                pod5.Read(
                    read_id=uuid.UUID(read.name),
                    pore=pod5.Pore(1, 1, "made-up"),
                    calibration=pod5.Calibration(0, PICOAMPS_PER_COUNT),
                    read_number=number,
                    start_sample=0,
                    median_before=200,
                    end_reason=pod5.EndReason(pod5.EndReasonEnum.SIGNAL_POSITIVE, forced=False),
                    run_info=pod5.RunInfo(**run),
                    signal=read.counts,
                )
            )
    return path


def write_bam(path, reads, *, moves):
    """Every second record is stored reversed, as for a read that aligns to the minus strand."""
    header = {"SQ": [{"SN": "genome", "LN": 1_000_000}]}
    with pysam.AlignmentFile(str(path), "wb", header=header) as file:
        for number, read in enumerate(reads):
            record, reverse = pysam.AlignedSegment(file.header), number % 2 == 1
            record.query_name, record.flag = read.name, 16 * reverse
            record.reference_id = record.reference_start = 0
            record.query_sequence = reverse_complement(read.sequence) if reverse else read.sequence
            record.cigarstring = f"{len(read.sequence)}M"
            if moves:
                table = np.zeros(len(read.counts) // MOVE_STRIDE, np.int8)
                table[(read.starts - TRIMMED) // MOVE_STRIDE] = 1
                record.set_tag("mv", array.array("b", [MOVE_STRIDE, *table]))
                record.set_tag("ts", TRIMMED)
            file.write(record)
    return path
