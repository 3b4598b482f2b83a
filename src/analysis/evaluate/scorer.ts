import { UsageError, UserError } from '../../errors.js';
import { isKrakenOutput } from '../../formats/kraken.js';
import { readPaf } from '../../formats/paf.js';
import { quoted } from '../../formats/problems.js';
import { UNASSIGNED } from '../../decide/experiment.js';
import type { Rulebook } from '../../decide/rulebook.js';
import { DECISION_TABLE, type DecisionRow, readDecisionRows } from '../../formats/decision-table.js';
import { counted, entryOf, naturalOrder } from '../figures.js';
import { kindOfTable, tableWith } from '../../formats/tables/named-columns.js';
import { overlapOf, type Locus, TargetSet } from '../target-set.js';
import { CLASS_TABLE, type ClassCall, readClassTable, readKrakenClasses } from './classes.js';
import type { Lineage } from './lineage.js';
import { binaryGrade, type Cost, type Grade, Score } from './score.js';
import { keyOf, namesOf, type TrueRead } from './truth.js';

const OTHER_TABLE = tableWith('a table of reads', ['read_id']);
const BINARY_CLASSES = ['pos_class', 'neg_class'];

const shareName = (some: string[], others: string[]): boolean =>
  some.some((name) => others.some((other) => keyOf(other) === keyOf(name)));

export interface ScorerParts {
  truth: Map<string, TrueRead>;
  /** Says which reads were wanted. */
  rulebook?: Rulebook;
  /** The same, by the names of genomes or contigs. */
  positive: string[];
  lineage?: Lineage;
  minMapq: number;
  chunkSeconds: number;
}

/** Scores one file of decisions, alignments or classes. */
export class Scorer {
  readonly remarks: string[] = [];
  private readonly scores = new Map<string, Score>();

  constructor(private readonly parts: ScorerParts) {}

  /** The overall score comes first. */
  async run(path: string): Promise<Score[]> {
    this.checkPositiveNames();
    const kind = await kindOfTable(path, [DECISION_TABLE, CLASS_TABLE, OTHER_TABLE]);
    if (kind === OTHER_TABLE) {
      const kinds = `${DECISION_TABLE.description}, nor ${CLASS_TABLE.description}`;
      throw new UserError(`${path} is not ${kinds}. Check its columns.`);
    }
    if (kind === DECISION_TABLE) await this.scoreDecisions(path);
    else if (kind === CLASS_TABLE) this.scoreClasses(path, await readClassTable(path));
    else if (await isKrakenOutput(path))
      this.scoreClasses(path, await readKrakenClasses(path, (id) => this.parts.truth.has(id)));
    else await this.scorePlacements(path);
    if (this.scores.size === 0) throw new UserError(`${path} has no read that can be scored. Check the experiment.`);
    return [...this.scores.values()];
  }

  private add(level: string, grade: Grade, cost?: Cost): void {
    entryOf(this.scores, level, () => new Score(level)).add(grade, cost);
  }

  private namesNotInTruth(names: Iterable<string>): Set<string> {
    const known = new Set<string>();
    for (const read of this.parts.truth.values()) for (const name of namesOf(read)) known.add(name);
    const keys = new Set([...known].map(keyOf));
    return new Set([...names].filter((name) => !keys.has(keyOf(name))));
  }

  private checkPositiveNames(): void {
    const unknown = this.namesNotInTruth(this.parts.positive);
    if (unknown.size === 0) return;
    throw new UserError(
      `The truth has no genome or contig called ${[...unknown].map(quoted).join(' or ')}. Check --positive.`,
    );
  }

  private isPositive(read: TrueRead): boolean {
    return shareName(namesOf(read), this.parts.positive);
  }

  /** Each read of known origin, with its call if it has one. Says what was left out on either side. */
  private pair<Call>(path: string, calls: Map<string, Call>, absent: string): [TrueRead, Call | undefined][] {
    const known = [...this.parts.truth].filter(([, { places }]) => places.length > 0);
    const shared = known.filter(([id]) => calls.has(id)).length;
    if (shared === 0 && calls.size > 0) {
      throw new UserError(`${path} shares no read with the truth. Check that both are of the same reads.`);
    }
    if (shared < calls.size)
      this.remarks.push(`Left out, since their origin is unknown: ${counted(calls.size - shared, 'read')}.`);
    if (shared < known.length)
      this.remarks.push(`Only in the truth, and ${absent}: ${counted(known.length - shared, 'read')}.`);
    return known.map(([id, read]) => [read, calls.get(id)]);
  }

  private scoreRanks(read: TrueRead, calledNames: string[] | undefined): void {
    const { lineage } = this.parts;
    lineage?.grades(namesOf(read), calledNames).forEach((grade, at) => this.add(lineage.ranks[at], grade));
  }

  private async scoreDecisions(path: string): Promise<void> {
    const { rulebook, positive, lineage, chunkSeconds } = this.parts;
    if (lineage) throw new UsageError('A decision table names no taxon. Leave out --lineage.');
    if (!rulebook && positive.length === 0)
      throw new UsageError('Say which reads were wanted: give --toml or --positive.');
    const decided = new Map<string, DecisionRow>();
    for await (const row of readDecisionRows(path)) {
      if ((decided.get(row.readId)?.action ?? 'proceed') === 'proceed') decided.set(row.readId, row);
    }

    let [wanted, unassigned] = [0, 0];
    const targetSets = new Map<unknown, TargetSet>();
    for (const [read, row] of this.pair(path, decided, 'left out since they were never judged')) {
      // A read that was ejected because its goal had been met is neither right nor wrong by its origin.
      if (!row || row.reason === 'goal_met') continue;
      if (rulebook && rulebook.experiment.regions.length > 1 && !rulebook.regionOf(row.channel)) {
        const fault =
          row.channel === 0
            ? 'no channel. Give the whole table'
            : `channel ${row.channel}, which the flow cell lacks. Give the right --flow-cell`;
        throw new UserError(`${path}: the region of ${row.readId} is unknown, since it has ${fault}.`);
      }
      const assessment = rulebook?.match(row.channel, { bases: 0, hits: [], barcode: row.barcode });
      if (assessment?.control) continue;
      const condition = assessment?.condition;
      if (condition === UNASSIGNED && positive.length === 0) {
        unassigned++;
        continue;
      }
      const targets = condition && entryOf(targetSets, condition, () => new TargetSet(condition));
      const isWanted = positive.length > 0 ? this.isPositive(read) : targets!.wants(read.places);
      if (isWanted) wanted++;
      const cost = row.action === 'proceed' ? {} : { bases: row.bases, seconds: row.chunks * chunkSeconds };
      this.add('decisions', binaryGrade(row.action !== 'unblock', isWanted), cost);
      if (!read.inPore) continue;
      const { ejected, seconds } = read.inPore;
      this.add('sequencer', binaryGrade(!ejected, isWanted), ejected ? { seconds } : {});
    }
    if (unassigned > 0)
      this.remarks.push(`Left out, since no condition applies without a barcode: ${counted(unassigned, 'read')}.`);
    if (wanted === 0)
      this.remarks.push("No scored read was wanted. Check that the targets use the truth's contig names.");
  }

  private async scorePlacements(path: string): Promise<void> {
    const calls = new Map<string, { hit?: Locus; bases: number }>();
    for await (const { name, length, hit } of readPaf(path)) {
      if (!calls.has(name))
        calls.set(name, { hit: hit && hit.mapq >= this.parts.minMapq ? hit : undefined, bases: length });
    }
    const genomes = new Map<string, string | undefined>();
    for (const { genome, places } of this.parts.truth.values())
      for (const { contig } of places) genomes.set(contig, genome);

    for (const [read, call] of this.pair(path, calls, 'counted as unmapped')) {
      const hit = call?.hit;
      const isThere = (place: Locus): boolean =>
        place.contig === hit?.contig && place.strand === hit.strand && overlapOf(place, hit) > 0;
      if (hit) this.add('placement', read.places.some(isThere) ? 'right' : 'wrong', { bases: call.bases });
      else this.add('placement', 'missed');
      const called = hit && { genome: genomes.get(hit.contig), places: [hit] };
      if (this.parts.positive.length > 0) {
        this.add('positive', binaryGrade(called !== undefined && this.isPositive(called), this.isPositive(read)));
      }
      this.scoreRanks(read, called && namesOf(called));
    }
  }

  private scoreClasses(path: string, calls: Map<string, ClassCall>): void {
    const classes = new Set([...calls.values()].flatMap(({ names }) => names?.[0] ?? []));
    const { positive, lineage } = this.parts;
    const isBinary = BINARY_CLASSES.some((name) => classes.has(name));
    if (isBinary && positive.length === 0)
      throw new UsageError('Say which genomes or contigs are pos_class: give --positive.');
    if (isBinary && lineage)
      throw new UsageError('pos_class and neg_class name no taxon. Leave out --lineage, or classify with --multi.');

    if (!isBinary && !lineage && classes.size > 0 && this.namesNotInTruth(classes).size === classes.size) {
      this.remarks.push(
        'No class is named as a genome or contig of the truth, so none can be right. Link them with --lineage.',
      );
    }

    // Each class has one row, however it is spelt.
    const rows = new Map((isBinary ? [] : [...classes].sort(naturalOrder)).map((name) => [keyOf(name), name]));
    for (const [read, { names, cost } = {}] of this.pair(path, calls, 'counted as unclassified')) {
      const trueNames = isBinary ? [BINARY_CLASSES[this.isPositive(read) ? 0 : 1]] : namesOf(read);
      if (positive.length > 0) {
        const isCalled = shareName(names ?? [], ['pos_class', ...positive]);
        this.add('positive', binaryGrade(isCalled, this.isPositive(read)), cost);
      }
      this.add('classes', !names ? 'missed' : shareName(names, trueNames) ? 'right' : 'wrong', cost);
      this.scoreRanks(read, names);
      const [called, trueKeys] = [names && keyOf(names[0]), trueNames.map(keyOf)];
      for (const [key, name] of rows) this.add(`class:${name}`, binaryGrade(called === key, trueKeys.includes(key)));
    }
  }
}
