import type { Molecule } from '../molecule.js';
import { between } from '../../formats/toml-values.js';
import { required } from '../settings.js';
import type { StepReader } from './step.js';

export const MAX_GLUED = 0.9;

/** Makes chimeras: by chance a molecule is joined to the next, and that again to the next. */
export const glue: StepReader = (table) => {
  const share = required(table, 'share', between(0, MAX_GLUED)) ?? 0;
  return () =>
    function* (molecules, random) {
      let held: Molecule | undefined;
      for (const molecule of molecules) {
        held = held ? { ...held, segments: [...held.segments, ...molecule.segments] } : molecule;
        if (random.chance(share)) continue;
        yield held;
        held = undefined;
      }
      if (held) yield held;
    };
};
