import { type Action, ACTIONS } from '../decide/experiment.js';
import { readTable, tableWith } from '../formats/tables/named-columns.js';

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
  /** The bases that had been called when the decision was made. */
  bases: number;
  chunks: number;
  /** Such as `single_off` or `shed`. */
  decision: string;
  action: Action;
  /** An unblock of a dry run, which was not sent. */
  withheld: boolean;
}

/** The decision table of `targets` or `replay`, or readfish's. */
export async function* readDecisionRows(path: string): AsyncGenerator<DecisionRow, void> {
  for await (const row of readTable(path, DECISION_TABLE)) {
    const action = row.oneOf('decision', ACTIONS);
    const barcode = row.optional('barcode');
    yield {
      readId: row.text('read_id'),
      channel: row.optional('channel') ? row.number('channel') : 0,
      barcode: barcode === '' || barcode === 'None' ? undefined : barcode,
      bases: row.number('seq_len'),
      chunks: row.number('counter'),
      decision: row.text('mode'),
      action,
      withheld: action === 'unblock' && /^true$/i.test(row.optional('action_override')),
    };
  }
}
