// Gives targets the reference's own names for their contigs, and refuses those that are for another assembly.
import { type Experiment, targetListsOf } from '../decide/experiment.js';
import type { Contig } from '../engine/mappers/align/alignment-index.js';
import { chromosomeKey, findChromosome, parseAccession } from '../formats/assemblies.js';
import { located, type Problems, quoted } from '../formats/problems.js';
import { type GeneTargets, groupByContig, rangeOf, type Target, type TargetList } from '../formats/targets.js';

/** A shorter contig under a human or mouse chromosome's name is taken for an excerpt, not for another assembly. */
const MIN_CHROMOSOME_BASES = 40e6;

const count = (value: number): string => value.toLocaleString('en-US');

/** Finds the contig that a name stands for, where only one can be meant. */
class ContigFinder {
  private readonly byName: Map<string, Contig>;
  private byKey?: Map<string, Contig[]>;

  constructor(private readonly contigs: readonly Contig[]) {
    this.byName = new Map(contigs.map((contig) => [contig.name, contig]));
  }

  /** @param chromosome What an annotation calls the contig besides. */
  find(name: string, chromosome = name): Contig | undefined {
    return this.byName.get(name) ?? this.only(name, chromosomeKey(name)) ?? this.only(name, chromosomeKey(chromosome));
  }

  private only(name: string, key: string): Contig | undefined {
    if (!this.byKey) {
      this.byKey = new Map();
      for (const contig of this.contigs) {
        const own = chromosomeKey(contig.name);
        this.byKey.set(own, [contig, ...(this.byKey.get(own)?.slice(0, 1) ?? [])]);
      }
    }
    const [contig, rival] = this.byKey.get(key) ?? [];
    const [wanted, found] = [name, contig?.name ?? ''].map(parseAccession);
    // Another accession is another species or assembly, and another version has other coordinates.
    const differs = wanted && found && (wanted.id !== found.id || (wanted.version && found.version));
    return rival || differs ? undefined : contig;
  }
}

/**
 * Says how a contig's length shows that the targets which name it are for another assembly. A reference of no known
 * assembly may be a part of one, so only a length that the annotation itself declares is certain against that.
 */
function otherAssembly(
  name: string,
  contig: Contig,
  genes?: GeneTargets,
): { text: string; isCertain: boolean } | undefined {
  const key = chromosomeKey(name);
  const byAccession = findChromosome(({ accession }) => accession === name);
  const meant = byAccession ?? findChromosome((each) => each.assembly === genes?.assembly && each.key === key);
  const actual = findChromosome(({ length }) => length === contig.length);
  const declared = genes?.contigs.get(name)?.length;
  const expected = declared ?? meant?.length;
  const isCertain = declared !== undefined || actual !== undefined;
  if (expected === undefined || expected === contig.length) return undefined;
  if (!isCertain && contig.length < MIN_CHROMOSOME_BASES) return undefined;
  const of = (assembly?: string): string => (assembly === undefined ? '' : ` (${assembly})`);
  const sizes = `${count(expected)} bases here${of(meant?.assembly)}, but ${count(contig.length)} in the reference${of(actual?.assembly)}`;
  const verdict = isCertain
    ? ', so the two are different assemblies. Give files for the same one.'
    : '. Check that the two are the same assembly.';
  return { text: `${quoted(name)} has ${sizes}${verdict}`, isCertain };
}

/** Drops a gene's copies on contigs that the reference lacks, such as alternative scaffolds, if one copy is left. */
function dropAbsentCopies({ goals }: Experiment, list: TargetList, genes: GeneTargets, absent: Set<Target>): void {
  const placed = new Set(genes.records.flatMap((record) => (absent.has(record) ? [] : record.name)));
  const stays = (record: Target): boolean => !absent.has(record) || !placed.has(record.name);
  list.records = list.records.filter(stays);
  genes.records = genes.records.filter(stays);
  if (list !== goals?.places?.list) return;
  for (const { place } of goals.goals) if (place) place.intervals = place.intervals.filter(stays);
}

/** The targets of a list that came from its own file, and not from an annotation. */
export function ownRecords({ records, genes }: TargetList): Target[] {
  const fromGenes = new Set(genes?.records);
  return genes ? records.filter((record) => !fromGenes.has(record)) : records;
}

/**
 * Renames contigs in the experiment's targets, as `1` to `chr1`, and says so in its notices. A name that matches no
 * contig, or several, is left as it is. Returns warnings.
 * @param classes Names that targets may give as they are, although they are no contigs.
 */
export function matchContigNames(
  experiment: Experiment,
  contigs: readonly Contig[],
  problems: Problems,
  classes: ReadonlySet<string> = new Set(),
): string[] {
  const warnings: string[] = [];
  const finder = new ContigFinder(contigs);
  const told = new Set<string>();
  const isNews = (file: string, about: string): boolean => told.size < told.add(`${about} ${file}`).size;

  function match(file: string, records: Target[], genes?: GeneTargets): Set<Target> {
    const absent = new Set<Target>();
    for (const [name, group] of groupByContig(records)) {
      const contig = classes.has(name) ? undefined : finder.find(name, genes?.contigs.get(name)?.chromosome);
      if (!contig) {
        for (const record of group) absent.add(record);
        continue;
      }
      // A whole contig has no coordinates that could be wrong.
      const mismatch = group.some(({ end }) => end !== Infinity) && otherAssembly(name, contig, genes);
      if (mismatch && isNews(file, `assembly ${mismatch.isCertain}`)) {
        const line = genes ? undefined : group[0].line;
        if (mismatch.isCertain) problems.add(file, line, mismatch.text);
        else warnings.push(located(file, line, mismatch.text));
      }
      if (contig.name === name) continue;
      for (const record of group) record.contig = contig.name;
      if (!isNews(file, 'names')) continue;
      experiment.notices.push(
        `${file} names contigs otherwise than the reference: ${quoted(name)} is taken as ${quoted(contig.name)}, and the others likewise.`,
      );
    }
    return absent;
  }

  for (const list of targetListsOf(experiment)) {
    const { genes } = list;
    for (const record of list.records) {
      // samtools gives an excerpt of a contig just such a name.
      const range = rangeOf(record);
      if (range && range.start < range.end && !finder.find(record.contig)) Object.assign(record, range);
    }
    match(list.file, ownRecords(list));
    if (genes) dropAbsentCopies(experiment, list, genes, match(genes.annotation, genes.records, genes));
  }
  return warnings;
}
