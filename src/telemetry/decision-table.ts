import { refuseOtherContent } from '../formats/data-files.js';
import type { Evaluation } from './evaluation.js';

/** readfish's columns, in which `mode` holds the decision and `decision` the action. */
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

/** The rows for the evaluations that were answered together. */
export function decisionRows(evaluations: Evaluation[], iteration: number, timestamp: number): string {
  return evaluations
    .map((row, index) => {
      const read = [iteration, index + 1, cell(row.readId), row.channel, row.bases, row.count];
      const history = [row.barcode ?? 'None', row.previousAction ?? 'None', row.overridden ? 'True' : 'False'];
      return `${[...read, row.decision, row.action, cell(row.condition), ...history, timestamp.toFixed(3)].join('\t')}\n`;
    })
    .join('');
}
