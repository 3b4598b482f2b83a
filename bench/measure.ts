import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** One measured figure, beside the peer or limit that it is judged by. */
export interface Figure {
  name: string;
  value: string;
  /** What the value must reach, in words. Left out for a figure that is only reported. */
  goal?: string;
  met?: boolean;
}

export function dataPath(relative: string): string {
  // Without the variable, the error for a missing file names it.
  return resolve(process.env.POREKEEPER_DATA ?? '$POREKEEPER_DATA', relative);
}

export function cpuSeconds(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

export function medianCpuSeconds(rounds: number, work: () => void): number {
  return median(Array.from({ length: rounds }, () => cpuSeconds(work)));
}

export async function withScratchFolder<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'porekeeper-bench-'));
  return use(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
