import { UserError } from '../errors.js';
import { nearestName } from '../suggest.js';
import { type Amplicon, holdsPrimers, pairPrimers } from './primers.js';
import { Problems, quoted } from './problems.js';
import { readTargetFile } from './target-file.js';
import { rangeOf, type Target } from './targets.js';

export type { Amplicon };

/** Longer than any PCR makes. */
const MAX_BASES_ACROSS_ORIGIN = 100_000;

export function nameOfTarget({ name, contig, start, end }: Target): string {
  return name ?? (end === Infinity ? contig : `${contig}:${start}-${end}`);
}

/** Two for an amplicon across the origin, and otherwise one. */
export function intervalsOf<Item extends Amplicon>(amplicon: Item): Item[] {
  const { endAfterOrigin } = amplicon;
  if (endAfterOrigin === undefined) return [amplicon];
  return [amplicon, { ...amplicon, start: 0, end: endAfterOrigin, endAfterOrigin: undefined }];
}

/** Infinite where the amplicon ends with its contig, until `fitScheme` has ended it. */
export function lengthOf({ start, end, endAfterOrigin = 0 }: Amplicon): number {
  return end - start + endAfterOrigin;
}

/** `contig:start-stop` counts from 1, as in samtools. */
function fromInterval(record: Target): Amplicon {
  return { ...record, name: nameOfTarget(record), strand: '.', ...rangeOf(record) };
}

/** Amplicons in the order of their records, which are primers, intervals or `contig:start-stop`. */
export function ampliconsOf(records: Target[], file: string, problems: Problems): Amplicon[] {
  if (holdsPrimers(records)) return pairPrimers(records, file, problems);
  const names = new Set<string>();
  return records.map(fromInterval).filter(({ name, start, end, line }) => {
    const fault = names.has(name)
      ? 'is given twice. Rename or remove one.'
      : 'does not end after it starts. Correct it.';
    const isSound = start < end && !names.has(name);
    if (!isSound) problems.addAlike(file, line, `the amplicon ${quoted(name)} ${fault}`);
    names.add(name);
    return isSound;
  });
}

export interface Scheme {
  file: string;
  /** At least one. */
  amplicons: Amplicon[];
}

/**
 * Reads an ARTIC primer BED, a plain BED or `contig:start-stop` lines; bad records go to `problems`.
 * @throws UserError where the file cannot be read or is too large.
 */
export async function readAmplicons(path: string, problems: Problems): Promise<Amplicon[]> {
  const problemsBefore = problems.count;
  const records = await readTargetFile(path, problems, { named: true });
  // A primer on a bad line would be reported again, as missing from its pair.
  return problems.count > problemsBefore ? [] : ampliconsOf(records, path, problems);
}

/** The same, but any fault is thrown. */
export async function readScheme(file: string): Promise<Scheme> {
  const problems = new Problems();
  const amplicons = await readAmplicons(file, problems);
  problems.throwIfAny();
  if (amplicons.length === 0) throw new UserError(`${file} holds no amplicons. Give a primer scheme or a BED file.`);
  return { file, amplicons };
}

/** Checks a scheme against its reference, and ends each amplicon within its contig. */
export function fitScheme({ file, amplicons }: Scheme, contigs: readonly { name: string; length: number }[]): Scheme {
  const lengths = new Map(contigs.map(({ name, length }) => [name, length]));
  const problems = new Problems();
  const fitted = amplicons.map((amplicon) => {
    const { name, contig, start, end, line } = amplicon;
    const length = lengths.get(contig);
    if (length === undefined) {
      const like = nearestName(contig, [...lengths.keys()]) ?? contigs[0].name;
      problems.addAlike(
        file,
        line,
        `the reference has no contig ${quoted(contig)}. Use its names, such as ${quoted(like)}.`,
      );
    } else if (start >= length) {
      problems.addAlike(file, line, `${quoted(name)} starts beyond the end of its contig. Check the reference.`);
    } else if (
      amplicon.endAfterOrigin !== undefined &&
      lengthOf({ ...amplicon, end: length }) > MAX_BASES_ACROSS_ORIGIN
    ) {
      problems.addAlike(
        file,
        line,
        `${quoted(name)} has its RIGHT primer before its LEFT, too far from the origin to span it. Correct them.`,
      );
    }
    return { ...amplicon, start: Math.max(0, start), end: Math.min(end, length ?? 0) };
  });
  problems.throwIfAny();
  return { file, amplicons: fitted };
}
