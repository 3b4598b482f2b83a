import { UserError } from '../../errors.js';
import type { Chemistry } from '../../formats/chemistry.js';
import { type CompactPoreModel, standardise, sumTerms, type Term } from '../../formats/pore-model.js';
import { Random } from '../random.js';
import { median } from '../statistics.js';
import { fitTerms, KmerTotals, runs } from './regression.js';
import { type LabelledRead, SETTLED_FRAMES, Strand } from './strand.js';
import { TraitTotals } from './traits.js';

/** The bases that lie in each pore at once, which of them is at its narrowest point, and how far on the motor is. */
const PORES: Record<Chemistry, { k: number; centre: number; motorLead: number }> = {
  'r10.4.1': { k: 9, centre: 6, motorLead: 13 },
  'r9.4.1': { k: 6, centre: 2, motorLead: 11 },
};

/** The starting model assumes only that the larger bases, A and G, block more current than C and T. */
const CRUDE_LEVELS = [-1, 1, -1, 1];

interface Round {
  /** The longest run of bases that a term covers. */
  context: number;
  /** The deviation of a frame around its level that the aligner allows for. It falls as the model improves. */
  noise: number;
  isRough: boolean;
  /** The round stops after this many bases, since a small model needs little data. */
  bases: number;
}

const rounds = (count: number, round: Round): Round[] => Array<Round>(count).fill(round);
const ROUNDS = [
  ...rounds(3, { context: 1, noise: 0.5, isRough: true, bases: 30_000 }),
  ...rounds(10, { context: 3, noise: 0.35, isRough: true, bases: 30_000 }),
  ...rounds(6, { context: 3, noise: 0.25, isRough: true, bases: 60_000 }),
  ...rounds(3, { context: 5, noise: 0.2, isRough: false, bases: 200_000 }),
  ...rounds(2, { context: 5, noise: 0.17, isRough: false, bases: Infinity }),
];
export const ROUND_COUNT = ROUNDS.length;
const MIN_BASES = 5000;

export interface Estimate {
  model: CompactPoreModel;
  readsGiven: number;
  readsUsed: number;
  basesUsed: number;
  /** The root mean square of a base's level around the model's, in standard deviations of the model. */
  residual: number;
}

export interface EstimateOptions {
  chemistry: Chemistry;
  /** Reading stops after so many bases. */
  maxBases?: number;
  onRound?: () => void;
}

/** The k-mer positions of each term: every run of adjacent bases, and each distant pair with the three central bases. */
function termShapes(k: number, centre: number, context: number): number[][] {
  if (context <= 3) return runs(k, context);
  const far = runs(k, 2).filter(([first]) => first < centre - 3);
  return [...runs(k, 3), ...runs(k, context), ...far.map((pair) => [...pair, centre - 1, centre, centre + 1])];
}

/** Late rounds give little weight to short dwells, which are noisy, and to outliers, which are mislabelled. */
function fineWeight(frames: number, deviations: number): number {
  const settled = frames < SETTLED_FRAMES ? 0.02 : Math.min(1, frames / 5);
  return settled * Math.min(1, 1.5 / Math.abs(deviations));
}

/** Aligns signal to the model and fits the model to the alignments, in turn, with more context as it goes. */
export async function estimatePoreModel(
  reads: AsyncIterable<LabelledRead> | Iterable<LabelledRead>,
  { chemistry, maxBases = Infinity, onRound }: EstimateOptions,
): Promise<Estimate> {
  const { k, centre, motorLead } = PORES[chemistry];
  const strands: Strand[] = [];
  let readsGiven = 0;
  for await (const read of reads) {
    readsGiven++;
    const strand = new Strand(read, k, centre);
    if (!strand.isUsable) continue;
    strands.push(strand);
    maxBases -= strand.kmers.length;
    if (maxBases <= 0) break;
  }

  let terms: Term[] = [{ places: [centre], values: CRUDE_LEVELS }];
  let levels = sumTerms(k, terms);
  const random = new Random(1);
  let used: Strand[] = [];
  let [basesUsed, squares] = [0, 0];
  let traits = new TraitTotals(k, motorLead);
  let spread = { mean: 0, deviation: 1 };
  for (const { context, noise, isRough, bases } of ROUNDS) {
    const totals = new KmerTotals(k);
    traits = new TraitTotals(k, motorLead);
    [used, basesUsed, squares] = [[], 0, 0];
    for (const strand of strands) {
      const observations = strand.observe(levels, noise, isRough, random);
      for (const { kmer, level, frames } of observations) {
        const error = level - levels[kmer];
        const weight = isRough ? Math.min(frames, 4) / 4 : fineWeight(frames, error / noise);
        totals.add(kmer, level, weight);
        squares += error ** 2;
      }
      if (!isRough) traits.add(observations, strand.kmers);
      if (observations.length > 0) used.push(strand);
      basesUsed += observations.length;
      if (basesUsed >= bases) break;
    }
    if (basesUsed === 0) break;
    terms = fitTerms(k, termShapes(k, centre, context), totals);
    levels = sumTerms(k, terms);
    spread = standardise(levels);
    onRound?.();
  }
  if (basesUsed < MIN_BASES) {
    throw new UserError(
      `Only ${basesUsed} bases of ${readsGiven} reads align to their signal, and ${MIN_BASES} are needed. Give more reads, and check that the sequences and the chemistry are theirs.`,
    );
  }

  const picoamps = {
    mean: median(used.map(({ shift, scale }) => shift + scale * spread.mean)),
    deviation: median(used.map(({ scale }) => scale * spread.deviation)),
  };
  const residual = Math.sqrt(squares / basesUsed);
  return {
    model: { k, picoamps, terms, traits: traits.fit(centre) },
    readsGiven,
    readsUsed: used.length,
    basesUsed,
    residual,
  };
}
