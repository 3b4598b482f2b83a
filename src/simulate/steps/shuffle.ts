import type { Molecule } from '../molecule.js';
import { wholeBetween } from '../../formats/toml-values.js';
import type { StepReader } from './step.js';

/** Shuffles molecules within a buffer, so the shuffle is complete only if they all fit in it. */
export const shuffle: StepReader = (table) => {
  const size = table.get('buffer', wholeBetween(1, 10_000_000)) ?? 100_000;
  return () =>
    function* (molecules, random) {
      const buffer: Molecule[] = [];
      function takeAny(): Molecule {
        const at = random.integer(buffer.length);
        [buffer[at], buffer[buffer.length - 1]] = [buffer[buffer.length - 1], buffer[at]];
        return buffer.pop()!;
      }
      for (const molecule of molecules) if (buffer.push(molecule) === size) yield takeAny();
      while (buffer.length > 0) yield takeAny();
    };
};
