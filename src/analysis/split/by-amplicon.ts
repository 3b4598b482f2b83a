import type { Alignment } from '../../engine/mappers/align/index.js';
import { UserError } from '../../errors.js';
import { type Amplicon, intervalsOf, lengthOf, type Scheme } from '../../formats/amplicons.js';
import { located, quoted } from '../../formats/problems.js';
import { AmpliconLocator, crossesOrigin } from '../../decide/goals/locators.js';
import { addTo, count, sum } from '../figures.js';
import type { GroupedTable } from '../stats/grouped-table.js';
import { asShortText, isLong } from '../stats/long-table.js';
import { idCell, textCell, tableLine } from '../../formats/tables/cells.js';
import { overlapOf } from '../target-set.js';
import { type RecordedRead, SortedReads, type SplitOutput } from './sorted-reads.js';

export interface AmpliconPlan {
  scheme: Scheme;
  /** The most reads to copy of each. */
  depth?: number;
  /** All into one folder, and not one for each amplicon. */
  balanced?: boolean;
}

export interface MappedRead {
  read: RecordedRead;
  /** In bases. */
  length: number;
  /** Best first. */
  hits: Alignment[];
}

const [ASSIGNMENTS, COUNTS] = ['assignments.tsv', 'amplicons.tsv'];
const [UNASSIGNED, BALANCED] = ['unassigned', 'balanced'];

/** From 0 to 1: the share of the amplicon covered, times the identity, times the share of the read that it explains. */
function scoreOf({ hits, length }: MappedRead, amplicon: Amplicon): number {
  const parts = [hits[0], hits.find((other) => crossesOrigin(amplicon, hits[0], other)) ?? []].flat();
  const total = (measure: (hit: Alignment) => number): number => sum(parts.map(measure));
  const within = total((hit) => sum(intervalsOf(amplicon).map((interval) => overlapOf(hit, interval))));
  const explained =
    (total((hit) => hit.queryEnd - hit.queryStart) / length) * (within / total((hit) => hit.end - hit.start));
  const identity = total((hit) => hit.matches) / total((hit) => hit.blockLength);
  return Math.min(1, (within / lengthOf(amplicon)) * identity * explained);
}

/** The best so many reads. It holds up to twice as many, so that it need only sort now and then. */
class BestReads {
  private held: { read: RecordedRead; score: number }[] = [];

  constructor(private readonly most: number) {}

  add(read: RecordedRead, score: number): void {
    if (this.held.push({ read, score }) > 2 * this.most) this.bestFirst();
  }

  bestFirst(): RecordedRead[] {
    this.held = this.held.sort((a, b) => b.score - a.score).slice(0, this.most);
    return this.held.map(({ read }) => read);
  }
}

/** Returns the counts as text. */
export async function splitByAmplicon(
  reads: AsyncIterable<MappedRead>,
  output: SplitOutput,
  { scheme: { file, amplicons }, depth, balanced }: AmpliconPlan,
): Promise<string> {
  const namesake = amplicons.find(({ name }) => name === UNASSIGNED);
  if (namesake) {
    const problem = `${quoted(UNASSIGNED)} is the folder for reads of no amplicon. Rename this one.`;
    throw new UserError(located(file, namesake.line, problem));
  }
  const locator = new AmpliconLocator(amplicons);
  const { folder } = output;
  const sorted = new SortedReads(output, [ASSIGNMENTS, COUNTS]);
  const groupOf = ({ name }: Amplicon): string => (balanced ? BALANCED : name);
  // Folders are named in the order of the scheme, whichever read comes first.
  for (const group of [UNASSIGNED, ...amplicons.map(groupOf)]) sorted.folderOf(group);
  const chosen = new Map(depth === undefined ? [] : amplicons.map((amplicon) => [amplicon, new BestReads(depth)]));
  const found = new Map<Amplicon | undefined, number>();
  const table = await folder.open(ASSIGNMENTS);
  await table.write('read_id\tamplicon\tscore\n');

  for await (const mapped of reads) {
    const { read, hits } = mapped;
    const amplicon = hits.length > 0 ? locator.locate(hits[0], hits) : undefined;
    const score = amplicon ? scoreOf(mapped, amplicon) : 0;
    addTo(found, amplicon);
    await table.write(`${idCell(read.id)}\t${textCell(amplicon?.name ?? UNASSIGNED)}\t${score.toFixed(4)}\n`);
    if (depth === undefined) await sorted.add(amplicon ? groupOf(amplicon) : UNASSIGNED, read);
    else if (amplicon) chosen.get(amplicon)!.add(read, score);
  }
  for (const [amplicon, best] of chosen) for (const read of best.bestFirst()) await sorted.add(groupOf(amplicon), read);
  await sorted.close();

  const rows = [...amplicons, undefined].map((amplicon) => {
    const all = found.get(amplicon) ?? 0;
    const copied = depth === undefined ? all : amplicon ? Math.min(depth, all) : 0;
    const where = copied === 0 ? '' : sorted.folderOf(amplicon ? groupOf(amplicon) : UNASSIGNED);
    return [amplicon?.name ?? UNASSIGNED, count(all), count(copied), where];
  });
  const counts: GroupedTable = { groups: [['Amplicon'], ['Reads'], ['Copied'], ['Folder']], rows };
  if (isLong(counts)) {
    const lines = rows.map(([name, all, copied, where]) => [
      name,
      all.replaceAll(',', ''),
      copied.replaceAll(',', ''),
      where,
    ]);
    await folder.save(
      COUNTS,
      [['amplicon', 'reads', 'copied', 'folder'], ...lines].map((cells) => tableLine(cells, '\t')).join(''),
    );
  }
  return asShortText(counts, { column: 1, shows: 'fewest', file: COUNTS });
}
