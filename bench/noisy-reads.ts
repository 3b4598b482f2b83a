// Simulated read starts, for measuring the aligner where the truth is known.
import type { Alignment, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { reverseComplement } from '../src/formats/bases.js';
import type { Random } from '../src/simulate/random.js';

export interface NoisyRead {
  sequence: string;
  contig: string;
  strand: '+' | '-';
  start: number;
  end: number;
}

export function randomBases(random: Random, length: number): string {
  return Array.from({ length }, () => 'ACGT'[random.integer(4)]).join('');
}

/** Errors are 40% substitutions, 35% deletions and 25% insertions, and independent, which is harder than real. */
export function withErrors(random: Random, bases: string, identity: number): string {
  const called: string[] = [];
  for (let at = 0; at < bases.length;) {
    const draw = random.uniform() / (1 - identity);
    if (draw >= 1) called.push(bases[at++]);
    else if (draw < 0.4) called.push('ACGT'.replace(bases[at++], '')[random.integer(3)]);
    else if (draw < 0.75) at++;
    else called.push(randomBases(random, 1));
  }
  return called.join('');
}

/** As a stalled pore is called: runs of short units, with errors. */
export function stallBases(random: Random, length: number): string {
  let bases = '';
  while (bases.length < length + 100)
    bases += randomBases(random, 1 + random.integer(6)).repeat(4 + random.integer(40));
  return withErrors(random, bases, 0.9).slice(0, length);
}

/** `length` bases of the reference, clear of N, after `junk` bases that stand for the adapter and barcode. */
export function drawRead(
  random: Random,
  mapper: SequenceAligner,
  length: number,
  identity: number,
  junk = 0,
): NoisyRead {
  const { contigs } = mapper.index;
  const total = contigs.reduce((sum, contig) => sum + contig.length, 0);
  for (;;) {
    let [number, start] = [0, random.integer(total)];
    while (start >= contigs[number].length) start -= contigs[number++].length;
    const bases = mapper.subsequence(number, start, start + length);
    if (bases.length < length || bases.includes('N')) continue;
    const strand = random.integer(2) === 0 ? '+' : '-';
    const called = withErrors(random, strand === '+' ? bases : reverseComplement(bases), identity);
    return {
      sequence: randomBases(random, junk) + called,
      contig: contigs[number].name,
      strand,
      start,
      end: start + length,
    };
  }
}

type Place = Pick<Alignment, 'contig' | 'strand' | 'start' | 'end'>;

export function isSamePlace(a: Place, b: Place): boolean {
  return a.contig === b.contig && a.strand === b.strand && a.start < b.end && b.start < a.end;
}
