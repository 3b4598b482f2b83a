// What was decided on each read of a run, by porekeeper, by readfish or by MinKNOW's own adaptive sampling.
import { type Action, DECISION_TABLE, decisionRowOf } from './decision-table.js';
import { type NamedRow, readTable, type TableKind, tableWith } from './tables/named-columns.js';

/** What a table does not say is absent, or 0 for the channel. */
export interface RunDecision {
  readId: string;
  action: Action;
  channel: number;
  condition?: string;
  /** Those that had been called when the decision was made. */
  bases?: number;
  reason?: string;
  /** An unblock of a dry run, which was not sent. */
  withheld?: boolean;
  /** An unblock that MinKNOW did not carry out, since the read had ended or was too long. */
  failed?: boolean;
}

/** AS_decisions*.csv, in Oxford Nanopore's output specification. */
const MINKNOW_TABLE = tableWith("MinKNOW's", ['read_id', 'action']);
/** adaptive_sampling*.csv, of earlier versions. */
const OLD_MINKNOW_TABLE = tableWith("MinKNOW's", ['read_id', 'decision']);

const ANY_TABLE: TableKind = {
  description:
    "a decision table of porekeeper's, readfish's or MinKNOW's, whose header has read_id, and decision or action",
  isHeader: (columns) => MINKNOW_TABLE.isHeader(columns) || OLD_MINKNOW_TABLE.isHeader(columns),
};

const MINKNOW_ACTIONS = {
  sequence: 'stop_receiving',
  stop_receiving: 'stop_receiving',
  stop_receiving_hit_outside_bed: 'stop_receiving',
  unblock: 'unblock',
  unblock_hit_outside_bed: 'unblock',
  no_decision: 'proceed',
} as const;
const MINKNOW_WORDS = Object.keys(MINKNOW_ACTIONS) as (keyof typeof MINKNOW_ACTIONS)[];

function minknowDecision(row: NamedRow): RunDecision {
  const action = MINKNOW_ACTIONS[row.oneOf(row.columns.includes('action') ? 'action' : 'decision', MINKNOW_WORDS)];
  const numberIn = (column: string): number | undefined => (row.optional(column) ? row.number(column) : undefined);
  return {
    readId: row.text('read_id'),
    action,
    channel: numberIn('channel') ?? 0,
    bases: numberIn('sequence_length'),
    failed: action === 'unblock' && /^failed/i.test(row.optional('action_response')),
  };
}

export async function* readRunDecisions(paths: readonly string[]): AsyncGenerator<RunDecision, void> {
  for (const path of paths) {
    let isOurs: boolean | undefined;
    for await (const row of readTable(path, ANY_TABLE)) {
      isOurs ??= DECISION_TABLE.isHeader([...row.columns]);
      yield isOurs ? decisionRowOf(row) : minknowDecision(row);
    }
  }
}
