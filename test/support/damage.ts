import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { UserError } from '../../src/errors.js';
import { scratchFolder } from './cli.js';

const patch = fc.oneof(
  fc.uint8Array({ maxLength: 4 }),
  fc
    .constantFrom('\t', '\n', '"', '-', '0', '[', '1e999', '\xff\xff\xff\xff')
    .map((text) => Buffer.from(text, 'latin1')),
);

/** Bytes are overwritten, put in or taken out, most often near the start, where headers are. */
function damaged(whole: Buffer) {
  const place = fc.oneof(fc.nat(Math.min(64, whole.length)), fc.nat(whole.length));
  return fc
    .tuple(place, patch, fc.constantFrom('overwrite', 0, 3, whole.length))
    .map(([at, bytes, cut]) =>
      Buffer.concat([whole.subarray(0, at), bytes, whole.subarray(at + (cut === 'overwrite' ? bytes.length : cut))]),
    );
}

export function scratchFile(name: string, content = '') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** Gives what was read of the damaged files that were not refused. */
export async function expectReadOrRefused<Result>(path: string, read: (path: string) => Promise<Result>) {
  const whole = readFileSync(path);
  await read(path);
  const accepted: { bytes: Buffer; result: Result }[] = [];
  let refusals = 0;
  const property = fc.asyncProperty(damaged(whole), async (bytes) => {
    writeFileSync(path, bytes);
    try {
      accepted.push({ bytes, result: await read(path) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      expect(error.message).toContain(path);
      refusals++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(refusals).toBeGreaterThan(30);
  return accepted.filter(({ bytes }) => !bytes.equals(whole)).map(({ result }) => result);
}
