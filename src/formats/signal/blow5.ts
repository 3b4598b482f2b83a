import type { SignalRead } from '../signal-read.js';
import { countOrZero } from './attributes.js';
import { type BinaryFile, Cursor, Damage, MAX_HEADER_BYTES, Unsupported } from './binary.js';
import { decodeExZd, decodeSvb32, inflate, loadZstd, plainSamples, type Unpack } from './compression.js';
import { BLOW5_END, BLOW5_START } from './kinds.js';
import { checkSlow5Version, Slow5Header } from './slow5-header.js';

/*
 * "BLOW5\1", version (3 bytes), record compression (1), read groups (4), signal compression (1), zeros up to byte 64;
 * header length (4) and text; records, each after its length (8); "5WOLB".
 */
export const PREAMBLE_BYTES = 64;
export const RECORD_COMPRESSIONS = ['none', 'zlib', 'zstd'] as const;
export const SIGNAL_COMPRESSIONS = ['none', 'svb-zd', 'ex-zd'] as const;

/** Each reads the length and the signal. The length counts samples if they are plain, and otherwise bytes. */
const SIGNAL_DECODERS = {
  none: (record: Cursor) => plainSamples(record.take(2 * record.uint(8))),
  'svb-zd': (record: Cursor) => {
    const signal = new Cursor(record.take(record.uint(8)));
    const count = signal.left === 0 ? 0 : signal.uint(4);
    return decodeSvb32(signal.take(signal.left), count);
  },
  'ex-zd': (record: Cursor) => decodeExZd(record.take(record.uint(8))),
};

export async function* readReads(file: BinaryFile): AsyncGenerator<SignalRead, void> {
  const preamble = file.cursor(0, PREAMBLE_BYTES + 4).skip(BLOW5_START.length);
  checkSlow5Version(preamble.take(3).join('.'));
  const recordCompression = RECORD_COMPRESSIONS.at(preamble.uint(1));
  const groupCount = preamble.uint(4);
  const signalCompression = SIGNAL_COMPRESSIONS.at(preamble.uint(1));
  if (!recordCompression || !signalCompression) throw new Unsupported('an unknown kind of compression');
  const unpack: Unpack = recordCompression === 'zstd' ? await loadZstd() : inflate;

  const headerBytes = preamble.skip(PREAMBLE_BYTES - preamble.at).uint(4);
  const header = new Slow5Header(
    file.read(preamble.at, headerBytes, MAX_HEADER_BYTES).toString().split('\n'),
    groupCount,
  );
  const auxiliary = header.auxiliary.map(({ name, type }) => ({ name, read: fieldReader(type) }));

  for (let at = preamble.at + headerBytes; at !== file.size - BLOW5_END.length;) {
    const stored = file.read(at + 8, file.cursor(at, 8).uint(8));
    at += 8 + stored.length;
    const record = new Cursor(recordCompression === 'none' ? stored : unpack(stored));
    const id = record.text(record.uint(2));
    const group = record.uint(4);
    const calibration = { digitisation: record.float(8), offset: record.float(8), range: record.float(8) };
    const run = header.run(group, record.float(8));
    const samples = SIGNAL_DECODERS[signalCompression](record);
    const read = { id, channel: 0, startSample: 0, run, calibration, samples };
    for (const field of auxiliary) {
      const value = field.read(record);
      if (field.name === 'channel_number') read.channel = countOrZero(value);
      if (field.name === 'start_time') read.startSample = countOrZero(value);
    }
    if (record.left > 0) throw new Damage('a record is longer than its fields');
    yield read;
  }
}

const OTHER_SIZES = new Map(Object.entries({ char: 1, float: 4, double: 8 }));

/** Steps over one auxiliary field, and gives its value if it is a string or a whole number. */
function fieldReader(type: string): (record: Cursor) => string | number | undefined {
  const element = type.replace(/\*$/, '').replace(/^enum\{.*\}$/, 'uint8_t');
  const bits = /^u?int(8|16|32|64)_t$/.exec(element)?.[1];
  const size = bits ? Number(bits) / 8 : OTHER_SIZES.get(element);
  if (size === undefined) throw new Damage('its header has a column of unknown type');
  if (type === 'char*') return (record) => record.text(record.uint(8));
  if (type.endsWith('*')) return (record) => void record.skip(size * record.uint(8));
  return bits ? (record) => record.uint(size) : (record) => void record.skip(size);
}
