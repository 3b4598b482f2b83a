// The index of a reference of human size, which takes minutes and 9 GB of disk to make.
// POREKEEPER_SCALE_MB sets another size, and POREKEEPER_SCALE_INDEX names one that was made before.
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { BUILT_IN_R10 } from './models.js';
import { runMeasured } from './processes.js';
import { writeSyntheticGenome } from './synthetic-genome.js';

export const MEGABASES = Number(process.env.POREKEEPER_SCALE_MB ?? 3100);

export interface BuiltIndex {
  path: string;
  repeatShare: number;
  wallSeconds: number;
  cpuSeconds: number;
  megabytes: number;
}

/** A synthetic genome and the real reads' reference, indexed by the real command in a process of its own. */
export async function buildHumanScaleIndex(folder: string): Promise<BuiltIndex> {
  const [fasta, path] = [join(folder, 'genome.fa'), join(folder, 'genome.pki')];
  const repeatShare = await writeSyntheticGenome(fasta, MEGABASES * 1e6);
  appendFileSync(fasta, gunzipSync(readFileSync(BUILT_IN_R10.reference)));
  const start = performance.now();
  const { cpu, megabytes } = await runMeasured(['index', fasta, '-o', path], folder);
  const wallSeconds = (performance.now() - start) / 1000;
  rmSync(fasta);
  return { path, repeatShare, wallSeconds, cpuSeconds: cpu, megabytes };
}

/** The path of one that was made before, or else of a new one in the folder. */
export async function humanScaleIndex(folder: string): Promise<string> {
  return process.env.POREKEEPER_SCALE_INDEX ?? (await buildHumanScaleIndex(folder)).path;
}
