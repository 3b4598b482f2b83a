import { count } from '../figures.js';
import type { DecisionJoin, Fate } from '../stats/decision-join.js';
import { asText } from '../stats/grouped-table.js';
import { type RecordedRead, SortedReads, type SplitOutput } from './sorted-reads.js';

const MEANINGS = {
  unblock: 'ejected',
  stop_receiving: 'kept',
  proceed: 'ended before a decision',
  unblock_failed: 'to be ejected, but the ejection failed',
};

const FOLDERS: Record<Fate, keyof typeof MEANINGS> = {
  ejected: 'unblock',
  surplus: 'unblock',
  dryRun: 'unblock',
  failed: 'unblock_failed',
  ranOn: 'unblock_failed',
  kept: 'stop_receiving',
  unjudged: 'stop_receiving',
  undecided: 'proceed',
};

/** Sorts reads by what a decision table says of them, and returns the counts as text. One that is not in it never got that far. */
export async function splitByDecision(
  reads: AsyncIterable<RecordedRead>,
  decisions: DecisionJoin,
  output: SplitOutput,
): Promise<string> {
  const sorted = new SortedReads(output, []);
  let isAnyFound = false;
  for await (const read of reads) {
    const fate = decisions.decided(read);
    isAnyFound ||= fate !== undefined;
    await sorted.add(FOLDERS[fate ?? 'undecided'], read);
  }
  await sorted.close();
  if (!isAnyFound) output.warn('No read is in the decision table, so none was kept or ejected. Check the input.');
  const rows = Object.entries(MEANINGS)
    .filter(([folder]) => folder !== 'unblock_failed' || sorted.counts.has(folder))
    .map(([folder, meaning]) => [folder, count(sorted.counts.get(folder) ?? 0), meaning]);
  return asText({ groups: [['Folder'], ['Reads'], ['Meaning']], rows });
}
