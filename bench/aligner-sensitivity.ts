import { type Alignment, indexSequences, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { Random } from '../src/simulate/random.js';
import { BACTERIUM, MIXTURE, sequencesOf } from './aligner-references.js';
import { medianCpuSeconds, type Figure, percent } from './measure.js';
import { drawRead, isSamePlace, randomBases, stallBases } from './noisy-reads.js';

const READS = 1000;
const UNRELATED_READS = 5000;
const SURE_MAPQ = 30;

export interface Placement {
  right: number;
  /** Reads that have hits, none of which is the true place. */
  wrong: number;
  sure: number;
  sureButWrong: number;
  microseconds: number;
}

/** Of simulated reads that begin with 30 to 150 bases of junk. The first two figures are shares. */
export function placeSimulated(mapper: SequenceAligner, count: number, length: number, identity: number): Placement {
  const random = new Random(length, Math.round(100 * identity));
  const reads = Array.from({ length: count }, () =>
    drawRead(random, mapper, length, identity, 30 + random.integer(121)),
  );
  let found: Alignment[][] = [];
  const seconds = medianCpuSeconds(1, () => (found = reads.map(({ sequence }) => mapper.map(sequence))));
  const tally = { right: 0, wrong: 0, sure: 0, sureButWrong: 0 };
  found.forEach((hits, at) => {
    if (hits.length === 0) return;
    const rank = hits.findIndex((hit) => isSamePlace(hit, reads[at]));
    if (rank === 0) tally.right++;
    if (rank < 0) tally.wrong++;
    if (hits[0].mapq >= SURE_MAPQ) tally.sure++;
    if (hits[0].mapq >= SURE_MAPQ && rank !== 0) tally.sureButWrong++;
  });
  return { ...tally, right: tally.right / count, wrong: tally.wrong / count, microseconds: (seconds / count) * 1e6 };
}

export function falseHitFigure(label: string, mapper: SequenceAligner): Figure {
  const random = new Random(1);
  const mapped = [randomBases, stallBases].map(
    (make) =>
      Array.from({ length: UNRELATED_READS }, () => mapper.map(make(random, 400))).filter((hits) => hits.length > 0)
        .length,
  );
  return {
    name: `${label}, random and stall-like calls that map`,
    value: `${mapped.join(' and ')} of ${UNRELATED_READS} each`,
    goal: 'at most 0.1%',
    met: Math.max(...mapped) <= UNRELATED_READS / 1000,
  };
}

export async function run(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const reference of [BACTERIUM, MIXTURE]) {
    const { label } = reference;
    const mapper = new SequenceAligner(await indexSequences(sequencesOf(reference)));
    let [sure, sureButWrong] = [0, 0];
    for (const length of [200, 400, 1500]) {
      const cells = [0.75, 0.8, 0.85, 0.95].map((identity) => {
        const placement = placeSimulated(mapper, READS, length, identity);
        sure += placement.sure;
        sureButWrong += placement.sureButWrong;
        return `${percent(placement.right)} / ${percent(placement.wrong)}`;
      });
      figures.push({
        name: `${label}, ${length} simulated bases, right / wrong at 75, 80, 85, 95% identity`,
        value: cells.join(', '),
      });
    }
    const whole = placeSimulated(mapper, 2, 1_000_000, 0.9);
    figures.push(
      {
        name: `${label}, wrong at MAPQ ${SURE_MAPQ} or more`,
        value: `${sureButWrong} of ${sure}`,
        goal: 'at most 0.1%',
        met: sureButWrong <= sure / 1000,
      },
      falseHitFigure(label, mapper),
      {
        name: `${label}, 1 Mb reads`,
        value: `${percent(whole.right)} right, ${(whole.microseconds / 1e6).toFixed(2)} s each`,
      },
    );
  }
  return figures;
}
