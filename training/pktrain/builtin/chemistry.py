"""What differs between the two models."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Floats, Integers, kmers
from ..batches import Scaling

_GENOMES = (
    "human_GRCh37_chrX_1-70M.fa.gz",
    "yeast_S288C_R64.fa.gz",
    "pangenome/hpylori_G27.fa.gz",
    "pangenome/saureus_COL.fa.gz",
)


@dataclass(frozen=True)
class Chemistry:
    name: str
    sample_rate: int
    # Mean and standard deviation in pA, or None for each read's own median and MAD.
    fixed_scaling: tuple[float, float] | None
    # From level units to the network's input.
    scaling: Scaling
    # Read sets, each with its reference.
    read_sets: tuple[tuple[str, str], ...]
    # Files of signal that are for training alone.
    extra_reads: tuple[str, ...]
    # The simulator's sequences, human first. No validation read comes from any of them.
    genomes: tuple[str, ...]
    level_table: str
    # The position in the table's k-mers that sets most of the current.
    dominant_base: int


R10 = Chemistry(
    name="r10.4.1",
    sample_rate=5000,
    fixed_scaling=(94.0, 24.0),
    scaling=Scaling(0.82, -0.05, gain_spread=0.05, shift_spread=0.11, shift_with_gain=0.15),
    read_sets=(("r10_4khz", "r10.fa.gz"), ("r10_5khz", "r10.fa.gz")),
    extra_reads=("r10_extra/oncoseq_4khz", "r10_extra/hg002_ultralong_5khz"),
    # The GC-rich genome counts three times, since all the others are AT-rich.
    genomes=(*_GENOMES, *["pangenome/kpneumoniae_NTUH-K2044.fa.gz"] * 3),
    level_table="r10.4.1_400bps_9mer_levels_v1.tsv",
    dominant_base=6,
)
R9 = Chemistry(
    name="r9.4.1",
    sample_rate=4000,
    fixed_scaling=None,
    scaling=Scaling(0.91, -0.04, gain_spread=0.06, shift_spread=0.1),
    read_sets=(("r9", "r9.fa.gz"), ("r9_amplicons", "sarscov2_MN908947.3.fa.gz")),
    extra_reads=(),
    genomes=_GENOMES,
    level_table="r9.4_450bps_6mer.template_median68pA.tsv",
    dominant_base=2,
)
CHEMISTRIES = {chemistry.name: chemistry for chemistry in (R10, R9)}


@dataclass
class LevelTable:
    """Each k-mer's current, in "level units": mean 0 and standard deviation 1 over the table."""

    levels: Floats
    dominant_base: int

    @classmethod
    def load(cls, data: Path, chemistry: Chemistry) -> "LevelTable":
        rows = (data / "pore-models" / chemistry.level_table).read_text().splitlines()
        levels = np.array([row.split()[1] for row in rows if row[0] in "ACGT"], np.float32)
        return cls((levels - levels.mean()) / levels.std(), chemistry.dominant_base)

    def expected(self, bases: Integers) -> Floats:
        size = len(self.levels).bit_length() // 2
        return self.levels[kmers(bases, size, self.dominant_base)]
