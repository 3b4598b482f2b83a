import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Basecaller } from '../../../src/engine/callers/basecaller.js';
import { UserError } from '../../../src/errors.js';
import { readPackedModel } from '../../../src/formats/models/packed-model.js';
import { scratchFolder } from '../../support/cli.js';
import { noise } from '../../support/models.js';

const SEEDED = { seed: 1, numRuns: 300 };
const FLOATS = noise(256, 0.3, 1);
const BYTES = Int8Array.from({ length: 256 }, (_, index) => index - 128);
const DATA = Buffer.concat([new Uint8Array(FLOATS.buffer), new Uint8Array(BYTES.buffer)]);
const floats = (...shape: number[]) => ({ dtype: 'f32', shape, offset: 0 });

const HEADER = {
  name: 'tiny',
  chemistry: 'r10.4.1',
  sampleRate: 5000,
  normalisation: { strategy: 'pa', mean: 90, stdev: 20 },
  quality: { scale: 1, bias: 0 },
  stateLength: 2,
  blankScore: 2,
  layers: [
    { type: 'convolution', inputs: 1, outputs: 4, width: 5, stride: 5, activation: 'tanh', weight: floats(4, 1, 5) },
    {
      type: 'lstm',
      ...{ inputs: 4, outputs: 4, reverse: true, residual: true },
      ...{ inputWeight: floats(16, 4), hiddenWeight: floats(16, 4), bias: floats(16) },
    },
    { type: 'linear', inputs: 4, outputs: 64, weight: { dtype: 'i8', shape: [64, 4], offset: 1024, scalesOffset: 0 } },
  ],
};

function pack(header: unknown = HEADER, { version = 1, data = DATA } = {}) {
  const text = Buffer.from(JSON.stringify(header));
  const body = Buffer.concat([text, data]);
  const numbers = Uint32Array.of(version, text.length, crc32(body));
  return Buffer.concat([Buffer.from('PKMODEL\n'), new Uint8Array(numbers.buffer), body]);
}

function reader() {
  const path = join(scratchFolder(), 'model.pkm');
  return Object.assign((bytes: Uint8Array) => (writeFileSync(path, bytes), readPackedModel(path)), { path });
}

/** The way to every value in a header. */
function placesIn(value: unknown): string[][] {
  if (typeof value !== 'object') return [];
  return Object.entries(value).flatMap(([key, inner]) => [[key], ...placesIn(inner).map((rest) => [key, ...rest])]);
}

describe('a packed model', () => {
  it('gives its floats as they are, and its bytes times the scale of their row', async () => {
    const { convolutions, linears } = await reader()(pack());
    expect(convolutions[0].weight).toEqual(FLOATS.slice(0, 20));
    expect(linears[0].weight).toEqual(Float32Array.from(BYTES, (value, index) => value * FLOATS[index >> 2]));
  });

  it('is refused when it is cut short or any bit is changed', async () => {
    const [read, whole] = [reader(), pack()];
    const place = fc.oneof(fc.nat(23), fc.nat(whole.length - 1));
    await fc.assert(
      fc.asyncProperty(place, fc.nat(7), async (at, bit) => {
        await expect(read(whole.subarray(0, at))).rejects.toThrow(UserError);
        await expect(read(whole.map((byte, index) => (index === at ? byte ^ (1 << bit) : byte)))).rejects.toThrow(
          UserError,
        );
      }),
      SEEDED,
    );
  });

  it('either runs or is refused, whatever its header claims under a sound checksum', async () => {
    const read = reader();
    const signal = {
      samples: Int16Array.from(noise(300, 100, 2)),
      calibration: { digitisation: 8192, offset: 500, range: 1500 },
      run: { sampleRate: 5000 },
    };
    const claim = fc.oneof(
      fc.integer({ min: -1, max: 70 }),
      fc.maxSafeInteger(),
      fc.double(),
      fc.jsonValue({ maxDepth: 1 }),
    );
    let runs = 0;
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...placesIn(HEADER)), claim, async (place, value) => {
        const header = structuredClone(HEADER);
        place.slice(0, -1).reduce((inner, key) => inner[key], header)[place.at(-1)] = value;
        const model = await read(pack(header)).catch((error) => void expect(error).toBeInstanceOf(UserError));
        if (!model) return;
        expect(new Basecaller(model).call([signal])[0].sequence).toMatch(/^[ACGT]*$/);
        runs++;
      }),
      SEEDED,
    );
    expect(runs).toBeGreaterThan(10);
  });

  it('says so when it is too new or too large', async () => {
    const read = reader();
    await expect(read(pack(HEADER, { version: 2 }))).rejects.toThrow(/format 2, newer .* Upgrade porekeeper/);
    truncateSync(read.path, 2 ** 28 + 1);
    await expect(readPackedModel(read.path)).rejects.toThrow(/over 256 MiB/);
  });

  it('is refused when its layers claim far more weights than it holds', async () => {
    const [first, lstm, last] = HEADER.layers;
    const header = { ...HEADER, layers: [first, ...Array(20).fill(lstm), last] };
    await expect(reader()(pack(header))).rejects.toThrow(/damaged/);
  });
});
