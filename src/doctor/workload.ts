import { type AlignmentIndex, indexSequences, SequenceAligner } from '../engine/mappers/align/index.js';
import type { RawSignal } from '../engine/callers/basecaller.js';
import { CHEMISTRIES, chemistryNamed, speedOf } from '../formats/chemistry.js';
import type { Model } from '../formats/models/model.js';
import { randomContig } from '../simulate/genomes.js';
import type { Molecule } from '../simulate/molecule.js';
import { Random, weightedChoice } from '../simulate/random.js';
import { recordReads, signalSource } from '../simulate/signal/signal-source.js';

export const STAND_IN_MEGABASES = 5;
const READS = 128;
/** Reads vary in speed, so fragments are cut long enough for one that runs well above any chemistry's. */
const BASES_PER_SECOND = 1.5 * Math.max(...CHEMISTRIES.map(speedOf));
/** A fragment that falls in a gap of the assembly is drawn again, up to so many times. */
const DRAWS = 20;

/** For a measurement without the user's own reference. */
export function standInReference(accuracy: number): Promise<AlignmentIndex> {
  return indexSequences([randomContig('random', STAND_IN_MEGABASES * 1e6, new Random(1))], { accuracy });
}

/** Simulated reads from all over the reference, so that its repeats cost the aligner what they will in a run. */
export async function simulateReads(
  index: AlignmentIndex,
  model: Model,
  { seconds, sampleRate }: { seconds: number; sampleRate: number },
): Promise<RawSignal[]> {
  const mapper = new SequenceAligner(index);
  const chooseContig = weightedChoice([...index.contigs.keys()], (number) => index.contigs[number].length);
  const bases = Math.ceil(seconds * BASES_PER_SECOND);

  function draw(random: Random): Molecule {
    let letters = '';
    for (let draws = 0; draws < DRAWS && (draws === 0 || letters.includes('N')); draws++) {
      const number = chooseContig(random);
      const start = random.integer(Math.max(1, index.contigs[number].length - bases));
      letters = mapper.subsequence(number, start, start + bases);
    }
    // A contig shorter than the read is repeated, so that every read costs as much to call.
    const contig = { name: 'fragment', sequence: Buffer.alloc(bases, letters) };
    return { origin: 'reference', segments: [{ contig, start: 0, end: bases, strand: '+' }] };
  }

  const chemistry = chemistryNamed(model.chemistry);
  const source = await signalSource({ draw }, { chemistry, sampleRate });
  return [...recordReads(source, READS, 1)].map(({ read }) => read);
}
