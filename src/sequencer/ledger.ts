import { closeSync, openSync, writeFileSync } from 'node:fs';
import { fileError } from '../errors.js';
import { refuseOtherContent } from '../formats/data-files.js';
import type { Read, ReadEnd } from './flow-cell.js';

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
  endReason: 'finished' | 'unblocked' | 'run_end';
  /** Counts the runs, from 1. */
  run: number;
  /** For a duplex complement, the read id of its template. */
  templateId?: string;
  /** For a `run_end` in mid-run, what caused it. */
  cutBy?: 'mux_scan' | 'pause';
}

export function ledgerRow(read: Read, endSample: number, end: ReadEnd, sampleRate: number, run: number): LedgerRow {
  const isCut = end === 'mux_scan' || end === 'pause';
  return {
    readId: read.id,
    sourceId: read.molecule.sourceId,
    channel: read.channel,
    startSeconds: read.startSample / sampleRate,
    seconds: (endSample - read.startSample) / sampleRate,
    fullSeconds: read.molecule.length / sampleRate,
    endReason: isCut ? 'run_end' : end,
    run,
    templateId: read.templateId,
    cutBy: isCut ? end : undefined,
  };
}

/** Five decimals tell every sample apart. */
const time = (seconds: number): string => seconds.toFixed(5);

const COLUMNS: Record<string, (row: LedgerRow) => string | number> = {
  read_id: (row) => row.readId,
  source_id: (row) => row.sourceId.replace(/[\t\r\n]/g, ' '),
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
  private pending = `${Object.keys(COLUMNS).join('\t')}\n`;

  constructor(private readonly path: string) {
    refuseOtherContent(path, 'read_id\tsource_id\t', 'the ledger');
    this.descriptor = this.attempt(() => openSync(path, 'w'));
  }

  add(row: LedgerRow): void {
    this.pending += `${CELLS.map((cell) => cell(row)).join('\t')}\n`;
  }

  flush(): void {
    const text = this.pending;
    this.pending = '';
    if (text) this.attempt(() => writeFileSync(this.descriptor, text));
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
