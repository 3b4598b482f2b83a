// The virtual sequencer's ledger: a row for each molecule that entered a pore, with what became of it.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { fileError } from '../errors.js';
import { encoderFor, refuseOtherContent } from './data-files.js';
import { idCell } from './tables/cells.js';
import { readTable, type TableKind, tableWith } from './tables/named-columns.js';

const END_REASONS = ['finished', 'unblocked', 'run_end'] as const;

export interface LedgerRow {
  readId: string;
  sourceId: string;
  channel: number;
  /** From the start of its run's sequencing. */
  startSeconds: number;
  /** Time in the pore. */
  seconds: number;
  /** Had it passed through whole. */
  fullSeconds: number;
  /** `run_end` is any cut that the sequencer made itself. */
  endReason: (typeof END_REASONS)[number];
  /** Counts the runs, from 1. */
  run: number;
  /** For a duplex complement, the read id of its template. */
  templateId?: string;
  /** For a `run_end` in mid-run, what caused it. */
  cutBy?: 'mux_scan' | 'pause';
}

/** Five decimals are finer than one sample at any sample rate. */
const time = (seconds: number): string => seconds.toFixed(5);

const COLUMNS: Record<string, (row: LedgerRow) => string | number> = {
  read_id: (row) => row.readId,
  source_id: (row) => idCell(row.sourceId),
  channel: (row) => row.channel,
  start_seconds: (row) => time(row.startSeconds),
  seconds: (row) => time(row.seconds),
  full_seconds: (row) => time(row.fullSeconds),
  end_reason: (row) => row.endReason,
  run: (row) => row.run,
  template_id: (row) => row.templateId ?? '*',
  cut_by: (row) => row.cutBy ?? '*',
};
const CELLS = Object.values(COLUMNS);

/** Written in whole rows as reads end, so that it can be read during the run. */
export class LedgerFile {
  private readonly descriptor: number;
  private readonly encode: (text: string) => Buffer;
  private pending = `${Object.keys(COLUMNS).join('\t')}\n`;

  constructor(private readonly path: string) {
    refuseOtherContent(path, 'read_id\tsource_id\t', 'the ledger');
    this.descriptor = this.attempt(() => openSync(path, 'w'));
    this.encode = encoderFor(path);
  }

  add(row: LedgerRow): void {
    this.pending += `${CELLS.map((cell) => cell(row)).join('\t')}\n`;
  }

  flush(): void {
    const text = this.pending;
    this.pending = '';
    if (text) this.attempt(() => writeFileSync(this.descriptor, this.encode(text)));
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.descriptor);
    }
  }

  private attempt<Result>(operation: () => Result): Result {
    try {
      return operation();
    } catch (error) {
      throw fileError(error, 'write', this.path);
    }
  }
}

/** What the ledger says of one molecule's time in a pore. */
export type LedgerRead = Pick<
  LedgerRow,
  'sourceId' | 'channel' | 'startSeconds' | 'seconds' | 'fullSeconds' | 'endReason'
>;

const TIMED_LEDGER = tableWith('a ledger', [
  'source_id',
  'channel',
  'start_seconds',
  'seconds',
  'full_seconds',
  'end_reason',
]);

export async function* readLedgerReads(path: string): AsyncGenerator<LedgerRead, void> {
  for await (const row of readTable(path, TIMED_LEDGER)) {
    yield {
      sourceId: row.text('source_id'),
      channel: row.number('channel'),
      startSeconds: row.number('start_seconds'),
      seconds: row.number('seconds'),
      fullSeconds: row.number('full_seconds'),
      endReason: row.oneOf('end_reason', END_REASONS),
    };
  }
}

/** The columns that say where each read came from and how it ended, which are all that scoring needs. */
export const LEDGER_OF_ENDS: TableKind = tableWith('a ledger', ['read_id', 'source_id', 'seconds', 'end_reason']);

export async function* readLedgerEnds(
  path: string,
): AsyncGenerator<Pick<LedgerRow, 'readId' | 'sourceId' | 'seconds' | 'endReason'>, void> {
  for await (const row of readTable(path, LEDGER_OF_ENDS)) {
    const [readId, sourceId] = [row.text('read_id'), row.text('source_id')];
    yield { readId, sourceId, endReason: row.oneOf('end_reason', END_REASONS), seconds: row.number('seconds') };
  }
}
