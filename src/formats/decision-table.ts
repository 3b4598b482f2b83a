// The decision table, in readfish's form: a row for each decision on a read.
import { refuseOtherContent } from './data-files.js';
import { idCell, textCell } from './tables/cells.js';
import { type NamedRow, readTable, tableWith } from './tables/named-columns.js';

export const ACTIONS = ['unblock', 'stop_receiving', 'proceed'] as const;
export type Action = (typeof ACTIONS)[number];

/** What is written of a decision. */
export interface LoggedDecision {
  readId: string;
  channel: number;
  bases: number;
  /** The read's length in chunks. */
  count: number;
  reason: string;
  action: Action;
  condition: string;
  barcode: string | undefined;
  previousAction: Action | undefined;
  overridden: boolean;
}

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

/** The rows for the records that were answered together. */
export function decisionRows(records: readonly LoggedDecision[], iteration: number, timestamp: number): string {
  const time = timestamp.toFixed(3);
  return records
    .map((row, index) => {
      const read = `${iteration}\t${index + 1}\t${idCell(row.readId)}\t${row.channel}\t${row.bases}\t${row.count}`;
      const history = `${textCell(row.barcode ?? 'None')}\t${row.previousAction ?? 'None'}\t${row.overridden ? 'True' : 'False'}`;
      return `${read}\t${row.reason}\t${row.action}\t${textCell(row.condition)}\t${history}\t${time}\n`;
    })
    .join('');
}

export const DECISION_TABLE = tableWith('a decision table', ['read_id', 'seq_len', 'counter', 'mode', 'decision']);

/**
 * One decision on a read. The read's first action other than `proceed` is what became of it: readfish looks again at chunks that
 * come after an unblock.
 */
export interface DecisionRow {
  readId: string;
  /** 0 where the table does not say. */
  channel: number;
  barcode?: string;
  /** Empty where the table does not say. */
  condition: string;
  /** The bases that had been called when the decision was made. */
  bases: number;
  chunks: number;
  /** Such as `single_off` or `shed`. */
  reason: string;
  action: Action;
  /** An unblock of a dry run, which was not sent. */
  withheld: boolean;
}

export function decisionRowOf(row: NamedRow): DecisionRow {
  const action = row.oneOf('decision', ACTIONS);
  const barcode = row.optional('barcode');
  return {
    readId: row.text('read_id'),
    channel: row.optional('channel') ? row.number('channel') : 0,
    barcode: barcode === '' || barcode === 'None' ? undefined : barcode,
    condition: row.optional('condition'),
    bases: row.number('seq_len'),
    chunks: row.number('counter'),
    reason: row.text('mode'),
    action,
    withheld: action === 'unblock' && /^true$/i.test(row.optional('action_override')),
  };
}

/** The decision table of `targets` or `replay`, or readfish's. */
export async function* readDecisionRows(path: string): AsyncGenerator<DecisionRow, void> {
  for await (const row of readTable(path, DECISION_TABLE)) yield decisionRowOf(row);
}
