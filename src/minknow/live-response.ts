// Decodes GetLiveReadsResponse (proto/minknow_api/data.proto) straight into chunks. The general decoder would make
// four Long objects and two copies of each chunk's record, thousands of times a second.
import type { Chunk } from '../formats/chunk.js';
import { ReadEndReason } from './api.js';
import type { SampleDecoder } from './sample-decoder.js';

export interface LiveResponse {
  chunks: Chunk[];
  answers: { actionId: string; response: number }[];
}

const VARINT = 0;
const FIXED_64 = 1;
const LENGTH_DELIMITED = 2;
const FIXED_32 = 5;

const key = (field: number, wireType: number): number => field * 8 + wireType;

const RESPONSE = { channel: key(4, LENGTH_DELIMITED), actionResponse: key(5, LENGTH_DELIMITED) };
const CHANNEL_ENTRY = { number: key(1, VARINT), read: key(2, LENGTH_DELIMITED) };
const ACTION_RESPONSE = { actionId: key(1, LENGTH_DELIMITED), response: key(2, VARINT) };
const READ = {
  id: key(1, LENGTH_DELIMITED),
  startSample: key(3, VARINT),
  chunkStartSample: key(4, VARINT),
  oneClass: key(6, VARINT),
  packedClasses: key(6, LENGTH_DELIMITED),
  rawData: key(7, LENGTH_DELIMITED),
  previousEndReason: key(11, VARINT),
};

const ENDS: Record<number, Chunk['previousEnd']> = {
  [ReadEndReason.DataServiceUnblockMuxChange]: 'ejected',
  [ReadEndReason.SignalPositive]: 'finished',
};

const NO_SAMPLES = new Int16Array(0);

class WireReader {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  /** Exact up to 2^53, which a sample clock never nears. */
  varint(): number {
    for (let value = 0, scale = 1; this.at < this.bytes.length; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error('a number is cut short');
  }

  /** A negative value takes ten bytes, of which the low 32 bits count. */
  int32(): number {
    const start = this.at;
    this.varint();
    let value = 0;
    for (let index = 0; index < 5 && start + index < this.at; index++) {
      value |= (this.bytes[start + index] & 127) << (7 * index);
    }
    return value;
  }

  /** Reads a field's length, and gives the place where the field ends. */
  fieldEnd(): number {
    return this.after(this.varint());
  }

  text(): string {
    const end = this.fieldEnd();
    const text = this.bytes.toString('utf8', this.at, end);
    this.at = end;
    return text;
  }

  skip(fieldKey: number): void {
    const wireType = fieldKey & 7;
    if (wireType === VARINT) this.varint();
    else if (wireType === LENGTH_DELIMITED) this.at = this.fieldEnd();
    else if (wireType === FIXED_32) this.at = this.after(4);
    else if (wireType === FIXED_64) this.at = this.after(8);
    else throw new Error(`unknown wire type ${wireType}`);
  }

  private after(length: number): number {
    if (!(length <= this.bytes.length - this.at)) throw new Error('a field is cut short');
    return this.at + length;
  }
}

function readAnswer(reader: WireReader): LiveResponse['answers'][number] {
  const answer = { actionId: '', response: 0 };
  for (const end = reader.fieldEnd(); reader.at < end;) {
    const field = reader.varint();
    if (field === ACTION_RESPONSE.actionId) answer.actionId = reader.text();
    else if (field === ACTION_RESPONSE.response) answer.response = reader.int32();
    else reader.skip(field);
  }
  return answer;
}

export class LiveResponseDecoder {
  constructor(
    private readonly acceptedClasses: ReadonlySet<number>,
    private readonly decodeSamples: SampleDecoder,
    private readonly classNames: Readonly<Record<number, string | undefined>> = {},
  ) {}

  /** The chunks take over the message's memory. */
  decode(message: Buffer): LiveResponse {
    const reader = new WireReader(message);
    const response: LiveResponse = { chunks: [], answers: [] };
    while (reader.at < message.length) {
      const field = reader.varint();
      if (field === RESPONSE.channel) response.chunks.push(this.readChannel(reader));
      else if (field === RESPONSE.actionResponse) response.answers.push(readAnswer(reader));
      else reader.skip(field);
    }
    return response;
  }

  private readChannel(reader: WireReader): Chunk {
    const chunk: Chunk = {
      channel: 0,
      readId: '',
      startSample: 0,
      chunkStartSample: 0,
      samples: NO_SAMPLES,
      isStrand: false,
      className: undefined,
      previousEnd: undefined,
    };
    for (const end = reader.fieldEnd(); reader.at < end;) {
      const field = reader.varint();
      if (field === CHANNEL_ENTRY.number) chunk.channel = reader.varint();
      else if (field === CHANNEL_ENTRY.read) this.readChunk(chunk, reader);
      else reader.skip(field);
    }
    return chunk;
  }

  private readChunk(chunk: Chunk, reader: WireReader): void {
    for (const end = reader.fieldEnd(); reader.at < end;) {
      const field = reader.varint();
      if (field === READ.id) chunk.readId = reader.text();
      else if (field === READ.startSample) chunk.startSample = reader.varint();
      else if (field === READ.chunkStartSample) chunk.chunkStartSample = reader.varint();
      else if (field === READ.previousEndReason) chunk.previousEnd = ENDS[reader.int32()];
      else if (field === READ.oneClass) this.classify(chunk, reader);
      else if (field === READ.packedClasses) {
        for (const classesEnd = reader.fieldEnd(); reader.at < classesEnd;) this.classify(chunk, reader);
      } else if (field === READ.rawData) {
        const dataEnd = reader.fieldEnd();
        chunk.samples = this.decodeSamples(reader.bytes, reader.at, dataEnd);
        reader.at = dataEnd;
      } else reader.skip(field);
    }
  }

  private classify(chunk: Chunk, reader: WireReader): void {
    const id = reader.int32();
    if (this.acceptedClasses.has(id)) chunk.isStrand = true;
    // The list may cover the whole read, and its last entry is then this chunk's.
    chunk.className = this.classNames[id];
  }
}
