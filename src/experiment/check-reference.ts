import { chromosomeKey, parseAccession } from '../formats/assemblies.js';
import { Problems, quoted } from '../formats/problems.js';
import { type GeneTargets, rangeOf, type Target, type TargetList } from '../formats/targets.js';
import { nearestName } from '../suggest.js';
import { type Experiment, targetListsOf } from '../decide/experiment.js';
import { matchContigNames, ownRecords } from './match-contigs.js';

export interface ContigSize {
  name: string;
  length: number;
  /** The r-index classes that it belongs to. A target that names a class covers the whole contig. */
  classes?: string[];
}

const MAX_SUGGESTIONS = 50;
/** Looking for a near name compares with every contig, so it is done for these first few only. */
const MAX_SEPARATE_SLIPS = 3;

const namesInWords = (names: string[]): string =>
  `${names.slice(0, 3).map(quoted).join(', ')}${names.length > 3 ? ', …' : ''}`;

function adviceForUnknownContig(contig: string, lengths: Map<string, number>): string {
  if (rangeOf({ contig, end: Infinity })) return 'As a range, it ends before it starts. Swap its numbers.';
  if (/\.(bed|csv|tsv|txt)(\.gz)?$/i.test(contig))
    return `For a file, write targets = ${quoted(contig)}, without brackets.`;
  const names = [...lengths.keys()];
  const stemOf = (name: string): string => chromosomeKey(name.replace(/^.*\|(?=.)|\|$/g, '')).replace(/\.\d+$/, '');
  const alike = names.filter((name) => stemOf(name) === stemOf(contig));
  if (alike.length > 1) return `It could be ${alike.slice(0, 3).map(quoted).join(' or ')}. Use the one that you mean.`;
  if (parseAccession(contig) && parseAccession(alike[0] ?? '')) {
    return `It has ${quoted(alike[0])}, which is of another assembly. Give files for the same one.`;
  }
  // chr21 is no misspelling of chr2, nor chrX of chrY.
  const numberOf = (name: string): string => name.replace(/[^\dIVXY]/g, '');
  const sameNumber = names.filter((name) => numberOf(name) === numberOf(contig));
  const meant = alike.at(0) ?? nearestName(contig, sameNumber);
  if (meant !== undefined) return `Did you mean ${quoted(meant)}?`;
  return `Use one of its names (${namesInWords(names)}).`;
}

/** In a file of one column, the first line is a heading only if the reference has no contig of that name. */
function isHeading(target: Target, { records }: TargetList): boolean {
  const isFirstOfSeveral = target === records[0] && records.length > 1 && target.line !== records[1].line;
  return (
    isFirstOfSeveral &&
    target.end === Infinity &&
    /^(contig|chr(om(osome)?)?|target|seqname|name)s?$/i.test(target.contig)
  );
}

function checkTargets(list: TargetList, lengths: Map<string, number>, problems: Problems, warnings: Problems): void {
  const unknown = new Map<string, { first: Target; count: number }>();
  const overhanging: Target[] = [];
  for (const target of ownRecords(list)) {
    const { contig, start, end, line } = target;
    const length = lengths.get(contig);
    if (length === undefined && isHeading(target, list)) {
      warnings.add(list.file, line, `${quoted(contig)} is not in the reference, and is taken as a heading.`);
    } else if (length === undefined) {
      const seen = unknown.get(contig) ?? { first: target, count: 0 };
      unknown.set(contig, { ...seen, count: seen.count + 1 });
    } else if (length === Infinity && end !== Infinity) {
      problems.addAlike(
        list.file,
        line,
        `${quoted(contig)} is a class, which has no coordinates. Name it alone, or a contig.`,
      );
    } else if (start > length || end < 0) {
      const where = `${quoted(contig)}, which has ${length} bases`;
      problems.addAlike(list.file, line, `${start} to ${end} lies outside ${where}. Use this reference's coordinates.`);
    } else if (end > length && end !== Infinity) {
      overhanging.push(target);
    }
  }
  [...unknown].forEach(([contig, { first, count }], index) => {
    const others = count > 1 ? ` (${count} targets name it)` : '';
    const fix = index < MAX_SEPARATE_SLIPS ? adviceForUnknownContig(contig, lengths) : '';
    // A few unknown names may each be a slip. Many have one cause: the file is for another reference.
    const cause = unknown.size <= MAX_SEPARATE_SLIPS ? contig : 'unknown contig';
    problems.addAlike(list.file, first.line, `the reference has no contig ${quoted(contig)}${others}. ${fix}`, cause);
  });
  if (overhanging.length === 0) return;
  const [{ contig, end, line }] = overhanging;
  const others = overhanging.length > 1 ? `, and ${overhanging.length - 1} more run past an end too` : '';
  const message = `the target ends at ${end}, past the end of ${quoted(contig)} (${lengths.get(contig)} bases)${others}.`;
  warnings.add(list.file, line, `${message} Check that the coordinates are for this reference.`);
}

function checkGenes(
  { file, annotation, records }: GeneTargets,
  lengths: Map<string, number>,
  problems: Problems,
): void {
  const unknown = new Set<string>();
  for (const { name = '', contig, start, line } of records) {
    const length = lengths.get(contig);
    if (length === undefined && !unknown.has(contig)) {
      const fix = unknown.add(contig).size === 1 ? ` It has ${namesInWords([...lengths.keys()])}.` : '';
      const where = `${annotation} puts ${quoted(name)} on ${quoted(contig)}, which the reference lacks.`;
      problems.add(file, line, `${where}${fix} Give an annotation that is made for this reference.`);
    } else if (length !== undefined && start >= length) {
      const where = `${annotation} puts ${quoted(name)} past the end of ${quoted(contig)} (${length} bases)`;
      problems.add(file, line, `${where}, so it is for another assembly. Give files for the same one.`);
    }
  }
}

function checkCircular({ goals, path }: Experiment, lengths: Map<string, number>, problems: Problems): void {
  const circular = goals?.positions?.circular;
  const unknown = Array.isArray(circular) ? circular.filter((contig) => !lengths.has(contig)) : [];
  for (const contig of unknown.slice(0, MAX_SUGGESTIONS)) {
    const fix = adviceForUnknownContig(contig, lengths);
    problems.add(path, undefined, `circular in [goals] names ${quoted(contig)}, which the reference lacks. ${fix}`);
  }
}

/**
 * Gives the experiment's targets the reference's names for their contigs, and adds to `problems` every target that no
 * read could reach. Returns warnings.
 */
export function findReferenceProblems(
  experiment: Experiment,
  contigs: readonly ContigSize[],
  problems: Problems,
): string[] {
  const reference = experiment.reference ?? experiment.path;
  const lengths = new Map<string, number>();
  for (const { name, length } of contigs) {
    if (lengths.has(name)) problems.add(reference, undefined, `two contigs are named ${quoted(name)}. Rename one.`);
    lengths.set(name, length);
  }
  const classes = contigs.flatMap((contig) => contig.classes ?? []).filter((name) => !lengths.has(name));
  const withClasses = new Map([...lengths, ...classes.map((name) => [name, Infinity] as const)]);
  const warnings = new Problems();
  if (lengths.size === 0) {
    problems.add(reference, undefined, 'the reference holds no sequences. Check that it is the right file.');
    return [];
  }
  checkCircular(experiment, lengths, problems);
  const problemsBefore = problems.count;
  const doubts = matchContigNames(experiment, contigs, problems, new Set(classes));
  // Once the assembly is known to differ, each target that is out of place would only repeat that.
  if (problems.count > problemsBefore) return [];
  for (const list of targetListsOf(experiment)) {
    if (list.genes) checkGenes(list.genes, lengths, problems);
    // Goals are counted on contigs, so their targets cannot name a class.
    checkTargets(list, list === experiment.goals?.places?.list ? lengths : withClasses, problems, warnings);
  }
  return [...doubts, ...warnings.lines()];
}

/**
 * Returns warnings, for the log.
 * @throws UserError with every target that names an unknown contig or lies outside its contig.
 */
export function checkAgainstReference(experiment: Experiment, contigs: readonly ContigSize[]): string[] {
  const problems = new Problems();
  const warnings = findReferenceProblems(experiment, contigs, problems);
  problems.throwIfAny();
  return warnings;
}
