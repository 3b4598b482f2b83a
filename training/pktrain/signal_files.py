"""Reads from POD5 and BLOW5 files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pod5
import pyslow5

from .arrays import Floats
from .errors import InputError

# How a whole file of each kind begins and ends.
_SIGNATURES = {".pod5": (b"\x8bPOD\r\n\x1a\n",) * 2, ".blow5": (b"BLOW5\x01", b"5WOLB")}


@dataclass
class SignalRead:
    name: str
    sample_rate: int
    picoamps: Floats
    # Of the whole read, of which `picoamps` may be only the start.
    samples: int

    def start(self, seconds: float) -> "SignalRead":
        picoamps = self.picoamps[: round(seconds * self.sample_rate)].copy()
        return SignalRead(self.name, self.sample_rate, picoamps, self.samples)


def _check_whole(path: Path) -> None:
    if path.suffix.lower() not in _SIGNATURES:
        raise InputError(
            f"{path} is not named as a POD5 or BLOW5 file. "
            "Convert FAST5 with 'pod5 convert fast5', and SLOW5 with 'slow5tools view'."
        )
    first, last = _SIGNATURES[path.suffix.lower()]
    with path.open("rb") as file:
        if file.read(len(first)) != first:
            raise InputError(f"{path} is not a {path.suffix[1:].upper()} file. Leave it out.")
        file.seek(-len(last), 2)
        if file.read() != last:
            raise InputError(f"{path} is cut short. Copy it again, or leave it out.")


def find_signal_files(paths: Sequence[Path]) -> list[Path]:
    """Files stand for themselves, and folders for the signal files anywhere in them."""
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file or folder at {path}.")
        inside = sorted(file for file in path.rglob("*") if file.suffix.lower() in _SIGNATURES)
        if path.is_dir() and not inside:
            raise InputError(f"{path} holds no POD5 or BLOW5 files.")
        files += inside or [path]
    for file in files:
        _check_whole(file)
    return files


def _read_pod5(path: Path) -> Iterator[SignalRead]:
    with pod5.Reader(path) as reader:
        for read in reader.reads():
            rate = read.run_info.sample_rate
            yield SignalRead(str(read.read_id), rate, read.signal_pa, read.num_samples)


def _read_blow5(path: Path) -> Iterator[SignalRead]:
    for read in pyslow5.Open(str(path), "r").seq_reads(pA=True):
        picoamps = np.asarray(read["signal"], np.float32)
        yield SignalRead(read["read_id"], int(read["sampling_rate"]), picoamps, len(picoamps))


def read_signal(files: Sequence[Path]) -> Iterator[SignalRead]:
    for path in files:
        try:
            yield from _read_pod5(path) if path.suffix.lower() == ".pod5" else _read_blow5(path)
        # The readers raise errors of many kinds, some of them plain Exceptions.
        except Exception as error:
            raise InputError(
                f"{path} is damaged ({error}). Copy it again, or leave it out."
            ) from None
