import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, it } from 'vitest';

const DATA = process.env.POREKEEPER_DATA || undefined;

export const dataPath = (relative: string) => resolve(DATA ?? '$POREKEEPER_DATA', relative);

export const FAST_R9_MODEL = dataPath('dorado-models/dna_r9.4.1_e8.1_fast@v3.4');
export const HAC_R10_MODEL = dataPath('dorado-models/dna_r10.4.1_e8.2_400bps_hac@v5.0.0');

/** Something from outside the repository that a test needs. */
export interface Need {
  present: boolean;
  missing: string;
  /** CI may go without it. */
  isOptional?: boolean;
}

/** Real reads are an extra. A folder that is named but is not there is a mistake, though, and fails in CI. */
export const realData: Need = {
  present: DATA !== undefined && existsSync(DATA),
  missing: DATA === undefined ? 'POREKEEPER_DATA names no folder of real reads' : `there is no folder ${DATA}`,
  isOptional: DATA === undefined,
};

/** A suite that is skipped, with the reason, when something it needs is missing. In CI a missing tool fails it. */
export function describeWith(needs: Need[], name: string, body: () => void) {
  const unmet = needs.filter((need) => !need.present);
  if (unmet.length === 0) return describe(name, body);
  const reason = unmet.map(({ missing }) => missing).join('; ');
  return it(name, (context) => {
    if (process.env.CI && !unmet.every(({ isOptional }) => isOptional)) throw new Error(reason);
    console.warn(`Skipped "${name}": ${reason}`);
    context.skip(reason);
  });
}
