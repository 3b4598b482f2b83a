"""A run's own basecalls, from a BAM file that may be aligned or not."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pysam

from .arrays import Floats, Integers, encode
from .errors import InputError


@dataclass
class RunCall:
    bases: Integers
    # The sample at which each base was emitted, where the record has a move table.
    times: Floats | None


def _times(record: pysam.AlignedSegment, bases: int) -> Floats | None:
    """`mv` is a stride, then 1 for each step that emits a base. `ts` samples come before it."""
    tags = dict(record.get_tags())
    if "mv" not in tags:
        return None
    table = np.array(tags["mv"], np.int64)
    times: Floats = float(tags.get("ts", 0)) + table[0] * np.flatnonzero(table[1:])
    # A tool that trims bases may leave the table as it was.
    return times if len(times) == bases else None


def read_calls(path: Path, names: Collection[str]) -> dict[str, RunCall]:
    """Of a read that the basecaller split, only the first part is taken."""
    calls: dict[str, RunCall] = {}
    wanted = set(names)
    pysam.set_verbosity(0)
    try:
        with pysam.AlignmentFile(str(path), check_sq=False) as file:
            for record in file.fetch(until_eof=True):
                name = record.query_name
                if name not in wanted and record.has_tag("pi"):
                    later_part = record.has_tag("sp") and record.get_tag("sp") != 0
                    name = None if later_part else str(record.get_tag("pi"))
                if name in wanted and not (record.is_secondary or record.is_supplementary):
                    if sequence := record.get_forward_sequence():
                        calls[name] = RunCall(encode(sequence), _times(record, len(sequence)))
                    if len(calls) == len(wanted):
                        break
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{path} is not a whole BAM file ({error}).") from None
    if not calls:
        raise InputError(
            f"{path} has none of the first {len(wanted)} reads of the signal files. "
            "Give the BAM of the same run, or leave --bam out."
        )
    return calls
