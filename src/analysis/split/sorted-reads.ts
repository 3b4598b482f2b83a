import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import type { Basecall } from '../../formats/basecalls.js';
import type { OutputFile } from '../../formats/output-file.js';
import type { SignalRead } from '../../formats/signal-read.js';
import { writeBlow5 } from '../../formats/signal/blow5-writer.js';
import type { BamSinks } from './bam-sinks.js';
import { addTo, entryOf } from '../figures.js';
import { asFastq } from '../map-reads.js';
import { FileNames, type OutputFolder } from '../output-folder.js';

export type RecordedRead = Basecall | SignalRead;

export interface SplitOutput {
  folder: OutputFolder;
  /** Where basecalls go, unless they are written as FASTQ. */
  bam?: BamSinks;
  warn(message: string): void;
}

/** Takes reads one by one for the BLOW5 writer, which wants to fetch them itself. */
class SignalSink {
  private readonly queue = new PassThrough({ objectMode: true, highWaterMark: 1 });
  private readonly written: Promise<void>;

  constructor(file: OutputFile, { run }: SignalRead) {
    this.written = writeBlow5(file, [run], this.queue);
    // A failure surfaces at the next `add` or `close`.
    this.written.catch(() => undefined);
  }

  async add(read: SignalRead): Promise<void> {
    if (this.queue.destroyed) await this.written;
    if (!this.queue.write(read)) await once(this.queue, 'drain').catch(() => this.written);
  }

  close(): Promise<void> {
    this.queue.end();
    return this.written;
  }
}

/** Copies reads into a folder for each group: basecalls as FASTQ or BAM, signal as BLOW5. */
export class SortedReads {
  /** By group. */
  readonly counts = new Map<string, number>();
  private readonly names: FileNames;
  private readonly folder: OutputFolder;
  private readonly bam?: BamSinks;
  private readonly fastq = new Map<string, Promise<OutputFile>>();
  private readonly signal = new Map<string, Map<string, SignalSink>>();

  /** @param reserved Names in the folder that no group may take. */
  constructor(
    private readonly output: SplitOutput,
    reserved: string[],
  ) {
    this.names = new FileNames(reserved);
    this.folder = output.folder;
    this.bam = output.bam;
  }

  folderOf(group: string): string {
    return this.names.of(group);
  }

  async add(group: string, read: RecordedRead): Promise<void> {
    addTo(this.counts, group);
    const stem = `${this.folderOf(group)}/reads`;
    if ('sequence' in read) {
      if (this.bam) return this.bam.add(`${stem}.bam`, read);
      const file = await entryOf(this.fastq, group, () => this.folder.open(`${stem}.fastq.gz`));
      return file.write(asFastq(read));
    }
    // A file's header names its flow cell, kit and sample rate before any read, so each kind of run gets a file.
    const sinks = entryOf(this.signal, group, () => new Map<string, SignalSink>());
    const run = JSON.stringify([read.run.sampleRate, read.run.flowCell, read.run.kit]);
    if (!sinks.has(run)) {
      const file = await this.folder.open(`${stem}${sinks.size === 0 ? '' : `_${sinks.size + 1}`}.blow5`);
      sinks.set(run, new SignalSink(file, read));
    }
    await sinks.get(run)!.add(read);
  }

  async close(): Promise<void> {
    for (const sinks of this.signal.values()) for (const sink of sinks.values()) await sink.close();
    await this.bam?.close();
    for (const remark of this.bam?.remarks() ?? []) this.output.warn(remark);
  }
}
