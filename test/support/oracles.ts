import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { packagePath } from '../../src/package.js';

/** An outside program on the PATH. */
export function program(name: string) {
  return { present: spawnSync(name, ['--version']).error === undefined, missing: `${name} is not installed` };
}

/** A Python environment that scripts/install-oracles.sh makes. */
function environment(name: string) {
  const bin = packagePath(`.oracles/${name}/bin`);
  return {
    bin,
    python: `${bin}/python`,
    present: existsSync(`${bin}/python`),
    missing: `no Python environment "${name}"; run scripts/install-oracles.sh`,
  };
}

/** The newest minknow-api, pod5, pyslow5 and mappy. */
export const ontTools = environment('ont');
export const readfish = environment('readfish');
export const blueCrab = environment('blue-crab');
