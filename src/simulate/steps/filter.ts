import { UserError } from '../../errors.js';
import { FLAG, TEXT } from '../../formats/toml-values.js';
import { required } from '../settings.js';
import { readConditions } from './conditions.js';
import type { StepReader } from './step.js';

/** An endless source would otherwise be searched for ever. */
const MAX_DROPPED_IN_A_ROW = 5_000_000;

export const filter: StepReader = (table, { rejects }) => {
  if (!table.has('keep')) required(table, 'keep', TEXT);
  const meets = readConditions(table, 'keep');
  const negate = table.get('negate', FLAG) ?? false;
  return () =>
    function* (molecules) {
      let dropped = 0;
      for (const molecule of molecules) {
        if (meets(molecule) !== negate) {
          dropped = 0;
          yield molecule;
          continue;
        }
        rejects.molecules?.push(molecule);
        if (++dropped === MAX_DROPPED_IN_A_ROW) {
          throw new UserError(table.locate(`this filter dropped ${dropped} molecules in a row. Loosen it.`, 'keep'));
        }
      }
    };
};
