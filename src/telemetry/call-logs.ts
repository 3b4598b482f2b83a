import { refuseInputFile } from '../formats/data-files.js';
import { formatPaf } from '../formats/paf.js';
import { formatFastq } from '../formats/sequence-file.js';
import type { Experiment } from '../decide/experiment.js';
import { AppendFile } from './append-file.js';
import type { DecisionRecord } from '../decide/decision-record.js';

/** Live calls are made without qualities, which no rule uses. */
const NO_QUALITY = '!';

export function checkCallLogPaths({ caller, mapper }: Experiment): void {
  if (caller.kind !== 'none' && caller.debugLog) refuseInputFile(caller.debugLog, "the caller's debug_log");
  if (mapper.debugLog) refuseInputFile(mapper.debugLog, "the mapper's debug_log");
}

/** The `debug_log` files of an experiment's caller and mapper: a read's bases and its hits, at each look. */
export class CallLogs {
  private readonly fastq?: AppendFile;
  private readonly paf?: AppendFile;

  constructor({ caller, mapper }: Experiment, onFailure: (error: Error) => void) {
    const open = (path?: string): AppendFile | undefined => (path ? new AppendFile(path, { onFailure }) : undefined);
    this.fastq = open(caller.kind === 'none' ? undefined : caller.debugLog);
    this.paf = open(mapper.debugLog);
  }

  record({ readId: name, channel, answer }: DecisionRecord): void {
    if (!answer) return;
    const { sequence, evidence } = answer;
    this.fastq?.append(
      formatFastq({ name, comment: `ch=${channel}`, sequence, quality: NO_QUALITY.repeat(sequence.length) }),
    );
    this.paf?.append(
      evidence.hits.map((hit) => formatPaf(name, sequence.length, hit)).join('') ||
        formatPaf(name, sequence.length, undefined),
    );
  }

  async close(): Promise<void> {
    await Promise.all([this.fastq?.close(), this.paf?.close()]);
  }
}
