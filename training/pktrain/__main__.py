"""The command line: python -m pktrain --help."""

import os
from argparse import ArgumentParser
from pathlib import Path

# The matrices are too small to gain from threads. This must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from . import commands
from .chemistry import CHEMISTRIES
from .workspace import Workspace

MODEL = "a stage's name, or a .pkm file"


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m pktrain")
    parser.add_argument("--data", type=Path, required=True, help="reads/, refs/ and pore-models/")
    parser.add_argument("--runs", type=Path, required=True, help="for labels and checkpoints")
    parser.add_argument("chemistry", choices=CHEMISTRIES)
    steps = parser.add_subparsers(dest="command", required=True)

    oligos = steps.add_parser("oligos", help="label the oligo run from its published basecalls")
    oligos.add_argument("checkout", type=Path, help="a checkout of genomika-lt/oligo-bench")

    label = steps.add_parser("label", help="label the genomic training reads")
    label.add_argument("model", help=MODEL)

    fit = steps.add_parser("fit", help="fit the simulator's signal model to the labelled reads")
    fit.add_argument("--steps", type=int, required=True)

    train = steps.add_parser("train", help="run or resume a stage of training")
    train.add_argument("stage", help="a name for its checkpoint")
    train.add_argument("--start", help=f"{MODEL}; random weights if left out")
    train.add_argument("--steps", type=int, required=True)
    train.add_argument("--rates", type=float, nargs=2, required=True, metavar=("FIRST", "LAST"))
    train.add_argument("--mix", nargs="*", default=[], metavar="SOURCE=SHARE", help="real sources")

    evaluate = steps.add_parser("evaluate", help="measure on the validation reads, and list them")
    evaluate.add_argument("model", help=MODEL)
    evaluate.add_argument("--max-samples", type=int, help="call only this much of each read")
    evaluate.add_argument("--reference", type=Path, help="place read starts on this one instead")

    export = steps.add_parser("export", help="calibrate qualities and write a .pkm file")
    export.add_argument("model", help=MODEL)
    export.add_argument("output", type=Path)
    export.add_argument("--golden", type=Path, help="also write a fixture for the engine's tests")
    return parser


if __name__ == "__main__":
    options = _parser().parse_args()
    workspace = Workspace(CHEMISTRIES[options.chemistry], options.data, options.runs)
    try:
        getattr(commands, f"run_{options.command}")(workspace, options)
    except FileNotFoundError as error:
        raise SystemExit(f"{error.filename} is missing: see training/README.md") from None
