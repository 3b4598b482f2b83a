"""The directory that holds one chemistry's labels, signal model and checkpoints."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mappy
import numpy as np

from .arrays import Floats, Integers, encode
from .chemistry import Chemistry, LevelTable
from .network import Layer, Network
from .signal_model import SignalModel
from .simulator import CONDITIONS, Simulator


def _fill(layers: list[Layer], parameters: list[Floats]) -> None:
    for layer, values in zip(layers, parameters, strict=True):
        layer.parameters[:] = values


@dataclass
class Workspace:
    chemistry: Chemistry
    data: Path
    root: Path

    def path(self, name: str) -> Path:
        directory = self.root / self.chemistry.name
        directory.mkdir(parents=True, exist_ok=True)
        return directory / name

    def has(self, name: str) -> bool:
        return self.path(f"{name}.pickle").exists()

    def load(self, name: str) -> Any:
        return pickle.loads(self.path(f"{name}.pickle").read_bytes())

    def save(self, name: str, value: object) -> None:
        partial = self.path(f"{name}.partial")
        partial.write_bytes(pickle.dumps(value))
        partial.replace(self.path(f"{name}.pickle"))

    def network(self, parameters: list[Floats] | None = None) -> Network:
        network = Network()
        if parameters:
            _fill(network.layers, parameters)
        return network

    def signal_model(self) -> SignalModel:
        model = SignalModel(LevelTable.load(self.data, self.chemistry))
        if self.has("signal-model"):
            _fill(model.layers, self.load("signal-model"))
        return model

    def simulator(self) -> Simulator:
        genomes = [self._genome(name) for name in self.chemistry.genomes]
        return Simulator(self.signal_model(), CONDITIONS[self.chemistry.name], genomes)

    def _genome(self, name: str) -> Integers:
        records = mappy.fastx_read(str(self.data / "refs" / name))
        return np.concatenate([encode(record[1].replace("N", "")) for record in records])
