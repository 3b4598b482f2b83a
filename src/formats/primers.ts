// Pairs the primers of a scheme into amplicons.
import { type Problems, quoted } from './problems.js';
import type { Target } from './targets.js';

/** The whole product, primers included: 0-based and half-open. A contig named alone ends at Infinity. */
export interface Amplicon extends Target {
  name: string;
  /** Where present, the amplicon runs to the end of its circular contig, and on from 0 to here. */
  endAfterOrigin?: number;
}

/** As in SARS-CoV-2_7_LEFT, nCoV-2019_7_RIGHT_alt5 and mpox_7_LEFT_1. */
const ARTIC_NAME = /^(.+)_(LEFT|RIGHT|PROBE)(?:_.*|\d*)$/i;
/** As in amp7-LEFT, amp7_F, amp7.rev2 and amp7R. Other things are named so too, so these count only for a primer's length. */
const OTHER_NAME =
  /^(.+)(?:[-_. ]|(?<=\d))(LEFT|RIGHT|PROBE|F|R|FWD?|FOR|FORWARD|RV|REV|REVERSE)(?:[-_.](?:alt|v)?\d*[a-z]?|\d*)$/i;
const MAX_PRIMER_BASES = 60;

/** The primers of one amplicon. An end that has none yet is infinite. */
interface Pair {
  /** The primers' names without their sides. */
  stem: string;
  primers: Target[];
  start: number;
  end: number;
}

const hasPrimerLength = ({ start, end }: Target): boolean => end - start <= MAX_PRIMER_BASES;
const isWhole = ({ start, end }: Pair): boolean => Number.isFinite(start) && Number.isFinite(end);

export function holdsPrimers(records: Target[]): boolean {
  const named = records.filter(({ name }) => name !== undefined);
  return (
    named.some((each) => ARTIC_NAME.test(each.name!) || (hasPrimerLength(each) && OTHER_NAME.test(each.name!))) ||
    (records.length > 1 && records.every(hasPrimerLength))
  );
}

function grouped<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

function partsOf({ name = '' }: Target): { stem: string; side: string } | undefined {
  const [, stem, side] = ARTIC_NAME.exec(name) ?? OTHER_NAME.exec(name) ?? [];
  return stem === undefined ? undefined : { stem, side: side.toUpperCase() };
}

/** Forward and reverse go by the gene, which may lie on the minus strand. So the strand decides, where it is given. */
function isLeft(primer: Target, side: string, partners: Target[]): boolean {
  const hasBothStrands = ['+', '-'].every((sign) => partners.some(({ strand }) => strand === sign));
  return hasBothStrands && primer.strand !== '.' ? primer.strand === '+' : /^[LF]/.test(side);
}

function pairOf(primers: Target[]): Pair {
  const pair = { stem: partsOf(primers[0])!.stem, primers, start: Infinity, end: -Infinity };
  const sided = primers.filter((primer) => partsOf(primer)!.side !== 'PROBE');
  for (const primer of sided) {
    if (isLeft(primer, partsOf(primer)!.side, sided)) pair.start = Math.min(pair.start, primer.start);
    else pair.end = Math.max(pair.end, primer.end);
  }
  return pair;
}

/** Whether each end that `other` has is near that of `pair`. Two schemes in one file may use the same numbers. */
function coincides(pair: Pair, other: Pair): boolean {
  const reach = Math.abs(pair.end - pair.start) / 2;
  return [other.start - pair.start, other.end - pair.end].every(
    (gap) => !Number.isFinite(gap) || Math.abs(gap) <= reach,
  );
}

/** In ARTIC's format only the number tells the amplicon: primers that were added later have another prefix. */
function joinPrefixes(pairs: Pair[]): Pair[] {
  const whole: Pair[] = [];
  const halves: Pair[] = [];
  const join = (a: Pair, b: Pair): Pair => Object.assign(a, pairOf([...a.primers, ...b.primers]));
  // The prefix with the most primers names the amplicon.
  for (const pair of pairs.toSorted(
    (a, b) => Number(isWhole(b)) - Number(isWhole(a)) || b.primers.length - a.primers.length,
  )) {
    const same = whole.find((other) => coincides(other, pair));
    if (same) join(same, pair);
    else (isWhole(pair) ? whole : halves).push(pair);
  }
  const lefts = halves.filter(({ start }) => start < Infinity);
  const areAlternatives = lefts.every(({ start }) => Math.abs(start - lefts[0].start) <= 4 * MAX_PRIMER_BASES);
  return [...whole, ...(halves.length > 0 && areAlternatives ? [halves.reduce(join)] : halves)];
}

function faultOf(pair: Pair, all: Pair[]): string | undefined {
  const { stem, primers, start, end } = pair;
  const [{ contig }] = primers;
  if (!isWhole(pair)) {
    const isTorn = all.some((other) => other !== pair && other.stem === stem && !isWhole(other));
    if (isTorn) return `the primers of ${quoted(stem)} lie on two contigs. Rename one pair.`;
    return `${quoted(stem)} has no ${start === Infinity ? 'LEFT' : 'RIGHT'} primer. Add it.`;
  }
  if (start < end) return undefined;
  if (primers.some((primer) => primer.strand === '.' && !/^(LEFT|RIGHT|PROBE)$/.test(partsOf(primer)!.side))) {
    return `${quoted(stem)} has its reverse primer first. Give the primers' strands, which tell an amplicon on the minus strand from one across the origin.`;
  }
  const covered = all.filter(
    (other) =>
      other.primers[0].contig === contig && other.start < other.end && (other.start > start || other.end < end),
  );
  return covered.length > 1
    ? `${quoted(stem)} has its RIGHT primer before its LEFT, and across the origin it would cover other amplicons. Correct them.`
    : undefined;
}

/** Amplicons in the order of their first primers. Of alternative primers, the outermost count. */
export function pairPrimers(records: Target[], file: string, problems: Problems): Amplicon[] {
  const primers = records.filter((record) => {
    if (partsOf(record)) return true;
    problems.addAlike(
      file,
      record.line,
      'this is not named as a primer, though the file is one of primers. End it in _LEFT or _RIGHT.',
    );
    return false;
  });
  const byStem = grouped(primers, (primer) => `${primer.contig} ${partsOf(primer)!.stem}`).map(pairOf);
  const numberOf = ({ stem, primers: [{ contig }] }: Pair): string =>
    `${contig} ${/[-_]0*(\d+)$/.exec(stem)?.[1] ?? `_${stem}`}`;
  const firstLine = (pair: Pair): number => Math.min(...pair.primers.map(({ line }) => line ?? 0));
  const pairs = grouped(byStem, numberOf)
    .flatMap(joinPrefixes)
    .sort((a, b) => firstLine(a) - firstLine(b));
  const namesakes = new Set(grouped(pairs, ({ stem }) => stem).flatMap((group) => (group.length > 1 ? group : [])));
  return pairs.flatMap((pair): Amplicon[] => {
    const {
      stem,
      primers: [{ contig }],
      start,
      end,
    } = pair;
    const line = firstLine(pair);
    const fault = faultOf(pair, pairs);
    if (fault !== undefined) problems.addAlike(file, line, fault);
    if (fault !== undefined) return [];
    const amplicon = {
      name: namesakes.has(pair) ? `${contig}_${stem}` : stem,
      contig,
      start,
      end,
      strand: '.' as const,
      line,
    };
    return [start < end ? amplicon : { ...amplicon, end: Infinity, endAfterOrigin: end }];
  });
}
