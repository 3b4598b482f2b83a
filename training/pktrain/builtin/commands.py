"""The recipe's steps. Each reads from and writes to the workspace."""

import json
from argparse import Namespace
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch

from .. import crf, storage
from ..arrays import Floats, decode
from ..calibrate import calibrate
from ..dataset import SECONDS_PER_READ
from ..evaluate import KnownRead, evaluate
from ..labels import place
from ..model_file import FILE_MOVE_ORDER, Json, Model, decode_model, encode_model
from ..strand import labelled_samples, load_strands, save_strands
from ..train import Stage, train
from .fit import fit_signal_model
from .genomic import label_from_own_call, label_from_truth, reference_at
from .mixer import Mixer
from .oligos import label_oligos
from .reads import is_set_aside, load_reads, split
from .signal_model import SignalModel
from .workspace import Workspace


def run_oligos(workspace: Workspace, options: Namespace) -> None:
    strands = list(label_oligos(options.checkout, workspace.signal_model()))
    save_strands(workspace.path("oligos"), strands)
    print(f"Labelled {len(strands)} oligo reads.")


def run_label(workspace: Workspace, options: Namespace) -> None:
    model, signal_model = workspace.model(options.model), workspace.signal_model()
    training, validation = split(load_reads(workspace.data, workspace.chemistry))
    held_out = [locus for read in validation for locus in read.loci]
    known, guessed = [], []
    for read in training:
        if not (read.independent_reference or read.upstream_call):
            guessed.append(label_from_own_call(read, model, signal_model))
        elif strand := label_from_truth(read, model, signal_model, held_out):
            known.append(strand)
    for name, strands in (("genomic", known), ("self-labelled", guessed)):
        save_strands(workspace.path(name), strands)
        print(f"{name}: {len(strands)} reads, {labelled_samples(strands)} usable samples")


def run_fit(workspace: Workspace, options: Namespace) -> None:
    model = SignalModel(workspace.signal_model().table)
    oligos = load_strands(workspace.path("oligos")) if workspace.path("oligos").exists() else []
    fit_signal_model(model, oligos, load_strands(workspace.path("genomic")), options.steps)
    storage.save(workspace.path("signal-model"), model.state_dict())


def run_train(workspace: Workspace, options: Namespace) -> None:
    shares = {name: float(share) for name, share in (pair.split("=") for pair in options.mix)}
    checkpoint, knows_timing = workspace.path(options.stage), options.start is not None
    stage = Stage(checkpoint, options.steps, options.rates, options.seed, knows_timing)
    train(workspace.model(options.start).network, stage, Mixer(workspace, shares))


def _tuning_reads(workspace: Workspace, model: Model) -> dict[tuple[Path, int], list[KnownRead]]:
    """The validation reads that may guide choices, by their reference and sample rate."""
    groups = defaultdict(list)
    for read in split(load_reads(workspace.data, workspace.chemistry))[1]:
        if read.reference and read.independent_reference and not is_set_aside(read):
            start = read.signal.start(SECONDS_PER_READ)
            if placed := place(start, reference_at(read.reference), model):
                known = KnownRead(start, placed.pairing.target, read.loci)
                groups[read.reference, start.sample_rate].append(known)
    return groups


def run_evaluate(workspace: Workspace, options: Namespace) -> None:
    model = workspace.model(options.model)
    for (reference, rate), reads in _tuning_reads(workspace, model).items():
        score = evaluate(model, reference_at(reference), reads)
        print(
            f"{len(reads)} reads on {reference.name} at {rate} Hz: median identity "
            f"{score.identity:.2%}, {score.right} starts placed rightly and {score.wrong} wrongly"
        )


def golden(model: Model, signal: Floats) -> Json:
    """A fixture to test the engine against."""
    signal = signal.astype(np.float64).round(3)
    scores = model.network(torch.tensor(signal[None]).float()).detach()
    states, emits = crf.viterbi(scores)
    ends = scores[[0, 1, 2, -3, -2, -1], 0].double().numpy()
    return {
        "signal": signal.tolist(),
        "scores": ends[:, FILE_MOVE_ORDER].round(3).tolist(),
        "steps": len(scores),
        "sequence": decode(states[emits > 0] % 4),
    }


def run_export(workspace: Workspace, options: Namespace) -> None:
    model = decode_model(encode_model(workspace.model(options.model)))
    groups = _tuning_reads(workspace, model).values()
    model.quality = calibrate(model, [read for reads in groups for read in reads])
    storage.write_whole(options.output, encode_model(model))
    print(f"Wrote {options.output}, with a quality scale and bias of {model.quality}.")
    if options.golden:
        signal = workspace.simulator().strand(np.random.default_rng(1), 200).signal[100:500]
        options.golden.write_text(json.dumps(golden(model, signal)) + "\n")
