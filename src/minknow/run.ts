import { status } from '@grpc/grpc-js';
import type { StreamedRun } from '../formats/chunk.js';
import { AcquisitionState, api, enumWords, ProtocolPhase, ProtocolState, Purpose } from './api.js';
import { failedWith } from './call-error.js';
import type { Endpoint } from './endpoint.js';
import { MinknowError } from './errors.js';
import type { AcquisitionRunInfo__Output } from './generated/minknow_api/acquisition/AcquisitionRunInfo.js';
import type { ProtocolRunInfo__Output } from './generated/minknow_api/protocol/ProtocolRunInfo.js';

export type ProtocolInfo = ProtocolRunInfo__Output;
export type AcquisitionInfo = AcquisitionRunInfo__Output;

/** What MinKNOW uses unless its configuration says otherwise. */
const DEFAULT_CHUNK_SECONDS = 1;

export interface RunStatus {
  /** The protocol run's id. */
  id: string;
  /** Reads may be acted on only while `sequencing`. */
  state: 'sequencing' | 'waiting' | 'ended';
  /** The reason for the state in words, such as `mux scan`. */
  detail: string;
  /** Waiting only because the phase is absent or unknown to us, so reads may well be going by. */
  mayBeSequencing: boolean;
}

/** MinKNOW calibrates after a run starts, so the details hold only for a run that was fetched while `sequencing`. */
export interface Run extends RunStatus, StreamedRun {
  /** On MinKNOW's computer. */
  outputPath: string;
  channelCount: number;
  /** Otherwise the calibrations are stand-ins, which give no true current. */
  isCalibrated: boolean;
  hasOwnAdaptiveSampling: boolean;
}

const LIVE_STATES: number[] = [
  ProtocolState.PROTOCOL_RUNNING,
  ProtocolState.PROTOCOL_WAITING_FOR_TEMPERATURE,
  ProtocolState.PROTOCOL_WAITING_FOR_RESOURCE,
];

const STREAMING_STATES: number[] = [AcquisitionState.ACQUISITION_STARTING, AcquisitionState.ACQUISITION_RUNNING];

function tagOf({ metaInfo }: ProtocolInfo, name: string): string | undefined {
  return metaInfo?.tags[name]?.stringValue;
}

/** A flow-cell check is a protocol too, but has no sample. */
export function isRun(protocol: ProtocolInfo | undefined): protocol is ProtocolInfo {
  return !!protocol?.runId && tagOf(protocol, 'experiment type')?.toLowerCase() !== 'platform qc';
}

function phaseOf({ phase, phaseHistory }: ProtocolInfo): ProtocolInfo['phase'] {
  return phase || (phaseHistory.at(-1)?.phase ?? ProtocolPhase.PHASE_UNKNOWN);
}

/** A value that we do not know never counts as sequencing, and never ends a run by itself. */
function runStateOf(protocol: ProtocolInfo, acquisition?: AcquisitionInfo): [RunStatus['state'], string] {
  if (protocol.state !== ProtocolState.PROTOCOL_RUNNING) {
    const words = enumWords(ProtocolState, protocol.state);
    const ended = words === undefined ? protocol.endTime !== null : !LIVE_STATES.includes(protocol.state);
    if (protocol.state === ProtocolState.PROTOCOL_WAITING_FOR_ACQUISITION) return ['ended', 'finishing'];
    return [ended ? 'ended' : 'waiting', words ?? `protocol state ${protocol.state}`];
  }
  const phase = phaseOf(protocol);
  if (phase === ProtocolPhase.PHASE_COMPLETED) return ['ended', 'completed'];
  if (phase === ProtocolPhase.PHASE_UNKNOWN) return ['waiting', 'no phase reported'];
  if (phase !== ProtocolPhase.PHASE_SEQUENCING) return ['waiting', enumWords(ProtocolPhase, phase) ?? `phase ${phase}`];
  if (!acquisition) return ['waiting', 'no acquisition'];
  // Some servers never leave STARTING. One that is really not ready refuses the stream, which is then tried again.
  if (!STREAMING_STATES.includes(acquisition.state)) {
    return ['waiting', `acquisition ${enumWords(AcquisitionState, acquisition.state) ?? `state ${acquisition.state}`}`];
  }
  if (acquisition.configSummary?.purpose === Purpose.CALIBRATION) return ['waiting', 'calibrating'];
  return ['sequencing', 'sequencing'];
}

export function statusOf(protocol: ProtocolInfo, acquisition?: AcquisitionInfo): RunStatus {
  const [state, detail] = runStateOf(protocol, acquisition);
  const phase = phaseOf(protocol);
  const isUnclear = phase === ProtocolPhase.PHASE_UNKNOWN || enumWords(ProtocolPhase, phase) === undefined;
  const [stateOtherwise] = runStateOf({ ...protocol, phase: ProtocolPhase.PHASE_SEQUENCING }, acquisition);
  const mayBeSequencing = isUnclear && stateOtherwise === 'sequencing';
  return { id: protocol.runId, state, detail, mayBeSequencing };
}

async function unlessIdle<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (failedWith(error, status.FAILED_PRECONDITION)) return undefined;
    throw error;
  }
}

export function fetchCurrent(endpoint: Endpoint): Promise<[ProtocolInfo | undefined, AcquisitionInfo | undefined]> {
  return Promise.all([
    unlessIdle(endpoint.call(api.protocol.get_current_protocol_run, {}, 'run')),
    unlessIdle(endpoint.call(api.acquisition.get_current_acquisition_run, {}, 'run')),
  ]);
}

function unusableRunError(what: string): MinknowError {
  const message = `MinKNOW reports ${what}. Check the flow cell and the run in MinKNOW.`;
  return new MinknowError(message, { link: 'run', waitingMayCure: true });
}

async function fetchCalibrations(
  endpoint: Endpoint,
  channelCount: number,
): Promise<Pick<Run, 'calibrations' | 'isCalibrated'>> {
  if (channelCount === 0) throw unusableRunError('no channels');
  const request = { firstChannel: 1, lastChannel: channelCount };
  const { digitisation, offsets, paRanges, hasCalibration } = await endpoint.call(
    api.device.get_calibration,
    request,
    'run',
  );
  if (digitisation === 0 || offsets.length !== channelCount || paRanges.length !== channelCount) {
    throw unusableRunError(`no calibration for its ${channelCount} channels`);
  }
  const calibrations = offsets.map((offset, index) => ({ digitisation, offset, range: paRanges[index] }));
  return { calibrations, isCalibrated: hasCalibration && paRanges.some((range) => range > 0) };
}

export async function fetchRun(endpoint: Endpoint): Promise<Run | undefined> {
  const [protocol, acquisition] = await fetchCurrent(endpoint);
  if (!isRun(protocol)) return undefined;
  const [flowCell, { sampleRate }, analysis] = await Promise.all([
    endpoint.call(api.device.get_flow_cell_info, {}, 'run'),
    endpoint.call(api.device.get_sample_rate, {}, 'run'),
    unlessIdle(endpoint.call(api.analysis.get_analysis_configuration, {}, 'run')),
  ]);
  if (sampleRate === 0) throw unusableRunError('a sample rate of 0');
  return {
    ...statusOf(protocol, acquisition),
    outputPath: protocol.outputPath,
    channelCount: flowCell.channelCount,
    description: {
      sampleRate,
      flowCell: flowCell.userSpecifiedProductCode || flowCell.productCode || tagOf(protocol, 'flow cell') || undefined,
      kit: protocol.userInfo?.kitInfo?.sequencingKit || tagOf(protocol, 'kit') || undefined,
    },
    ...(await fetchCalibrations(endpoint, flowCell.channelCount)),
    hasOwnAdaptiveSampling: protocol.args.some((argument) => /^--read_until(=|$)/.test(argument)),
    chunkSeconds: analysis?.readDetection?.breakReadsAfterSeconds?.value || DEFAULT_CHUNK_SECONDS,
  };
}
