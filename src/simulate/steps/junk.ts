import { randomContig } from '../genomes.js';
import { lengthOf, literal } from '../molecule.js';
import type { Random } from '../random.js';
import { required, SHARE } from '../settings.js';
import { readScope, type StepReader } from './step.js';

const MAX_MOTIF = 5;

const randomBases = (length: number, random: Random): string =>
  Buffer.from(randomContig('', length, random).sequence).toString('latin1');

/** Puts made-up bases, of the same length, in the place of some molecules. */
function replacing(origin: string, make: (length: number, random: Random) => string): StepReader {
  return (table) => {
    const each = readScope(table);
    const share = required(table, 'share', SHARE) ?? 0;
    return () =>
      each((molecule, random) =>
        random.chance(share) ? { origin, segments: [literal(make(lengthOf(molecule), random))] } : molecule,
      );
  };
}

/** A short motif over and over, as a stalled pore is called. */
export const junk = replacing('junk', (length, random) =>
  ''.padEnd(length, randomBases(1 + random.integer(MAX_MOTIF), random)),
);
export const randomReads = replacing('random', randomBases);
