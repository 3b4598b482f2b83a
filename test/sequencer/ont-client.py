"""Uses ONT's own client on the sequencer whose port is given, and prints what it saw as JSON."""

import json
import queue
import sys

import grpc
import numpy
from minknow_api import data_pb2
from minknow_api.manager import Manager

Request = data_pb2.GetLiveReadsRequest


def refusal(call):
    try:
        call()
    except grpc.RpcError as error:
        return error.code().name
    return None


manager = Manager(host="127.0.0.1", port=int(sys.argv[1]))
(position,) = manager.flow_cell_positions()
connection = position.connect()
channels = connection.device.get_flow_cell_info().channel_count
calibration = connection.device.get_calibration(first_channel=1, last_channel=channels)
run = connection.protocol.get_current_protocol_run()
report = {
    "version": manager.core_version,
    "position": position.name,
    "channels": channels,
    "sampleRate": connection.device.get_sample_rate().sample_rate,
    "kit": run.meta_info.tags["kit"].string_value,
    "basecaller": run.software_versions.basecaller_connected_version,
    "refusals": [
        refusal(lambda: connection.log.send_user_message(user_message="trace", severity=0)),
        refusal(lambda: connection.device.get_calibration(first_channel=0, last_channel=1)),
        refusal(lambda: connection.protocol.stop_protocol(protocol_run_id="another run")),
        refusal(lambda: list(connection.data.get_live_reads(iter([Request(actions=Request.Actions())])))),
    ],
    "chunks": [],
    "ejected": [],
}

requests = queue.Queue()
setup = Request.StreamSetup(first_channel=1, last_channel=channels, raw_data_type=Request.UNCALIBRATED)
requests.put(Request(setup=setup))
stream = connection.data.get_live_reads(iter(requests.get, None))
for response in stream:
    actions = []
    for channel, read in response.channels.items():
        last = int(numpy.frombuffer(read.raw_data, "<i2")[-1])
        scale = calibration.pa_ranges[channel - 1] / calibration.digitisation
        place = read.chunk_start_sample - read.start_sample + read.chunk_length - 1
        report["chunks"].append([place, (last + calibration.offsets[channel - 1]) * scale])
        unblock = Request.UnblockAction(duration=0.1)
        actions.append(Request.Action(action_id=read.id, channel=channel, id=read.id, unblock=unblock))
    requests.put(Request(actions=Request.Actions(actions=actions)))
    report["ejected"] += [answer.action_id for answer in response.action_responses if answer.response == answer.SUCCESS]
    if len(report["ejected"]) >= 20:
        break
stream.cancel()
requests.put(None)

connection.protocol.stop_protocol(protocol_run_id=run.run_id)
print(json.dumps(report))
