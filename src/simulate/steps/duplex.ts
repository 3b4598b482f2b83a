import { required, SHARE } from '../settings.js';
import { readScope, type StepReader } from './step.js';

/** Marks molecules whose complement follows them. It is made last of all, so it mirrors every later step. */
export const duplex: StepReader = (table) => {
  const each = readScope(table);
  const share = required(table, 'share', SHARE) ?? 0;
  return () => each((molecule, random) => (random.chance(share) ? { ...molecule, isDuplex: true } : molecule));
};
