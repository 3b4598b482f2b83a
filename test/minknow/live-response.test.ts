import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { api, NumberType } from '../../src/minknow/api.js';
import { LiveResponseDecoder } from '../../src/minknow/live-response.js';
import { sampleDecoder } from '../../src/minknow/sample-decoder.js';

const ACCEPTED = [83, -7];
const int16 = sampleDecoder({ type: NumberType.SIGNED_INTEGER, size: 2, bigEndian: false });
const decode = (bytes) => new LiveResponseDecoder(new Set(ACCEPTED), int16).decode(bytes);

const read = fc.record({
  channel: fc.integer({ min: 1, max: 3000 }),
  id: fc.string({ unit: 'grapheme' }),
  startSample: fc.maxSafeNat(),
  chunkStartSample: fc.maxSafeNat(),
  chunkClassifications: fc.array(fc.constantFrom(83, -7, 65, 300, -1), { maxLength: 3 }),
  samples: fc.int16Array({ maxLength: 200 }),
});
const response = fc.record({
  sampleClock: fc.maxSafeNat(),
  reads: fc.uniqueArray(read, { selector: ({ channel }) => channel }),
  answers: fc.array(fc.record({ actionId: fc.string(), response: fc.constantFrom(0, 1, 2, 99) })),
});

function encode({ sampleClock, reads, answers }) {
  const extras = { number: 9, median: 80.5, previousReadEndReason: 99 };
  const entries = reads.map((read) => [
    read.channel,
    { ...read, ...extras, rawData: Buffer.from(read.samples.buffer) },
  ]);
  return api.data.get_live_reads.responseSerialize({
    samplesSinceStart: sampleClock,
    secondsSinceStart: 1.5,
    channels: Object.fromEntries(entries),
    actionResponses: answers,
  });
}

describe('the decoder of live responses', () => {
  it('reads whatever the protobuf library writes', () => {
    const property = fc.property(response, (sent) => {
      const chunks = sent.reads
        .toSorted((a, b) => a.channel - b.channel)
        .map(({ id, chunkClassifications, ...rest }) => ({
          ...rest,
          readId: id,
          isStrand: chunkClassifications.some((id) => ACCEPTED.includes(id)),
        }));
      expect(decode(encode(sent))).toEqual({ chunks, answers: sent.answers });
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('reads fields in any order, classes that are not packed, and left-out defaults', () => {
    const readData = [0x3a, 2, 0xfe, 0xff, 0x30, 83, 0x0a, 1, 0x72];
    const bytes = Buffer.from([0x22, 13, 0x12, 9, ...readData, 0x08, 5, 0x2a, 3, 0x0a, 1, 0x61]);
    expect(decode(bytes)).toEqual({
      chunks: [
        { channel: 5, readId: 'r', startSample: 0, chunkStartSample: 0, samples: Int16Array.of(-2), isStrand: true },
      ],
      answers: [{ actionId: 'a', response: 0 }],
    });
  });

  it('refuses a message that is cut short, and never reads past a damaged one', () => {
    expect(() => decode(Buffer.from([0x22, 13, 0x12]))).toThrow(/cut short/);
    const property = fc.property(response, fc.nat(), fc.nat(255), (sent, place, byte) => {
      const bytes = Buffer.from(encode(sent));
      bytes[place % bytes.length] = byte;
      let chunks;
      try {
        chunks = decode(bytes).chunks;
      } catch (error) {
        return /cut short|wire type/.test(error.message);
      }
      return chunks.every(({ samples }) => samples.byteOffset + samples.byteLength <= bytes.byteOffset + bytes.length);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('samples', () => {
  it.each([
    ['big-endian int16', NumberType.SIGNED_INTEGER, 2, true, 'fffe0100', [-2, 256]],
    ['int32, within the limits of int16', NumberType.SIGNED_INTEGER, 4, false, 'feffffff00000100', [-2, 32767]],
    ['uint8', NumberType.UNSIGNED_INTEGER, 1, false, 'fe01', [254, 1]],
    ['float32', NumberType.FLOATING_POINT, 4, true, '42c80000', [100]],
  ])('may be %s', (_, type, size, bigEndian, hex, expected) => {
    const bytes = Buffer.from(`00${hex}`, 'hex');
    expect([...sampleDecoder({ type, size, bigEndian })(bytes, 1, bytes.length)]).toEqual(expected);
  });

  it('of an unknown type are refused', () => {
    expect(() => sampleDecoder({ type: 7, size: 2, bigEndian: false })).toThrow(/cannot read \(type 7, 2 bytes\)/);
  });
});
