import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { basesOf, type Molecule } from '../../src/simulate/molecule.js';
import { Random } from '../../src/simulate/random.js';
import { loadSample, type Sample } from '../../src/simulate/sample.js';
import { runPorekeeper, scratchFolder } from './cli.js';

/** A scratch folder with these files in it, as a function from a name to its path. */
export function folderWith(files: Record<string, string> = {}) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return (name = '') => join(folder, name);
}

export const sampleFrom = (toml: string, files = {}) =>
  loadSample(folderWith({ ...files, 'sample.toml': toml })('sample.toml'));

/** The first molecules of a sample, with their bases. */
export function take(sample: Sample, count = Infinity) {
  const molecules: (Molecule & { bases: string })[] = [];
  for (const molecule of sample.stream(new Random(1))) {
    if (molecules.push({ ...molecule, bases: basesOf(molecule) }) === count) break;
  }
  return molecules;
}

export const shareWhere = <T>(items: T[], test: (item: T) => unknown) => items.filter(test).length / items.length;

/** Runs `porekeeper simulate` in the folder, so that names need no paths. */
export async function simulate(path: () => string, words: string, ...more: string[]) {
  const { status, stderr } = await runPorekeeper(['simulate', ...words.split(' '), ...more], { cwd: path() });
  expect(status, stderr).toBe(0);
}
