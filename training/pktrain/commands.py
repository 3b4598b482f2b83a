"""The pipeline's steps. Each reads from and writes to the workspace."""

import json
from argparse import Namespace
from pathlib import Path

import numpy as np

from .basecall import Basecaller
from .calibrate import calibrate
from .evaluate import evaluate
from .export import model_file
from .fit import fit_signal_model
from .genomic import label_from_own_call, label_from_truth
from .model_file import ModelFile
from .network import Network
from .oligos import label_oligos
from .reads import load_reads, split
from .train import Checkpoint, Stage, train
from .workspace import Workspace


def _network(workspace: Workspace, source: str) -> Network:
    """A model file, or a stage's averaged weights."""
    if source.endswith(".pkm"):
        return ModelFile(Path(source).read_bytes()).network()
    return workspace.network(workspace.load(source).average)


def run_oligos(workspace: Workspace, options: Namespace) -> None:
    strands = list(label_oligos(options.checkout, workspace.signal_model()))
    if not strands:
        raise SystemExit(f"{options.checkout} holds no reads of the oligo run: see the README")
    workspace.save("oligos", strands)
    print(f"labelled {len(strands)} oligo reads")


def run_label(workspace: Workspace, options: Namespace) -> None:
    caller = Basecaller(_network(workspace, options.model), workspace.chemistry)
    model = workspace.signal_model()
    training, validation = split(load_reads(workspace.data, workspace.chemistry))
    held_out = [locus for read in validation for locus in read.loci]
    known, guessed = [], []
    for read in training:
        if not (read.independent_reference or read.upstream_call):
            guessed.append(label_from_own_call(read, caller, model))
        elif strand := label_from_truth(read, caller, model, held_out):
            known.append(strand)
    for name, strands in (("genomic", known), ("self-labelled", guessed)):
        workspace.save(name, strands)
        samples = sum(end - start for strand in strands for start, end in strand.spans)
        print(f"{name}: {len(strands)} reads, {samples} usable samples")


def run_fit(workspace: Workspace, options: Namespace) -> None:
    model = workspace.signal_model()
    oligos = workspace.load("oligos") if workspace.has("oligos") else []
    fit_signal_model(model, oligos, workspace.load("genomic"), options.steps)
    workspace.save("signal-model", [layer.parameters for layer in model.layers])


def _first_checkpoint(workspace: Workspace, source: str | None) -> Checkpoint:
    if source is None:
        network = Network()
        network.randomise(np.random.default_rng(1))
        return Checkpoint.start(network)
    if source.endswith(".pkm"):
        return Checkpoint.start(_network(workspace, source))
    checkpoint: Checkpoint = workspace.load(source)
    checkpoint.step = 0
    return checkpoint


def run_train(workspace: Workspace, options: Namespace) -> None:
    shares = {name: float(share) for name, share in (pair.split("=") for pair in options.mix)}
    stage = Stage(options.stage, options.steps, options.rates, shares)
    if workspace.has(stage.name):
        train(workspace, stage, workspace.load(stage.name))
    else:
        train(workspace, stage, _first_checkpoint(workspace, options.start))


def run_evaluate(workspace: Workspace, options: Namespace) -> None:
    _, validation = split(load_reads(workspace.data, workspace.chemistry))
    rows = ["read_id\tset", *(f"{read.name}\t{read.read_set}" for read in validation)]
    workspace.path("validation-reads.tsv").write_text("\n".join(rows) + "\n")
    caller = Basecaller(_network(workspace, options.model), workspace.chemistry)
    for line in evaluate(caller, validation, options.max_samples, options.reference):
        print(line)


def run_export(workspace: Workspace, options: Namespace) -> None:
    chemistry, network = workspace.chemistry, _network(workspace, options.model)
    _, validation = split(load_reads(workspace.data, chemistry))
    quality = calibrate(Basecaller(network, chemistry), validation)
    content = model_file(network, chemistry, quality)
    options.output.write_bytes(content)
    print(f"{options.output}: {len(content)} bytes, quality scale and bias {quality}")
    if options.golden:
        signal = workspace.simulator().strand(np.random.default_rng(1), 200).signal[100:500]
        options.golden.write_text(json.dumps(ModelFile(content).golden(signal)) + "\n")
