"""The folder that holds one chemistry's labels, signal model and checkpoints."""

from dataclasses import dataclass
from pathlib import Path

import mappy
import numpy as np

from .. import storage
from ..arrays import Integers, encode
from ..model_file import Model, read_model
from ..network import Network
from .chemistry import Chemistry, LevelTable
from .signal_model import SignalModel
from .simulator import CONDITIONS, Simulator


@dataclass
class Workspace:
    chemistry: Chemistry
    data: Path
    root: Path

    def path(self, name: str) -> Path:
        folder = self.root / self.chemistry.name
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{name}.pt"

    def model(self, source: str | None) -> Model:
        """From a .pkm file or a stage's checkpoint, or else with random weights."""
        if source and source.endswith(".pkm"):
            return read_model(source)
        network, chemistry = Network(), self.chemistry
        if source:
            network.load_state_dict(storage.load(self.path(source))["network"])
        name = chemistry.name
        return Model(network, name, name, chemistry.sample_rate, chemistry.fixed_scaling)

    def signal_model(self) -> SignalModel:
        model = SignalModel(LevelTable.load(self.data, self.chemistry))
        if self.path("signal-model").exists():
            model.load_state_dict(storage.load(self.path("signal-model")))
        return model

    def simulator(self) -> Simulator:
        genomes = [self._genome(name) for name in self.chemistry.genomes]
        return Simulator(self.signal_model(), CONDITIONS[self.chemistry.name], genomes)

    def _genome(self, name: str) -> Integers:
        records = mappy.fastx_read(str(self.data / "refs" / name))
        return np.concatenate([encode(record[1].replace("N", "")) for record in records])
