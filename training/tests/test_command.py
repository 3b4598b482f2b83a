import re

import made_up_run as made_up
import numpy as np
import pytest

from pktrain import dataset
from pktrain.__main__ import main
from pktrain.alignment import Reference
from pktrain.arrays import decode
from pktrain.bam import read_calls
from pktrain.model_file import read_model

GENOME = made_up.make_genome(1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A slow and noisy run, a run on a new pore, and files that are wrong in some way."""
    folder = tmp_path_factory.mktemp("run")
    made_up.write_fasta(folder / "genome.fa", GENOME)
    made_up.write_fasta(folder / "other.fa", made_up.make_genome(2, 50_000))
    slow = made_up.make_reads(GENOME, 25, speed=280, noise=0.15)
    (folder / "slow").mkdir()
    made_up.write_pod5(folder / "slow/a.pod5", slow[:12])
    made_up.write_blow5(folder / "slow/b.blow5", slow[12:])
    made_up.write_bam(folder / "slow.bam", slow, moves=False)
    new = made_up.make_reads(GENOME, 25, polarity=-1, seed=2)
    made_up.write_blow5(folder / "new.blow5", new)
    made_up.write_bam(folder / "new.bam", new, moves=True)
    made_up.write_bam(folder / "new-no-moves.bam", new, moves=False)

    (folder / "empty").mkdir()
    for name in ("text.pod5", "text.bam", "old.fast5", "taken.pkm"):
        (folder / name).write_text("some words\n")
    for whole, cut in (
        ("slow/a.pod5", "cut.pod5"),
        ("new.blow5", "cut.blow5"),
        ("new.bam", "cut.bam"),
    ):
        (folder / cut).write_bytes((folder / whole).read_bytes()[:-500])
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(line):
        code = main(["--reference", "genome.fa", "-o", "my.pkm", "--threads", "1", *line.split()])
        return code, "".join(capsys.readouterr())

    return run


def test_training_gains_on_held_back_reads_and_its_work_is_reused(run, folder):
    code, text = run("slow --bam slow.bam -o slow.pkm")
    assert code == 0, text
    assert "Starting from r10.4.1" in text
    # Three passes over 20 reads of 12,500 samples, less what is not trusted.
    assert 15 <= int(re.search(r"Step 10 of (\d+)", text)[1]) <= 24
    before, after = map(float, re.search(r"Median identity +(\S+)% +(\S+)%", text).groups())
    assert after > before + 2
    model = read_model("slow.pkm")
    assert (model.name, model.chemistry) == ("slow", "r10.4.1")

    first = (folder / "slow.pkm").read_bytes()
    (folder / "slow.pkm").unlink()
    assert "holds training on other inputs" in run("new.blow5 -o slow.pkm")[1]
    assert "Resuming after step" in run("slow --bam slow.bam -o slow.pkm")[1]
    assert (folder / "slow.pkm").read_bytes() == first

    (folder / "slow.pkm").unlink()
    (folder / "slow.pkm.work/run.pt").write_bytes(b"")
    assert "run.pt is damaged" in run("slow --bam slow.bam -o slow.pkm")[1]


def build(folder, signal, bam, reference=None):
    reads = dataset.first_reads([folder / signal], 100)
    calls = read_calls(folder / bam, [read.name for read in reads]) if bam else {}
    reference = reference or Reference(folder / "genome.fa")
    return dataset.build_dataset(reads, reference, calls, [read_model("r10.4.1")])


@pytest.mark.parametrize("polarity", [1, -1])
def test_labels_have_the_true_bases_and_timing(folder, tmp_path, polarity):
    """Our own calls time a pore that we know, and the move tables one that we do not."""
    reads = made_up.make_reads(GENOME, 25, polarity=polarity, seed=3)
    bam = made_up.write_bam(tmp_path / "a.bam", reads, moves=True) if polarity < 0 else None
    built = build(folder, made_up.write_blow5(tmp_path / "a.blow5", reads), bam)
    assert built.timed_by_start == (polarity > 0)
    assert [known.read.name for known in built.held_back] == [read.name for read in reads[4::5]]
    rest = [read for at, read in enumerate(reads) if at % 5 != 4]
    for strand, read in zip(built.training, rest, strict=True):
        at = read.sequence.index(decode(strand.bases[100:500]))
        lag = strand.starts[100:500] - read.starts[at : at + 400]
        assert np.median(np.abs(lag)) < 20


@pytest.mark.parametrize("length", [30_000, 1_000])
def test_held_back_loci_are_cut_out_unless_little_would_be_left(folder, tmp_path, length):
    reads = made_up.make_reads(GENOME[:length], 40, seed=4)
    reads[0].sequence, reads[0].counts = reads[4].sequence, reads[4].counts
    built = build(
        folder, made_up.write_blow5(tmp_path / "a.blow5", reads), None, Reference(GENOME[:length])
    )
    trained_on = [
        decode(strand.bases[slice(*np.searchsorted(strand.starts, span))])
        for strand in built.training
        for span in strand.spans
    ]
    seen = any(reads[4].sequence[300:340] in bases for bases in trained_on)
    assert seen == built.shares_loci == (length == 1_000)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing", "no file or folder at missing"),
        ("empty", "empty holds no POD5 or BLOW5"),
        ("old.fast5", "pod5 convert fast5"),
        ("text.pod5", "text.pod5 is not a POD5 file"),
        ("slow cut.pod5", "cut.pod5 is cut short"),
        ("cut.blow5", "cut.blow5 is cut short"),
        ("slow/a.pod5 slow/a.pod5", "have 12 reads"),
        ("slow --reference missing.fa", "no file at missing.fa"),
        ("slow --reference text.bam", "text.bam holds no sequences"),
        ("slow --reference other.fa --start r10.4.1", "do not match the reference"),
        ("slow --reference other.fa --bam slow.bam --start r10.4.1", "reference of the sample"),
        ("slow --bam text.bam", "text.bam is not a whole BAM"),
        ("new.blow5 --bam cut.bam", "cut.bam is not a whole BAM"),
        ("slow --bam new.bam", "BAM of the same run"),
        ("new.blow5 --bam new-no-moves.bam --start r10.4.1", "--emit-moves"),
        ("slow --start r11", "no model at r11"),
        ("slow --start taken.pkm", "taken.pkm is not a .pkm model"),
        ("slow -o taken.pkm", "taken.pkm exists already"),
        ("slow -o missing/my.pkm", "Cannot write to the folder missing"),
        ("slow -o genome.fa", "must end in .pkm"),
        ("slow --device abacus", "cannot use the device 'abacus'"),
    ],
)
def test_bad_input_is_refused_before_training_and_leaves_nothing(run, folder, line, message):
    before = set(folder.iterdir())
    code, text = run(line)
    assert code == 1
    assert message in text
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("flag", ["--steps 0", "--max-reads many", "--learning-rate nan"])
def test_bad_numbers_are_refused(run, capsys, flag):
    with pytest.raises(SystemExit):
        run(f"slow {flag}")
    assert f"argument {flag.split()[0]}" in capsys.readouterr().err
