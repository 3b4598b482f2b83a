"""The command line: porekeeper-train --help."""

import os
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

import torch

from . import cli
from .own_run import MAX_STEPS, Options, train_on_run

# The network is too small to gain from more.
MAX_DEFAULT_THREADS = 4


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="porekeeper-train",
        description="Trains a basecalling model on your own run. Run it again to resume.",
    )
    add = parser.add_argument
    add("signal", type=Path, nargs="+", help="POD5 or BLOW5 files, or folders of them")
    add(
        "--reference",
        type=Path,
        required=True,
        metavar="FILE",
        help="the sample's genome, as FASTA or .mmi",
    )
    add("--bam", type=Path, metavar="FILE", help="the run's basecalls, aligned or not")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the .pkm file to write")
    add(
        "--start",
        metavar="MODEL",
        help="r10.4.1, r9.4.1 or a .pkm file (default: the built-in model that calls the run best)",
    )
    add(
        "--max-reads",
        type=cli.count,
        default=2000,
        metavar="N",
        help="take the first N reads (default: %(default)s)",
    )
    add(
        "--steps",
        type=cli.count,
        metavar="N",
        help=f"each learns from about 6 s of signal (default: {MAX_STEPS}, or fewer for few reads)",
    )
    add(
        "--learning-rate",
        type=cli.learning_rate,
        default=5e-4,
        metavar="RATE",
        help="it falls from this to 0 (default: %(default)s)",
    )
    add(
        "--device",
        default="cuda" if torch.cuda.is_available() else "cpu",
        help="as PyTorch names it (default: %(default)s)",
    )
    add(
        "--threads",
        type=cli.count,
        default=min(os.cpu_count() or 1, MAX_DEFAULT_THREADS),
        metavar="N",
        help="CPU threads (default: %(default)s)",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    flags = vars(_parser().parse_args(arguments))
    threads = flags.pop("threads")
    return cli.run(lambda: train_on_run(Options(**flags)), threads)


if __name__ == "__main__":
    raise SystemExit(main())
