import type { LedgerRow } from '../formats/ledger.js';
import type { Read, ReadEnd } from './flow-cell.js';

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
