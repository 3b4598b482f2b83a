"""A small sequencer on ONT's own stubs and gRPC's C core. It shares no code with porekeeper's, and has no watches.

Usage: ont-server.py FOLDER. The folder holds server.crt, server.key and reads.json.
Prints its port, and then a line for each read that ends: its label, and "ejected" or "finished".
"""

import base64
import itertools
import json
import queue
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
from minknow_api import (
    acquisition_pb2,
    acquisition_pb2_grpc,
    analysis_configuration_pb2,
    analysis_configuration_pb2_grpc,
    data_pb2,
    data_pb2_grpc,
    device_pb2,
    device_pb2_grpc,
    instance_pb2,
    instance_pb2_grpc,
    manager_pb2,
    manager_pb2_grpc,
    protocol_pb2,
    protocol_pb2_grpc,
)

folder = Path(sys.argv[1])
library = json.loads((folder / "reads.json").read_text())
RATE, CALIBRATION = library["sampleRate"], library["calibration"]
CHANNELS, PORES, SPEED, STRAND = 126, 12, 3, 83
CHUNK_SAMPLES = RATE * 4 // 5
Response = data_pb2.GetLiveReadsResponse


def version():
    return instance_pb2.GetVersionInfoResponse(minknow={"major": 6, "minor": 10, "patch": 3})


class Manager(manager_pb2_grpc.ManagerServiceServicer):
    def get_version_info(self, request, context):
        return version()

    def flow_cell_positions(self, request, context):
        position = {"name": "X1", "state": manager_pb2.FlowCellPosition.STATE_RUNNING, "rpc_ports": {"secure": port}}
        yield manager_pb2.FlowCellPositionsResponse(total_count=1, positions=[position])


class Instance(instance_pb2_grpc.InstanceServiceServicer):
    def get_version_info(self, request, context):
        return version()


class Protocol(protocol_pb2_grpc.ProtocolServiceServicer):
    def get_current_protocol_run(self, request, context):
        return protocol_pb2.ProtocolRunInfo(
            run_id="run-1",
            args=["--read_until", "filter_type='enrich'"],
            phase_history=[{"phase": protocol_pb2.PHASE_SEQUENCING}],
            user_info={"kit_info": {"sequencing_kit": "SQK-LSK114"}},
        )


class Acquisition(acquisition_pb2_grpc.AcquisitionServiceServicer):
    def get_current_acquisition_run(self, request, context):
        return acquisition_pb2.AcquisitionRunInfo(run_id="acquisition-1", state=acquisition_pb2.ACQUISITION_RUNNING)


class Device(device_pb2_grpc.DeviceServiceServicer):
    def get_flow_cell_info(self, request, context):
        return device_pb2.GetFlowCellInfoResponse(has_flow_cell=True, channel_count=CHANNELS, product_code="FLO-FLG114")

    def get_sample_rate(self, request, context):
        return device_pb2.GetSampleRateResponse(sample_rate=RATE)

    def get_calibration(self, request, context):
        return device_pb2.GetCalibrationResponse(
            digitisation=CALIBRATION["digitisation"],
            offsets=[CALIBRATION["offset"]] * CHANNELS,
            pa_ranges=[CALIBRATION["range"]] * CHANNELS,
            has_calibration=True,
        )


class Analysis(analysis_configuration_pb2_grpc.AnalysisConfigurationServiceServicer):
    def get_analysis_configuration(self, request, context):
        detection = {"break_reads_after_seconds": {"value": CHUNK_SAMPLES / RATE}}
        return analysis_configuration_pb2.AnalysisConfiguration(read_detection=detection)

    def get_read_classifications(self, request, context):
        return analysis_configuration_pb2.GetReadClassificationsResponse(read_classifications={STRAND: "strand"})


class Read:
    numbers = itertools.count()

    def __init__(self, clock):
        number = next(self.numbers)
        source = library["reads"][number % len(library["reads"])]
        self.id, self.label, self.signal = f"read-{number}", source["label"], base64.b64decode(source["signal"])
        self.start, self.is_kept, self.is_ejected = clock, False, False

    def chunk_at(self, clock):
        offset = 2 * (clock - self.start)
        return Response.ReadData(
            id=self.id,
            start_sample=self.start,
            chunk_start_sample=clock,
            chunk_length=CHUNK_SAMPLES,
            chunk_classifications=[STRAND],
            raw_data=self.signal[offset : offset + 2 * CHUNK_SAMPLES],
        )

    def is_over(self, clock):
        return self.is_ejected or 2 * (clock + CHUNK_SAMPLES - self.start) > len(self.signal)


def answer(action, read):
    is_there = read.id == action.id
    if is_there:
        read.is_ejected = action.HasField("unblock")
        read.is_kept = not read.is_ejected
    outcome = Response.ActionResponse.SUCCESS if is_there else Response.ActionResponse.FAILED_READ_FINISHED
    return Response.ActionResponse(action_id=action.action_id, response=outcome)


def take_actions(requests, actions):
    try:
        for request in requests:
            for action in request.actions.actions:
                actions.put(action)
    except grpc.RpcError:
        pass  # The client has gone.


class Data(data_pb2_grpc.DataServiceServicer):
    def get_data_types(self, request, context):
        signed = data_pb2.GetDataTypesResponse.DataType.SIGNED_INTEGER
        return data_pb2.GetDataTypesResponse(uncalibrated_signal={"type": signed, "size": 2})

    def get_live_reads(self, requests, context):
        if next(requests).setup.raw_data_type != data_pb2.GetLiveReadsRequest.UNCALIBRATED:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "Only uncalibrated signal is served")
        actions = queue.SimpleQueue()
        threading.Thread(target=take_actions, args=(requests, actions), daemon=True).start()
        pores = {channel: Read(0) for channel in range(1, PORES + 1)}
        for clock in itertools.count(0, CHUNK_SAMPLES):
            taken = [actions.get() for _ in range(actions.qsize())]
            answers = [answer(action, pores[action.channel]) for action in taken]
            for channel, read in pores.items():
                if read.is_over(clock):
                    print(read.label, "ejected" if read.is_ejected else "finished", flush=True)
                    pores[channel] = Read(clock)
            chunks = {channel: read.chunk_at(clock) for channel, read in pores.items() if not read.is_kept}
            yield Response(samples_since_start=clock, channels=chunks, action_responses=answers)
            time.sleep(CHUNK_SAMPLES / RATE / SPEED)


server = grpc.server(ThreadPoolExecutor(8))
manager_pb2_grpc.add_ManagerServiceServicer_to_server(Manager(), server)
instance_pb2_grpc.add_InstanceServiceServicer_to_server(Instance(), server)
protocol_pb2_grpc.add_ProtocolServiceServicer_to_server(Protocol(), server)
acquisition_pb2_grpc.add_AcquisitionServiceServicer_to_server(Acquisition(), server)
device_pb2_grpc.add_DeviceServiceServicer_to_server(Device(), server)
analysis_configuration_pb2_grpc.add_AnalysisConfigurationServiceServicer_to_server(Analysis(), server)
data_pb2_grpc.add_DataServiceServicer_to_server(Data(), server)
identity = ((folder / "server.key").read_bytes(), (folder / "server.crt").read_bytes())
port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([identity]))
server.start()
print("port", port, flush=True)
server.wait_for_termination()
