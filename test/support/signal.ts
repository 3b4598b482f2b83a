import { withOutputFile } from '../../src/formats/output-file.js';
import { readSignal } from '../../src/formats/signal-files.js';
import type { SignalRead } from '../../src/formats/signal-read.js';
import { writeBlow5 } from '../../src/formats/signal/blow5-writer.js';

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export const collectReads = (...paths: string[]) => collect(readSignal(paths));

/** Saves reads as a BLOW5 file, and returns its path. */
export async function saveReads(path: string, reads: SignalRead[]) {
  const runs = [...new Set(reads.map((read) => read.run))];
  await withOutputFile(path, (output) => writeBlow5(output, runs, reads), { isBlow5: true });
  return path;
}
