"""The command line: python -m pktrain.builtin --help."""

from argparse import ArgumentParser
from pathlib import Path

from .. import cli
from . import commands
from .chemistry import CHEMISTRIES
from .workspace import Workspace

MODEL = "a stage's name, or a .pkm file"


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m pktrain.builtin")
    parser.add_argument("--data", type=Path, required=True, help="reads/, refs/ and pore-models/")
    parser.add_argument("--runs", type=Path, required=True, help="for labels and checkpoints")
    parser.add_argument("chemistry", choices=CHEMISTRIES)
    steps = parser.add_subparsers(dest="command", required=True)

    oligos = steps.add_parser("oligos", help="label the oligo run from its published basecalls")
    oligos.add_argument("checkout", type=Path, help="a checkout of genomika-lt/oligo-bench")

    label = steps.add_parser("label", help="label the genomic training reads")
    label.add_argument("model", help=MODEL)

    fit = steps.add_parser("fit", help="fit the simulator's signal model to the labelled reads")
    fit.add_argument("--steps", type=cli.count, required=True)

    train = steps.add_parser("train", help="run or resume a stage of training")
    train.add_argument("stage", help="a name for its checkpoint")
    train.add_argument("--start", help=f"{MODEL}; random weights if left out")
    train.add_argument("--steps", type=cli.count, required=True)
    train.add_argument("--rates", type=float, nargs=2, required=True, metavar=("FIRST", "LAST"))
    train.add_argument("--seed", type=cli.count, default=1, help="give each stage its own")
    train.add_argument("--mix", nargs="*", default=[], metavar="SOURCE=SHARE", help="real sources")

    evaluate = steps.add_parser("evaluate", help="measure on the reads that may guide choices")
    evaluate.add_argument("model", help=MODEL)

    export = steps.add_parser("export", help="calibrate qualities and write a .pkm file")
    export.add_argument("model", help=MODEL)
    export.add_argument("output", type=Path)
    export.add_argument("--golden", type=Path, help="also write a fixture for the engine's tests")
    return parser


if __name__ == "__main__":
    options = _parser().parse_args()
    workspace = Workspace(CHEMISTRIES[options.chemistry], options.data, options.runs)
    command = getattr(commands, f"run_{options.command}")
    raise SystemExit(cli.run(lambda: command(workspace, options), threads=1))
