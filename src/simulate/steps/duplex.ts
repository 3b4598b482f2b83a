import { required, SHARE } from '../settings.js';
import { readScope, type StepReader } from './step.js';

/** Marks molecules whose complement follows them. The complement is made after all steps, so later ones apply to it too. */
export const duplex: StepReader = (table) => {
  const each = readScope(table);
  const share = required(table, 'share', SHARE) ?? 0;
  return () => each((molecule, random) => (random.chance(share) ? { ...molecule, isDuplex: true } : molecule));
};
