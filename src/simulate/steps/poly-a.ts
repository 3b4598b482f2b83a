import { flanked } from '../molecule.js';
import { readLengthDistribution, readScope, type StepReader } from './step.js';

const MAX_TAIL = 5000;

export const polyA: StepReader = (table) => {
  const each = readScope(table);
  const drawLength = readLengthDistribution(table, 0, MAX_TAIL);
  return () => each((molecule, random) => flanked(molecule, '', 'A'.repeat(drawLength(random))));
};
