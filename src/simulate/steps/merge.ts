import type { Molecule } from '../molecule.js';
import { type Random, weightedChoice } from '../random.js';
import { required, requiredPath, SHARE } from '../settings.js';
import type { Step, StepReader } from './step.js';

/** Draws from several streams by their weights. One that ends drops out. */
export function* mixed(
  streams: { molecules: Iterable<Molecule>; weight: number }[],
  random: Random,
): Generator<Molecule> {
  let open = streams.flatMap(({ molecules, weight }) =>
    weight > 0 ? { iterator: molecules[Symbol.iterator](), weight } : [],
  );
  while (open.length > 0) {
    const choose = weightedChoice(open, ({ weight }) => weight);
    for (;;) {
      const chosen = choose(random);
      const next = chosen.iterator.next();
      if (!next.done) yield next.value;
      else {
        open = open.filter((stream) => stream !== chosen);
        break;
      }
    }
  }
}

/** Mixes in the molecules of another sample file, after its own steps. */
export const merge: StepReader = (table, loading) => {
  const file = requiredPath(table, 'sample', loading);
  const share = required(table, 'share', SHARE) ?? 0;
  return async () => {
    const other = await loading.loadStream(file);
    const step: Step = (molecules, random) =>
      mixed(
        [
          { molecules, weight: 1 - share },
          { molecules: other.stream(random.fork()), weight: share },
        ],
        random,
      );
    return Object.assign(step, { isEndless: other.isEndless });
  };
};
