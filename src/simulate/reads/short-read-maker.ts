import { basesOf, boundariesOf, type Molecule } from '../molecule.js';
import type { Random } from '../random.js';
import { ERROR_CHANCES, PHRED_OFFSET } from './qualities.js';
import { otherBase, type SimulatedRead } from './read-maker.js';

/** A NovaSeq reports three qualities. The shares of the poorer two rise from the first cycle to the last. */
const HIGH = PHRED_OFFSET + 37;
const MEDIUM = { letter: PHRED_OFFSET + 25, first: 0.02, last: 0.08 };
const LOW = { letter: PHRED_OFFSET + 11, first: 0.005, last: 0.045 };
/** The second read has this many times as many poor bases as the first. */
const SECOND_READ = 1.5;
/** Each read's share of poor bases is multiplied by a log-normal factor. This is the deviation of its logarithm. */
const READ_SPREAD = 0.7;

/** Reads a molecule cycle by cycle. Each base gets a quality, and then a substitution with the chance that it implies. */
export function makeShortRead(
  molecule: Molecule,
  { isSecond, isPerfect }: { isSecond: boolean; isPerfect: boolean },
  random: Random,
): SimulatedRead {
  const sequence = Buffer.from(basesOf(molecule), 'latin1');
  const quality = Buffer.alloc(sequence.length, HIGH);
  const factor = (isSecond ? SECOND_READ : 1) * random.logNormal(READ_SPREAD);
  let errors = 0;
  for (let cycle = 0; !isPerfect && cycle < sequence.length; cycle++) {
    const wear = (cycle / sequence.length) ** 2;
    const low = factor * (LOW.first + wear * (LOW.last - LOW.first));
    const medium = factor * (MEDIUM.first + wear * (MEDIUM.last - MEDIUM.first));
    const draw = random.uniform();
    if (draw < low + medium) quality[cycle] = draw < low ? LOW.letter : MEDIUM.letter;
    if (!random.chance(ERROR_CHANCES[quality[cycle]])) continue;
    sequence[cycle] = otherBase(sequence[cycle], random);
    errors++;
  }
  return { sequence, quality, boundaries: boundariesOf(molecule), gaps: [], errors, columns: sequence.length };
}
