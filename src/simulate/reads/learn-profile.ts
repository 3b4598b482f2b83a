import type { SequenceAligner } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { type Basecall, readBasecalls } from '../../formats/basecalls.js';
import { Random } from '../random.js';
import { deviation, mean, quantileOfSorted } from '../statistics.js';
import { type Profile, PROFILE_HEADER } from './profile.js';
import { meanError, PHRED_OFFSET } from './qualities.js';
import type { ErrorMix } from './settings.js';

/** A random share of a larger run is kept. */
const MAX_READS = 100_000;
/** Alignment is the slow part, and this many columns fix the rates to well within 1%. */
const MAX_MAPPED_COLUMNS = 20_000_000;
/** A gap this long is a difference between the sample and the reference, not an error. */
const STRUCTURAL_GAP = 50;
const QUANTILES = { lengths: 1000, errors: 20 };
const BINS = { max: 10, minReads: 30 };

interface Sampled {
  length: number;
  error?: number;
  spread?: number;
}

/** Sums the columns of alignments by their kind. */
class Columns {
  total = 0;
  private readonly errors: ErrorMix = { mismatch: 0, insertion: 0, deletion: 0 };

  /** @param editDistance NM. It is not needed where the CIGAR has = and X. */
  add(cigar: string, editDistance?: number): void {
    const sizes: Record<string, number> = { M: 0, '=': 0, X: 0, I: 0, D: 0 };
    let structural = 0;
    for (const [, size, kind] of cigar.matchAll(/(\d+)([M=XID])/g)) {
      if ('ID'.includes(kind) && Number(size) >= STRUCTURAL_GAP) structural += Number(size);
      else sizes[kind] += Number(size);
    }
    if (sizes.M > 0 && editDistance === undefined) return;
    this.total += sizes.M + sizes['='] + sizes.X + sizes.I + sizes.D;
    this.errors.mismatch += sizes.M > 0 ? Math.max(0, editDistance! - sizes.I - sizes.D - structural) : sizes.X;
    this.errors.insertion += sizes.I;
    this.errors.deletion += sizes.D;
  }

  rates(): ErrorMix | undefined {
    const { mismatch, insertion, deletion } = this.errors;
    const rate = (count: number): number => rounded(count / this.total);
    return this.total === 0
      ? undefined
      : { mismatch: rate(mismatch), insertion: rate(insertion), deletion: rate(deletion) };
  }
}

const rounded = (value: number): number => Number(value.toPrecision(5));

function quantiles(values: number[], steps: number): number[] {
  const sorted = Float64Array.from(values).sort();
  steps = Math.max(1, Math.min(steps, sorted.length - 1));
  return Array.from({ length: steps + 1 }, (_, step) => rounded(quantileOfSorted(sorted, step / steps)));
}

/** Gathers a run's lengths and qualities, and its error rates where its reads are aligned or can be. */
export class ProfileLearner {
  reads = 0;
  /** A file whose own alignments were counted. */
  alignedPath?: string;
  readonly columns = new Columns();
  private readonly random = new Random(1);
  private readonly sample: Sampled[] = [];

  constructor(private readonly mapper?: SequenceAligner) {}

  add({ sequence, quality, record, path }: Basecall): void {
    const { mapper, columns, sample } = this;
    if (!mapper && record?.alignment) {
      const editDistance = record.tags.find(({ name }) => name === 'NM');
      columns.add(record.alignment.cigar, editDistance?.type === 'i' ? editDistance.value : undefined);
      this.alignedPath = path;
    }
    if (sequence.length === 0) return;
    const place = ++this.reads <= MAX_READS ? this.reads - 1 : this.random.integer(this.reads);
    if (place < MAX_READS) sample[place] = { length: sequence.length, ...(quality && describeQualities(quality)) };
    for (const hit of mapper && columns.total < MAX_MAPPED_COLUMNS ? mapper.map(sequence, { cigar: true }) : []) {
      if (hit.primary) columns.add(hit.cigar ?? '', hit.editDistance);
    }
  }

  profile(): Profile {
    const errors = this.columns.rates();
    // Reads are shorter than their molecules by what is deleted, less what is inserted.
    const lengthFactor = errors ? (1 - errors.insertion) / (1 - errors.deletion) : 1;
    const sample = this.sample.map((read) => ({ ...read, length: read.length * lengthFactor }));
    const lengths = {
      quantiles: quantiles(
        sample.map(({ length }) => length),
        QUANTILES.lengths,
      ),
    };
    return { ...PROFILE_HEADER, reads: this.reads, lengths, qualities: summariseQualities(sample), errors };
  }
}

/**
 * Learns lengths and qualities from FASTQ or BAM files. Error rates come from mapping the reads where there is a
 * mapper, and otherwise from the alignments of BAM files.
 */
export async function learnProfile(paths: string[], mapper?: SequenceAligner, onRead?: () => void): Promise<Profile> {
  const learner = new ProfileLearner(mapper);
  for await (const read of readBasecalls(paths)) {
    onRead?.();
    learner.add(read);
  }
  const { reads, columns, alignedPath } = learner;
  if (reads === 0) throw new UserError(`There are no reads in ${paths.join(', ')}. Give a run's FASTQ or BAM files.`);
  if (mapper && columns.total === 0)
    throw new UserError('None of the reads map to the reference. Give the one that they are of.');
  if (alignedPath !== undefined && columns.total === 0) {
    throw new UserError(
      `The alignments in ${alignedPath} have no NM tags, so mismatches cannot be counted. Give --reference.`,
    );
  }
  return learner.profile();
}

function describeQualities(quality: Uint8Array): Omit<Sampled, 'length'> {
  const phred = mean(quality) - PHRED_OFFSET;
  // Some basecallers write "!" throughout, which says nothing.
  return phred > 0 ? { error: meanError(quality), spread: deviation(quality) / phred } : {};
}

function summariseQualities(sample: Sampled[]): Profile['qualities'] {
  const rated = sample
    .filter((read): read is Required<Sampled> => read.error !== undefined)
    .sort((a, b) => a.length - b.length);
  if (rated.length === 0) return undefined;
  const count = Math.max(1, Math.min(BINS.max, Math.floor(rated.length / BINS.minReads)));
  const byLength = Array.from({ length: count }, (_, bin) => {
    const members = rated.slice((bin * rated.length) / count, ((bin + 1) * rated.length) / count);
    const errors = quantiles(
      members.map(({ error }) => error),
      QUANTILES.errors,
    );
    return { longest: Math.ceil(members[members.length - 1].length), errors };
  });
  return { spread: Math.min(2, rounded(mean(rated.map(({ spread }) => spread)))), byLength };
}
