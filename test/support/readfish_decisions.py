"""Runs readfish's own loop on scripted evidence, as an oracle.

The argument is a JSON file of scenarios. Standard output gets, for each, one record per evaluation.
Only the sequencer, the basecaller, the aligner and the log are stand-ins.
"""

import json
import logging
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

from readfish._config import Conf
from readfish.entry_points import targets
from readfish.plugins.utils import DuplexTracker, Result, Strand


def strand_of(number):
    return Strand("+" if number == 1 else "-")


class RepairedDuplexTracker(DuplexTracker):
    """With strand_of, gets `--chemistry duplex` past the two crashes that it ships with."""

    def possible_duplex(self, channel, _read_id, contig, strand):
        return super().possible_duplex(channel, contig, strand_of(strand))


def result_of(step):
    evidence = step["evidence"]
    alignments = [
        SimpleNamespace(ctg=hit["contig"], r_st=hit["start"], r_en=hit["end"], strand=int(hit["strand"] + "1"))
        for hit in evidence["hits"]
    ]
    return Result(
        channel=step["channel"],
        read_id=step["readId"],
        seq="A" * evidence["bases"],
        barcode=evidence.get("barcode"),
        alignment_data=alignments,
    )


class Script:
    """Hands readfish one evaluation a loop, and notes what it logs and sends."""

    signal_dtype = calibration_values = None
    initialised = True
    current_protocol_phase = 0
    mk_run_dir = Path(".")

    def __init__(self, scenario):
        self.steps = scenario["steps"]
        self.channel_count = scenario["channelCount"]
        self.waits = not scenario["startedMidRun"]
        self.connection = MagicMock()
        self.records = []

    @property
    def is_sequencing(self):
        return len(self.records) < len(self.steps)

    @property
    def wait_for_sequencing_to_start(self):
        waits, self.waits = self.waits, False
        return waits

    def get_read_chunks(self, *_, **__):
        return [result_of(self.steps[len(self.records)])]

    def basecall(self, results, *_):
        return results

    def map_reads(self, results):
        return results

    def log_read(self, **row):
        self.records.append(row)

    def unblock_read_batch(self, reads, **_):
        self.note("unblock", reads)

    def stop_receiving_batch(self, reads):
        self.note("stop_receiving", reads)

    def note(self, action, reads):
        if reads:
            self.records[-1]["sent"] = self.records[-1].get("sent", "") + action

    def ignore(self, *_, **__):
        return ""

    describe = disconnect = add_batch_performance = get_batch_performance = ignore


def run(scenario):
    script = Script(scenario)
    conf = Conf.from_file(scenario["toml"], script.channel_count)
    for condition in [*conf.regions, *conf.barcodes.values()]:
        condition.targets.padding = scenario["padding"]
    analysis = targets.Analysis(
        script,
        conf,
        logging.getLogger("readfish"),
        debug_log=False,
        throttle=0,
        unblock_duration=0.1,
        dry_run=scenario["dryRun"],
        toml=scenario["toml"],
        chemistry=targets.Chemistry(scenario["chemistry"]),
    )
    analysis.caller = analysis.mapper = analysis.loop_statistics = script
    analysis.duplex_tracker = RepairedDuplexTracker()
    analysis.run()
    return {"records": script.records, "channelsToml": Path("channels.toml").read_text()}


targets.Strand = strand_of
targets.send_message = lambda *_, **__: None
logging.disable()
json.dump([run(scenario) for scenario in json.loads(Path(sys.argv[1]).read_text())], sys.stdout)
