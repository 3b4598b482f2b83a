// The instrument's state as MinKNOW's messages.
import { AcquisitionState, DeviceType, ProtocolPhase, ProtocolState, Purpose } from '../minknow/api.js';
import type { Timestamp } from '../minknow/generated/google/protobuf/Timestamp.js';
import type { AcquisitionRunInfo } from '../minknow/generated/minknow_api/acquisition/AcquisitionRunInfo.js';
import type { GetDeviceInfoResponse } from '../minknow/generated/minknow_api/device/GetDeviceInfoResponse.js';
import type { GetFlowCellInfoResponse } from '../minknow/generated/minknow_api/device/GetFlowCellInfoResponse.js';
import type { GetVersionInfoResponse } from '../minknow/generated/minknow_api/instance/GetVersionInfoResponse.js';
import type { ProtocolRunInfo } from '../minknow/generated/minknow_api/protocol/ProtocolRunInfo.js';
import { DIGITISATION } from './channels.js';
import { UNKNOWN_ENUM_VALUE } from './faults.js';
import type { Instrument, VirtualRun } from './instrument.js';
import type { Settings } from './settings.js';

/** There is no basecaller, but readfish's Dorado plugin needs a version that parses. */
const BASECALLER_VERSION = '7.0.0';

const timestamp = (date?: Date): Timestamp | undefined => date && { seconds: Math.floor(date.getTime() / 1000) };

const isAtLeast = ({ version }: Settings, major: number, minor: number): boolean =>
  version.major > major || (version.major === major && version.minor >= minor);

const wellsPerChannel = ({ flowCell }: Settings): number => (flowCell === 'flongle' ? 1 : 4);

export function versionInfo({ version }: Settings): GetVersionInfoResponse {
  const basecaller =
    version.major < 6
      ? { guppyBuildVersion: BASECALLER_VERSION, guppyConnectedVersion: BASECALLER_VERSION }
      : { basecallerBuildVersion: BASECALLER_VERSION, basecallerConnectedVersion: BASECALLER_VERSION };
  const { full } = version;
  return { minknow: version, bream: full, distributionVersion: full, protocolConfiguration: full, ...basecaller };
}

export function deviceInfo(settings: Settings): GetDeviceInfoResponse {
  return {
    deviceId: settings.device,
    deviceType: settings.flowCell === 'promethion' ? DeviceType.PROMETHION : DeviceType.MINION,
    isSimulated: true,
    maxChannelCount: settings.channelCount,
    maxWellsPerChannel: wellsPerChannel(settings),
    digitisation: DIGITISATION,
  };
}

export function flowCellInfo(settings: Settings): GetFlowCellInfoResponse {
  return {
    hasFlowCell: true,
    channelCount: settings.channelCount,
    wellsPerChannel: wellsPerChannel(settings),
    flowCellId: 'VIRTUAL1',
    productCode: settings.source.run.flowCell?.toUpperCase(),
    hasAdapter: settings.flowCell === 'flongle',
  };
}

function phaseOf(instrument: Instrument, { stage }: VirtualRun): ProtocolPhase {
  if (stage === 'calibrating') return ProtocolPhase.PHASE_INITIALISING;
  if (stage !== 'sequencing') {
    return isAtLeast(instrument.settings, 6, 2) ? ProtocolPhase.PHASE_COMPLETED : ProtocolPhase.PHASE_UNKNOWN;
  }
  if (instrument.has('pause')) return ProtocolPhase.PHASE_PAUSED;
  if (instrument.has('mux-scan')) return ProtocolPhase.PHASE_MUX_SCAN;
  return instrument.has('unknown-enums') ? (UNKNOWN_ENUM_VALUE as ProtocolPhase) : ProtocolPhase.PHASE_SEQUENCING;
}

function protocolState({ stage, stoppedByUser }: VirtualRun): ProtocolState {
  if (stage === 'finishing') return ProtocolState.PROTOCOL_WAITING_FOR_ACQUISITION;
  if (stage !== 'over') return ProtocolState.PROTOCOL_RUNNING;
  return stoppedByUser ? ProtocolState.PROTOCOL_STOPPED_BY_USER : ProtocolState.PROTOCOL_COMPLETED;
}

export function protocolInfo(instrument: Instrument, run: VirtualRun): ProtocolRunInfo {
  const { settings } = instrument;
  const flowCell = flowCellInfo(settings);
  const kit = settings.source.run.kit?.toUpperCase() ?? '';
  const protocolId = 'sequencing/virtual';
  const phase = phaseOf(instrument, run);
  const tags = {
    kit: { stringValue: kit },
    'flow cell': { stringValue: flowCell.productCode ?? '' },
    'available basecall models': { arrayValue: '[]' },
    barcoding: { boolValue: false },
    'barcoding kits': { arrayValue: '[]' },
    'experiment type': {
      stringValue: instrument.has('flow-cell-check') && run.number === 1 ? 'platform QC' : 'sequencing',
    },
  };
  return {
    runId: run.id,
    protocolId,
    args: instrument.has('own-adaptive-sampling') ? ['--read_until', "filter_type='enrich'"] : [],
    state: protocolState(run),
    phase,
    phaseHistory: isAtLeast(settings, 6, 1) ? [{ phase }] : [],
    startTime: timestamp(run.startTime),
    endTime: timestamp(run.endTime),
    acquisitionRunIds: [...run.acquisitionIds],
    userInfo: { protocolGroupId: { value: 'virtual' }, sampleId: { value: 'virtual' } },
    outputPath: run.outputPath,
    device: deviceInfo(settings),
    flowCell,
    metaInfo: { identifier: protocolId, name: 'Virtual sequencing', tags },
    softwareVersions: versionInfo(settings),
  };
}

function acquisitionState(instrument: Instrument, { stage }: VirtualRun): AcquisitionState {
  if (stage === 'over') return AcquisitionState.ACQUISITION_COMPLETED;
  if (stage === 'finishing') return AcquisitionState.ACQUISITION_FINISHING;
  if (instrument.has('starting-acquisition')) return AcquisitionState.ACQUISITION_STARTING;
  const paused = instrument.has('pause') && isAtLeast(instrument.settings, 6, 2);
  return paused ? AcquisitionState.ACQUISITION_PAUSED : AcquisitionState.ACQUISITION_RUNNING;
}

export function acquisitionInfo(instrument: Instrument, run: VirtualRun): AcquisitionRunInfo {
  const { source, channelCount } = instrument.settings;
  return {
    runId: run.acquisitionIds.at(-1),
    state: acquisitionState(instrument, run),
    startTime: timestamp(run.startTime),
    configSummary: {
      purpose: run.acquisition ? Purpose.SEQUENCING : Purpose.CALIBRATION,
      readsDirectory: run.outputPath,
      sampleRate: source.run.sampleRate,
      channelCount,
    },
  };
}
