import { flipped } from '../molecule.js';
import { SHARE } from '../settings.js';
import { readScope, type StepReader } from './step.js';

export const flip: StepReader = (table) => {
  const each = readScope(table);
  const share = table.get('share', SHARE) ?? 0.5;
  return () => each((molecule, random) => (random.chance(share) ? flipped(molecule) : molecule));
};
