"""Writes one synthetic run in many forms with ONT's and SLOW5's own libraries.

Usage: write-signal.py FOLDER READS LONGEST. The files in fixtures/ come from `2 200`.
"""

import datetime
import sys
import uuid
from pathlib import Path

import h5py
import numpy as np
import pod5
import pyslow5
import vbz_h5py_plugin  # noqa: F401 (registers the filter)
from pod5.writer import SignalType

folder, count, longest = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
TAGS = {"flow_cell_product_code": "FLO-MIN114", "sequencing_kit": "sqk-lsk114"}


def read_id(index):
    return uuid.UUID(int=index + 1)


def samples(index):
    """Mostly small steps, with jumps across the whole range."""
    at = np.arange(longest if index == 0 else 1 + index % 97)
    return np.where(at % 50 == 49, 32767, np.where(at % 50 == 48, -32768, (at * at + index) % 301)).astype(np.int16)


def write_pod5(name, compression):
    time = datetime.datetime(2024, 1, 1, tzinfo=datetime.timezone.utc)
    blank = "experiment_name flow_cell_id protocol_name protocol_run_id sample_id sequencer_position"
    blank += " sequencer_position_type software system_name system_type"
    with pod5.Writer(folder / name, signal_compression_type=compression) as writer:
        for index in range(count):
            run = pod5.RunInfo(
                acquisition_id=f"run{index // 1000}", acquisition_start_time=time, protocol_start_time=time,
                adc_max=4095, adc_min=-4096, sample_rate=5000, context_tags={}, tracking_id={},
                **TAGS, **dict.fromkeys(blank.split(), ""),
            )  # fmt: skip
            read = pod5.Read(
                read_id=read_id(index), pore=pod5.Pore(index + 1, 1, "none"), calibration=pod5.Calibration(4, 0.125),
                read_number=index, start_sample=2**33 + index, median_before=200, run_info=run, signal=samples(index),
                end_reason=pod5.EndReason(pod5.EndReasonEnum.SIGNAL_POSITIVE, False),
            )  # fmt: skip
            writer.add_read(read)


def write_slow5(name, **compression):
    file = pyslow5.Open(str(folder / name), "w", **compression)
    header, end_reasons = file.get_empty_header(aux=True)
    file.write_header({**dict.fromkeys(header, "."), **TAGS}, end_reason_labels=end_reasons)
    for index in range(count):
        record, auxiliary = file.get_empty_record(aux=True)
        signal = samples(index)
        record.update(read_id=str(read_id(index)), read_group=0, digitisation=8192.0, offset=4.0, range=1024.0)
        record.update(sampling_rate=5000.0, len_raw_signal=len(signal), signal=signal)
        auxiliary.update(channel_number=str(index + 1), median_before=200.0, read_number=index, start_mux=1)
        auxiliary.update(start_time=2**33 + index, end_reason=1)
        file.write_record(record, auxiliary)
    file.close()


def fill_fast5(raw, context, index, storage):
    raw.attrs.update(read_id=str(read_id(index)), start_time=np.uint64(2**33 + index))
    raw.create_dataset("Signal", data=samples(index), **storage)
    channel = {"channel_number": np.bytes_(str(index + 1)), "sampling_rate": 5000.0}
    context.create_group("channel_id").attrs.update(channel, digitisation=8192.0, offset=4.0, range=1024.0)
    if index == 0:
        context.create_group("tracking_id").attrs.update(TAGS, **{f"tag{n}": "x" for n in range(min(count, 60))})
    else:
        context["tracking_id"] = context.file[f"read_{read_id(0)}/tracking_id"]


def write_fast5(name, storage, **options):
    with h5py.File(folder / name, "w", **{"libver": "earliest", **options}) as file:
        for index in range(count):
            group = file.create_group(f"read_{read_id(index)}")
            fill_fast5(group.create_group("Raw"), group, index, storage)


CHUNKED = {"chunks": (max(64, longest // 200),), "maxshape": (None,)}
GZIP = {**CHUNKED, "compression": "gzip"}
VBZ = {**CHUNKED, "compression": 32020, "compression_opts": (0, 2, 1, 1)}

write_pod5("vbz.pod5", SignalType.VbzSignal)
write_pod5("plain.pod5", SignalType.UncompressedSignal)
write_slow5("text.slow5")
write_slow5("plain.blow5", rec_press="none", sig_press="none")
write_slow5("svb.blow5", rec_press="zlib", sig_press="svb-zd")
write_slow5("ex.blow5", rec_press="none", sig_press="ex-zd")
write_fast5("vbz.fast5", VBZ)
write_fast5("plain.fast5", {})
write_fast5("dense.fast5", {**GZIP, "shuffle": True, "fletcher32": True}, libver=("v108", "v108"))
write_fast5("ordered.fast5", GZIP, track_order=True)
with h5py.File(folder / "single.fast5", "w", libver="earliest") as single:
    fill_fast5(single.create_group("Raw/Reads/Read_1"), single.create_group("UniqueGlobalKey"), 0, GZIP)
