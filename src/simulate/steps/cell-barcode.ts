import { flanked } from '../molecule.js';
import { wordFrom } from '../../formats/toml-values.js';
import { readScope, type StepReader } from './step.js';

/** Adds the bases of a molecule's `CB` tag, if it has one. */
export const cellBarcode: StepReader = (table) => {
  const each = readScope(table);
  const isFirst = table.get('end', wordFrom(['five', 'three'])) === 'five';
  return () =>
    each((molecule) => {
      const bases = /^[ACGT]*/.exec(molecule.tags?.CB ?? '')![0];
      return isFirst ? flanked(molecule, bases, '') : flanked(molecule, '', bases);
    });
};
