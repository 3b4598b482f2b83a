import { refuseOtherContent } from '../formats/data-files.js';
import type { DecisionRecord } from '../decide/decision-record.js';

/** readfish's columns, in which `mode` holds the reason and `decision` the action. */
export const DECISION_TABLE_HEADER = `${[
  'client_iteration',
  'read_in_loop',
  'read_id',
  'channel',
  'seq_len',
  'counter',
  'mode',
  'decision',
  'condition',
  'barcode',
  'previous_action',
  'action_override',
  'timestamp',
].join('\t')}\n`;

/** Rows are added to a table that exists, but to no other file. */
export function checkDecisionTablePath(path: string): void {
  refuseOtherContent(path, DECISION_TABLE_HEADER.trimEnd(), 'the decision table');
}

/** Keeps a name from a user or a server inside its own cell. */
export function cell(text: string): string {
  const flat = text.replace(/[\t\r\n]/g, ' ');
  return flat.startsWith('"') ? `"${flat.replaceAll('"', '""')}"` : flat;
}

/** The rows for the records that were answered together. */
export function decisionRows(records: DecisionRecord[], iteration: number, timestamp: number): string {
  const time = timestamp.toFixed(3);
  return records
    .map((row, index) => {
      const read = `${iteration}\t${index + 1}\t${cell(row.readId)}\t${row.channel}\t${row.bases}\t${row.count}`;
      const history = `${row.barcode ?? 'None'}\t${row.previousAction ?? 'None'}\t${row.overridden ? 'True' : 'False'}`;
      return `${read}\t${row.reason}\t${row.action}\t${cell(row.condition)}\t${history}\t${time}\n`;
    })
    .join('');
}
