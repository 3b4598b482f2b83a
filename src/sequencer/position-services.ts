import { endianness } from 'node:os';
import { status, type Server } from '@grpc/grpc-js';
import { api, MinknowStatus, NumberType } from '../minknow/api.js';
import type { AcquisitionServiceHandlers } from '../minknow/generated/minknow_api/acquisition/AcquisitionService.js';
import type { AnalysisConfigurationServiceHandlers } from '../minknow/generated/minknow_api/analysis_configuration/AnalysisConfigurationService.js';
import type { DataServiceHandlers } from '../minknow/generated/minknow_api/data/DataService.js';
import type { DeviceServiceHandlers } from '../minknow/generated/minknow_api/device/DeviceService.js';
import type { InstanceServiceHandlers } from '../minknow/generated/minknow_api/instance/InstanceService.js';
import type { LogServiceHandlers } from '../minknow/generated/minknow_api/log/LogService.js';
import type { ProtocolServiceHandlers } from '../minknow/generated/minknow_api/protocol/ProtocolService.js';
import { SEVERITIES, type MessageSeverity } from '../minknow/position.js';
import { DIGITISATION } from './channels.js';
import { acquisitionInfo, deviceInfo, flowCellInfo, protocolInfo, versionInfo } from './descriptions.js';
import { CallRefused, type CallGuard } from './call-guard.js';
import type { Instrument, VirtualRun } from './instrument.js';
import type { PositionStreams } from './position-streams.js';
import { classNamesById } from './read-classes.js';

export interface OperatorMessage {
  severity: MessageSeverity;
  text: string;
}

export interface PositionParts {
  guard: CallGuard;
  instrument: Instrument;
  streams: PositionStreams;
  onMessage: (message: OperatorMessage) => void;
}

function running({ currentRun }: Instrument): VirtualRun {
  if (!currentRun) throw new CallRefused(status.FAILED_PRECONDITION, 'No protocol is running');
  return currentRun;
}

/** Only the latest run is remembered. */
function latest({ run }: Instrument, askedId: string, idOf: (run: VirtualRun) => string | undefined): VirtualRun {
  if (askedId !== '' && askedId !== (run && idOf(run)))
    throw new CallRefused(status.INVALID_ARGUMENT, 'Unknown run id');
  if (!run) throw new CallRefused(status.FAILED_PRECONDITION, 'No protocol has run');
  return run;
}

function protocolHandlers({ guard, instrument, streams }: PositionParts): ProtocolServiceHandlers {
  const named = (id: string): VirtualRun => latest(instrument, id, (run) => run.id);
  return {
    get_current_protocol_run: guard.unary(() => protocolInfo(instrument, running(instrument))),
    get_run_info: guard.unary(({ runId }) => protocolInfo(instrument, named(runId))),
    watch_current_protocol_run: guard.streaming((call) => {
      if (instrument.has('no-watch')) throw new CallRefused(status.UNIMPLEMENTED, 'Not implemented');
      streams.watch(call, () => instrument.run && protocolInfo(instrument, instrument.run));
    }),
    stop_protocol: guard.unary(({ protocolRunId }) => {
      running(instrument);
      if (instrument.settings.version.major >= 6) named(protocolRunId);
      instrument.endRun({ byUser: true });
      return {};
    }),
  };
}

const STATUSES = {
  calibrating: MinknowStatus.PROCESSING,
  sequencing: MinknowStatus.PROCESSING,
  finishing: MinknowStatus.FINISHING,
  over: MinknowStatus.READY,
};

function acquisitionHandlers({ guard, instrument, streams }: PositionParts): AcquisitionServiceHandlers {
  const named = (id: string): VirtualRun => latest(instrument, id, (run) => run.acquisitionIds.at(-1));
  return {
    current_status: guard.unary(() => ({ status: STATUSES[instrument.run?.stage ?? 'over'] })),
    get_acquisition_info: guard.unary(({ runId }) => acquisitionInfo(instrument, named(runId))),
    get_current_acquisition_run: guard.unary(() => acquisitionInfo(instrument, running(instrument))),
    watch_current_acquisition_run: guard.streaming((call) => {
      const changes = instrument.has('other-acquisition-id') ? { runId: 'another' } : {};
      streams.watch(call, () => instrument.run && { ...acquisitionInfo(instrument, instrument.run), ...changes });
    }),
    get_progress: guard.unary(() => {
      const acquired = instrument.has('stuck-progress') ? 100 : (instrument.run?.acquisition?.flowCell.now ?? 0);
      return { rawPerChannel: { acquired, processed: acquired } };
    }),
  };
}

function deviceHandlers({ guard, instrument }: PositionParts): DeviceServiceHandlers {
  const { settings } = instrument;
  return {
    get_device_info: guard.unary(() => deviceInfo(settings)),
    get_flow_cell_info: guard.unary(() => flowCellInfo(settings)),
    get_sample_rate: guard.unary(() => ({ sampleRate: settings.source.run.sampleRate })),
    get_calibration: guard.unary(({ firstChannel, lastChannel }) => {
      if (firstChannel < 1 || firstChannel > lastChannel || lastChannel > settings.channelCount) {
        throw new CallRefused(status.INVALID_ARGUMENT, `Channels must be within 1 to ${settings.channelCount}`);
      }
      // Until a run has calibrated, MinKNOW gives the calibration that changes nothing.
      const calibrations = instrument.has('no-calibration') ? undefined : instrument.run?.acquisition?.calibrations;
      const asked = Array.from(
        { length: lastChannel - firstChannel + 1 },
        (_, at) => calibrations?.[firstChannel - 1 + at],
      );
      return {
        digitisation: DIGITISATION,
        offsets: asked.map((calibration) => calibration?.offset ?? 0),
        paRanges: asked.map((calibration) => calibration?.range ?? DIGITISATION),
        hasCalibration: calibrations !== undefined,
      };
    }),
  };
}

function analysisHandlers({ guard, instrument }: PositionParts): AnalysisConfigurationServiceHandlers {
  const { chunkSeconds, version } = instrument.settings;
  return {
    get_analysis_configuration: guard.unary(() => ({
      readDetection: {
        breakReadsAfterSeconds: { value: chunkSeconds * (instrument.has('wrong-chunk-length') ? 2.5 : 1) },
      },
    })),
    get_read_classifications: guard.unary(() => ({
      readClassifications: instrument.run?.acquisition
        ? classNamesById(version.major, instrument.has('unknown-classes'))
        : { 78: 'unclassed' },
    })),
  };
}

function dataHandlers({ guard, streams }: PositionParts): DataServiceHandlers {
  const bigEndian = endianness() === 'BE';
  const int16 = { type: NumberType.SIGNED_INTEGER, size: 2, bigEndian };
  const float32 = { type: NumberType.FLOATING_POINT, size: 4, bigEndian };
  return {
    get_data_types: guard.unary(() => ({ uncalibratedSignal: int16, calibratedSignal: float32, biasVoltages: int16 })),
    get_live_reads: guard.streaming((call) => streams.openLive(call)),
  };
}

function logHandlers({ guard, onMessage }: PositionParts): LogServiceHandlers {
  return {
    send_user_message: guard.unary((request) => {
      const severity = (Object.keys(SEVERITIES) as MessageSeverity[]).find(
        (name) => SEVERITIES[name] === request.severity,
      );
      if (!severity) throw new CallRefused(status.INVALID_ARGUMENT, 'The severity must be info, warning or error');
      onMessage({ severity, text: request.userMessage });
      return {};
    }),
  };
}

export function addPositionServices(server: Server, parts: PositionParts): void {
  const instance: InstanceServiceHandlers = {
    get_version_info: parts.guard.unary(() => versionInfo(parts.instrument.settings)),
  };
  server.addService(api.instance, instance);
  server.addService(api.protocol, protocolHandlers(parts));
  server.addService(api.acquisition, acquisitionHandlers(parts));
  server.addService(api.device, deviceHandlers(parts));
  server.addService(api.analysis, analysisHandlers(parts));
  server.addService(api.data, dataHandlers(parts));
  server.addService(api.log, logHandlers(parts));
}
