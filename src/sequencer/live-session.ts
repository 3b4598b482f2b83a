import { type Calibration, digitise } from '../formats/signal-read.js';
import { ActionResponse, RawDataType, ReadEndReason } from '../minknow/api.js';
import type {
  _minknow_api_data_GetLiveReadsRequest_Action__Output as Action,
  _minknow_api_data_GetLiveReadsRequest_StreamSetup__Output as Setup,
} from '../minknow/generated/minknow_api/data/GetLiveReadsRequest.js';
import type {
  _minknow_api_data_GetLiveReadsResponse_ActionResponse as Answer,
  _minknow_api_data_GetLiveReadsResponse_ReadData as ReadData,
} from '../minknow/generated/minknow_api/data/GetLiveReadsResponse.js';
import type { Random } from '../simulate/random.js';
import { UNKNOWN_ENUM_VALUE, type ActiveFaults } from './faults.js';
import type { FlowCell, Read, ReadEnd } from './flow-cell.js';
import { classId, UNLISTED_CLASS } from './read-classes.js';

export type { Action, Answer, Setup };

export interface OutgoingChunk {
  channel: number;
  data: ReadData & { chunkStartSample: number; rawData: Uint8Array };
}

export interface SessionContext {
  flowCell: FlowCell;
  calibrations: Calibration[];
  chunkSeconds: number;
  majorVersion: number;
  faults: ActiveFaults;
  random: Random;
}

/** How far one read has been sent on this stream. */
interface Cursor {
  read: Read;
  sent: number;
  muted: boolean;
  /** The size of the next chunk, during the `odd-chunks` fault. */
  oddSize?: number;
}

const OPEN_PORE_PICOAMPS = 220;
const MAX_UNBLOCK_SECONDS = 60;

const END_REASONS: Record<ReadEnd, number> = {
  finished: ReadEndReason.SignalPositive,
  unblocked: ReadEndReason.DataServiceUnblockMuxChange,
  mux_scan: ReadEndReason.MuxChange,
  pause: ReadEndReason.MuxChange,
  run_end: ReadEndReason.Unknown,
};

/** The median of about thirty samples, spread over the chunk. */
function roughMedian(current: Float32Array): number {
  const picked = new Float32Array(Math.min(31, current.length));
  for (let index = 0; index < picked.length; index++) {
    picked[index] = current[Math.floor((index * current.length) / picked.length)];
  }
  return picked.sort().at(picked.length >> 1) ?? 0;
}

/** One client's view of the flow cell: which chunks are due to it, and what its actions do. No I/O. */
export class LiveSession {
  private readonly cursors = new Map<number, Cursor>();
  private readonly chunkSamples: number;
  /** Reads already in a pore are measured from here. */
  private readonly firstSetupSample: number;
  private rawDataType: number = RawDataType.NONE;

  constructor(
    private readonly context: SessionContext,
    private setup: Setup,
  ) {
    this.chunkSamples = Math.max(1, Math.round(context.chunkSeconds * context.flowCell.sampleRate));
    this.firstSetupSample = context.flowCell.now;
    this.configure(setup);
  }

  configure(setup: Setup): void {
    this.setup = setup;
    if (setup.rawDataType !== RawDataType.KEEP_LAST) this.rawDataType = setup.rawDataType;
  }

  act(action: Action): Answer {
    const response = this.carryOut(action);
    const sendsUnknown = response === ActionResponse.SUCCESS && this.context.faults.has('unknown-enums');
    return {
      actionId: action.actionId,
      response: (sendsUnknown ? UNKNOWN_ENUM_VALUE : response) as Answer['response'],
    };
  }

  /** Chunks are timed from the start of their own read. As in MinKNOW, a read's last, partial chunk is never sent. */
  dueChunks(): OutgoingChunk[] {
    const { flowCell } = this.context;
    const chunks: OutgoingChunk[] = [];
    for (const channel of flowCell.channels) {
      const read = flowCell.readOn(channel);
      if (!read || channel < this.setup.firstChannel || channel > this.setup.lastChannel) continue;
      const cursor = this.cursorOf(read);
      const size = cursor.muted ? undefined : this.dueSize(cursor);
      if (size !== undefined) chunks.push({ channel, data: this.cut(cursor, size) });
    }
    return chunks;
  }

  private carryOut({ channel, id, number, unblock }: Action): number {
    const { flowCell, faults, majorVersion } = this.context;
    const read = flowCell.readOn(channel);
    const isNamed = read && (id === read.id || (majorVersion < 6 && number === read.number));
    if (!isNamed) return ActionResponse.FAILED_READ_FINISHED;
    if (unblock && faults.has('ignore-unblocks')) return ActionResponse.SUCCESS;
    this.cursorOf(read).muted = true;
    if (!unblock) return ActionResponse.SUCCESS;
    const { maxUnblockReadLengthSamples: samples, maxUnblockReadLengthSeconds: seconds = 0 } = this.setup;
    const limit = samples || seconds * flowCell.sampleRate || Infinity;
    const length = flowCell.now - Math.max(read.startSample, this.firstSetupSample);
    if (length > limit || faults.has('refuse-unblocks')) return ActionResponse.FAILED_READ_TOO_LONG;
    flowCell.unblock(channel, unblock.duration > 0 ? Math.min(unblock.duration, MAX_UNBLOCK_SECONDS) : 0);
    return ActionResponse.SUCCESS;
  }

  private cursorOf(read: Read): Cursor {
    const known = this.cursors.get(read.channel);
    if (known?.read === read) return known;
    const accepted = this.setup.acceptedFirstChunkClassifications;
    // A read that began before this stream is joined at the chunk that it has reached.
    const missed = Math.max(0, this.firstSetupSample - read.startSample);
    const cursor = {
      read,
      sent: missed - (missed % this.chunkSamples),
      muted: accepted.length > 0 && !accepted.includes(this.classId(read.molecule.firstClass)),
    };
    this.cursors.set(read.channel, cursor);
    return cursor;
  }

  private dueSize(cursor: Cursor): number | undefined {
    const { flowCell, faults, random } = this.context;
    const waiting = flowCell.now - cursor.read.startSample - cursor.sent;
    if (faults.has('odd-chunks')) {
      cursor.oddSize ??= random.uniform() < 0.3 ? random.integer(4) : random.integer(2 * this.chunkSamples);
      return waiting >= cursor.oddSize ? cursor.oddSize : undefined;
    }
    const size = waiting - (waiting % this.chunkSamples);
    return size > 0 && size >= this.setup.sampleMinimumChunkSize ? size : undefined;
  }

  private cut(cursor: Cursor, size: number): OutgoingChunk['data'] {
    const { faults, majorVersion } = this.context;
    const { read, sent } = cursor;
    cursor.sent += size;
    cursor.oddSize = undefined;
    const current = read.molecule.current(sent, sent + size);
    const endReason = read.previousEnd ? END_REASONS[read.previousEnd] : ReadEndReason.Unknown;
    const reportedEnd = faults.has('unknown-enums') ? UNKNOWN_ENUM_VALUE : endReason;
    return {
      id: read.id,
      number: majorVersion < 6 ? read.number : undefined,
      startSample: faults.has('no-clocks') ? 0 : read.startSample,
      chunkStartSample: faults.has('no-clocks') ? 0 : read.startSample + sent,
      chunkLength: size,
      chunkClassifications: this.classesOf(read, sent),
      rawData: this.encode(current, read.channel),
      medianBefore: OPEN_PORE_PICOAMPS,
      median: roughMedian(current),
      previousReadClassification: this.classId('pore'),
      previousReadEndReason: reportedEnd as ReadData['previousReadEndReason'],
    };
  }

  private classesOf({ molecule }: Read, from: number): number[] {
    const { faults, random } = this.context;
    const isFirst = from === 0;
    const laterClass = from >= (molecule.blockedFrom ?? Infinity) ? 'unknown_positive' : undefined;
    const usual = this.classId(isFirst ? molecule.firstClass : laterClass);
    if (!faults.has('unknown-classes')) return [usual];
    return isFirst || random.uniform() < 0.5 ? [UNLISTED_CLASS, usual] : [UNLISTED_CLASS];
  }

  private classId(name = 'strand'): number {
    return classId(name, this.context.majorVersion);
  }

  private encode(current: Float32Array, channel: number): Uint8Array {
    if (this.rawDataType === RawDataType.NONE) return new Uint8Array();
    const calibrated = this.rawDataType === RawDataType.CALIBRATED;
    const values = calibrated ? current : digitise(current, this.context.calibrations[channel - 1]);
    return Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  }
}
