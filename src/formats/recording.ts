// A recording of live streams. After the line `porekeeper recording VERSION` come frames:
// the bytes of JSON (u32), the bytes of samples (u32), the JSON, and the samples (i16). All are little-endian.
import { createWriteStream, openSync, type WriteStream } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { finished } from 'node:stream/promises';
import { z } from 'zod';
import { fileError, UserError } from '../errors.js';
import type { Chunk } from './chunk.js';

const MAGIC = 'porekeeper recording ';
const VERSION = 1;
const FIRST_LINE = `${MAGIC}${VERSION}\n`;
const FRAME_HEAD_BYTES = 8;
/** A disk that falls this far behind ends the recording, and never holds up selection. */
const MAX_BACKLOG_BYTES = 64 << 20;

const count = z.number().int().nonnegative();
const RUN = z.object({
  description: z.object({
    sampleRate: z.number().positive(),
    flowCell: z.string().optional(),
    kit: z.string().optional(),
  }),
  calibrations: z.array(z.object({ digitisation: z.number(), offset: z.number(), range: z.number() })).min(1),
  chunkSeconds: z.number().positive(),
});
const CHUNK = z.object({
  channel: count,
  readId: z.string(),
  startSample: z.number(),
  chunkStartSample: z.number(),
  length: count,
  isStrand: z.boolean(),
  className: z.string().optional(),
  previousEnd: z.enum(['ejected', 'finished']).optional(),
});
const READ = { channel: count, readId: z.string() };
const FRAME = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('run'),
    id: z.string(),
    run: RUN,
    /** MinKNOW's and porekeeper's. */
    versions: z.string(),
    startedMidRun: z.boolean(),
    dryRun: z.boolean(),
    /** Those of the daemon's flags that bear on a decision. */
    flags: z.object({
      chemistry: z.enum(['simplex', 'duplex', 'duplex_simple']),
      maxUnblockSeconds: z.number(),
      minMappedPercent: z.number().positive(),
      mappingGuard: z.boolean(),
      padding: z.number().optional(),
      insist: z.boolean().optional(),
      selectingChannels: z.tuple([count, count]).optional(),
      model: z.string().optional(),
    }),
  }),
  z.object({ kind: z.literal('stream'), run: RUN }),
  z.object({ kind: z.literal('chunks'), at: z.number(), chunks: z.array(CHUNK) }),
  /** The engine's turn on a read of this many chunks has ended. */
  z.object({ kind: z.literal('reply'), ...READ, count, shed: z.boolean() }),
  z.object({ kind: z.literal('actions'), at: z.number(), actions: z.array(z.object({ ...READ, kind: z.string() })) }),
  z.object({ kind: z.literal('result'), ...READ, outcome: z.string() }),
  z.object({ kind: z.literal('end'), cause: z.string() }),
]);

type Frame = z.infer<typeof FRAME>;
export type RecordedEvent = Exclude<Frame, { kind: 'chunks' }> | { kind: 'chunks'; at: number; chunks: Chunk[] };

function encode(event: RecordedEvent): Buffer {
  const chunks = event.kind === 'chunks' ? event.chunks : [];
  const listed = chunks.map(({ samples, ...chunk }) => ({ ...chunk, length: samples.length }));
  const json = Buffer.from(JSON.stringify(event.kind === 'chunks' ? { ...event, chunks: listed } : event));
  const signal = chunks.map(({ samples }) => new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
  const frame = Buffer.concat([Buffer.alloc(FRAME_HEAD_BYTES), json, ...signal]);
  frame.writeUInt32LE(json.length, 0);
  frame.writeUInt32LE(frame.length - FRAME_HEAD_BYTES - json.length, 4);
  return frame;
}

export class RecordingWriter {
  private readonly file: WriteStream;
  private bytes = FIRST_LINE.length;
  private hasEnded = false;

  /**
   * @param onEnd Told once why nothing more is recorded.
   * @throws UserError where the file cannot be made, or is there already.
   */
  constructor(
    readonly path: string,
    private readonly maxBytes: number,
    private readonly onEnd: (message: string) => void,
  ) {
    try {
      // Signal is genetic data, so only its owner may read the file.
      this.file = createWriteStream(path, { fd: openSync(path, 'wx', 0o600) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw fileError(error, 'write', path);
      throw new UserError(`${path} is there already, and a recording replaces no file. Give --record another name.`);
    }
    this.file.on('error', (error) => this.end(fileError(error, 'write', path).message));
    this.file.write(FIRST_LINE);
  }

  get isEmpty(): boolean {
    return this.bytes === FIRST_LINE.length;
  }

  write(event: RecordedEvent): void {
    if (this.hasEnded) return;
    const frame = encode(event);
    if (this.bytes + frame.length > this.maxBytes) return this.end(`${this.path} has reached its size limit.`);
    if (this.file.writableLength > MAX_BACKLOG_BYTES) return this.end(`The disk is too slow for ${this.path}.`);
    this.bytes += frame.length;
    this.file.write(frame);
  }

  async close(): Promise<void> {
    this.hasEnded = true;
    await finished(this.file.end()).catch(() => undefined);
  }

  private end(reason: string): void {
    if (!this.hasEnded) this.onEnd(`${reason} The recording ends here, and selection goes on.`);
    this.hasEnded = true;
  }
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

export async function isRecording(path: string): Promise<boolean> {
  // Opening a pipe would take its first bytes from the reader that it is meant for.
  if (!(await stat(path).catch(() => undefined))?.isFile()) return false;
  const file = await open(path).catch(() => undefined);
  return file !== undefined && String(await readAt(file, 0, MAGIC.length).finally(() => file.close())) === MAGIC;
}

function decode(json: Buffer, signal: Buffer): RecordedEvent {
  const frame = FRAME.parse(JSON.parse(String(json)));
  if (frame.kind !== 'chunks') return frame;
  let taken = 0;
  const chunks = frame.chunks.map(({ length, ...chunk }) => {
    const samples = new Int16Array(signal.buffer, signal.byteOffset + 2 * taken, length);
    taken += length;
    return { ...chunk, samples };
  });
  return { ...frame, chunks };
}

/** @param onCutShort Called where the file ends inside a frame, as after a power cut. All before that is given. */
export async function* readRecording(path: string, onCutShort?: () => void): AsyncGenerator<RecordedEvent> {
  const file = await open(path).catch((error: unknown) => Promise.reject(fileError(error, 'read', path)));
  try {
    const { size } = await file.stat();
    if (String(await readAt(file, 0, FIRST_LINE.length)) !== FIRST_LINE) {
      throw new UserError(`${path} is not a recording of version ${VERSION}. Update porekeeper to read a newer one.`);
    }
    for (let at = FIRST_LINE.length; at < size;) {
      const head = await readAt(file, at, FRAME_HEAD_BYTES);
      if (head.length < FRAME_HEAD_BYTES) return onCutShort?.();
      const [jsonAt, jsonBytes, signalBytes] = [at + head.length, head.readUInt32LE(0), head.readUInt32LE(4)];
      if (jsonAt + jsonBytes + signalBytes > size) return onCutShort?.();
      const [json, signal] = await Promise.all([
        readAt(file, jsonAt, jsonBytes),
        readAt(file, jsonAt + jsonBytes, signalBytes),
      ]);
      let event: RecordedEvent;
      try {
        event = decode(json, signal);
      } catch {
        throw new UserError(`${path} is damaged at byte ${at}. Copy it again from the computer that recorded it.`);
      }
      yield event;
      at = jsonAt + jsonBytes + signalBytes;
    }
  } finally {
    await file.close();
  }
}
