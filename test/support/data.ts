import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, it } from 'vitest';
import { packagePath } from '../../src/package.js';

const DATA = resolve(process.env.POREKEEPER_DATA ?? packagePath('../shared/data'));

export const dataPath = (relative: string) => resolve(DATA, relative);

export const FAST_R9_MODEL = dataPath('dorado-models/dna_r9.4.1_e8.1_fast@v3.4');
export const HAC_R10_MODEL = dataPath('dorado-models/dna_r10.4.1_e8.2_400bps_hac@v5.0.0');

/** Something from outside the repository that a test needs. */
export interface Need {
  present: boolean;
  missing: string;
}

export const realData: Need = {
  present: existsSync(DATA),
  missing: `no test data at ${DATA}; set POREKEEPER_DATA`,
};

/** A suite that is skipped, with the reason, when something it needs is missing. In CI it fails instead. */
export function describeWith(needs: Need[], name: string, body: () => void) {
  const reason = needs.find((need) => !need.present)?.missing;
  if (reason === undefined) return describe(name, body);
  return it(name, (context) => {
    if (process.env.CI) throw new Error(reason);
    console.warn(`Skipped "${name}": ${reason}`);
    context.skip(reason);
  });
}
