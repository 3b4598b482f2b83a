import { UserError } from '../errors.js';
import { nearestName } from '../suggest.js';
import { Problems, quoted } from './problems.js';
import { readTargetFile, type Target } from './targets.js';

/** The whole product, primers included: 0-based and half-open. A contig named alone ends at Infinity. */
export interface Amplicon extends Target {
  name: string;
}

/** As in SARS-CoV-2_7_LEFT, nCoV-2019_7_RIGHT_alt5 and mpox_7_LEFT_1. */
const PRIMER_NAME = /^(.+)_(LEFT|RIGHT|PROBE)(?:_.*|\d*)$/i;

export function nameOfTarget({ name, contig, start, end }: Target): string {
  return name ?? (end === Infinity ? contig : `${contig}:${start}-${end}`);
}

function fromPrimers(primers: Target[], file: string, problems: Problems): Amplicon[] {
  const pairs = new Map<string, { first: Target; start: number; end: number }>();
  for (const primer of primers) {
    const [, name, side] = PRIMER_NAME.exec(primer.name ?? '') ?? [];
    if (name === undefined) {
      problems.add(
        file,
        primer.line,
        'this is not named as a primer, though other lines are. End it in _LEFT or _RIGHT.',
      );
      continue;
    }
    const pair = pairs.get(name) ?? { first: primer, start: Infinity, end: -Infinity };
    pairs.set(name, pair);
    if (primer.contig !== pair.first.contig) {
      problems.add(file, primer.line, `the primers of ${quoted(name)} lie on two contigs. Rename one pair.`);
    }
    if (side.toUpperCase() === 'LEFT') pair.start = Math.min(pair.start, primer.start);
    if (side.toUpperCase() === 'RIGHT') pair.end = Math.max(pair.end, primer.end);
  }
  return [...pairs].flatMap(([name, { first, start, end }]) => {
    if (start < end) return { name, contig: first.contig, start, end, strand: '.' as const, line: first.line };
    const missing = start === Infinity ? 'LEFT' : end === -Infinity ? 'RIGHT' : undefined;
    const fault = missing
      ? `has no ${missing} primer. Add it.`
      : 'has its RIGHT primer before its LEFT. Correct them, or leave out an amplicon that spans the origin.';
    problems.add(file, first.line, `${quoted(name)} ${fault}`);
    return [];
  });
}

/** `contig:start-stop` counts from 1, as in samtools. */
function fromInterval(record: Target): Amplicon {
  const range = record.end === Infinity ? /^(.+):(\d{1,15})-(\d{1,15})$/.exec(record.contig) : null;
  const amplicon = { ...record, name: nameOfTarget(record), strand: '.' as const };
  return range ? { ...amplicon, contig: range[1], start: Number(range[2]) - 1, end: Number(range[3]) } : amplicon;
}

/** Amplicons in the order of their records, which are primers, intervals or `contig:start-stop`. */
export function ampliconsOf(records: Target[], file: string, problems: Problems): Amplicon[] {
  if (records.some(({ name = '' }) => PRIMER_NAME.test(name))) return fromPrimers(records, file, problems);
  const names = new Set<string>();
  return records.map(fromInterval).filter(({ name, start, end, line }) => {
    const fault = names.has(name)
      ? 'is given twice. Rename or remove one.'
      : 'does not end after it starts. Correct it.';
    const isSound = start < end && !names.has(name);
    if (!isSound) problems.add(file, line, `the amplicon ${quoted(name)} ${fault}`);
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
  return ampliconsOf(await readTargetFile(path, problems, { named: true }), path, problems);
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
      problems.add(
        file,
        line,
        `the reference has no contig ${quoted(contig)}. Use its names, such as ${quoted(like)}.`,
      );
    } else if (start >= length) {
      problems.add(file, line, `${quoted(name)} starts beyond the end of its contig. Check the reference.`);
    }
    return { ...amplicon, start: Math.max(0, start), end: Math.min(end, length ?? 0) };
  });
  problems.throwIfAny();
  return { file, amplicons: fitted };
}
