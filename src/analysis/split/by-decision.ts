import { ACTIONS } from '../../decide/experiment.js';
import { readDecisionRows } from '../../formats/decision-table.js';
import { count } from '../figures.js';
import type { OutputFolder } from '../output-folder.js';
import { ReadIdMap } from '../read-id-map.js';
import type { GroupedTable } from '../stats/grouped-table.js';
import { type RecordedRead, SortedReads } from './sorted-reads.js';

const MEANINGS = { unblock: 'ejected', stop_receiving: 'kept', proceed: 'ended before a decision' };

/** Sorts reads by their last action in a decision table. One that is not in it never got that far. */
export async function splitByDecision(
  reads: AsyncIterable<RecordedRead>,
  decisionTable: string,
  folder: OutputFolder,
): Promise<GroupedTable> {
  const actions = new ReadIdMap();
  for await (const { readId, action } of readDecisionRows(decisionTable)) actions.set(readId, ACTIONS.indexOf(action));
  const sorted = new SortedReads(folder, []);
  for await (const read of reads) await sorted.add(ACTIONS[actions.get(read.id) ?? ACTIONS.indexOf('proceed')], read);
  await sorted.close();
  const rows = ACTIONS.map((action) => [action, count(sorted.counts.get(action) ?? 0), MEANINGS[action]]);
  return { groups: [['Folder'], ['Reads'], ['Meaning']], rows };
}
