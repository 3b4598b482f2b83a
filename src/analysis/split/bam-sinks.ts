import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { UserError } from '../../errors.js';
import { BamEncoder } from '../../formats/bam-writer.js';
import { type Basecall, samRecordOf } from '../../formats/basecalls.js';
import { BGZF_END } from '../../formats/bgzf.js';
import type { OutputFile } from '../../formats/output-file.js';
import { quoted } from '../../formats/problems.js';
import type { SamHeader } from '../../formats/sam-record.js';
import { counted, entryOf } from '../figures.js';
import type { OutputFolder } from '../output-folder.js';

/**
 * BAM files of reads from many inputs. The header must name the read groups and contigs of them all, so the records
 * wait in scratch files until the last input has been seen.
 */
export class BamSinks {
  private readonly encoder = new BamEncoder({ contigs: [], lines: [] });
  private readonly headersSeen = new WeakSet<SamHeader>();
  private readonly groupsSeen = new Set<string>();
  private readonly waiting = new Map<string, Promise<OutputFile>>();
  private splitAlignments = 0;

  constructor(private readonly folder: OutputFolder) {}

  /** @param name The file's, in the folder. */
  async add(name: string, read: Basecall): Promise<void> {
    this.extendHeader(read);
    const record = samRecordOf(read);
    const unknown = [record.alignment, record.mate].find(
      (place) => place && this.encoder.lengthOf(place.contig) === undefined,
    );
    if (unknown)
      throw new UserError(
        `${read.path} has no header line for the contig ${quoted(unknown.contig)}. Give it with its header (samtools view -h).`,
      );
    if (record.tags.some((tag) => tag.name === 'SA')) this.splitAlignments++;
    const file = await entryOf(this.waiting, name, () => this.folder.openScratch(`records-${this.waiting.size}.gz`));
    await file.write(this.encoder.record(record));
  }

  async close(): Promise<void> {
    const header = this.encoder.header();
    for (const [name, waiting] of this.waiting) {
      const records = await waiting;
      await records.close();
      const file = await this.folder.open(name);
      await file.write(header);
      for await (const blocks of createReadStream(records.path, {
        end: (await stat(records.path)).size - BGZF_END.length - 1,
      }))
        await file.writePacked(blocks as Buffer);
      await rm(records.path);
    }
  }

  remarks(): string[] {
    if (this.splitAlignments === 0) return [];
    return [
      `${counted(this.splitAlignments, 'read')} had supplementary alignments, and only primary ones are copied. Align again before you call structural variants.`,
    ];
  }

  private extendHeader({ record, readGroup, path }: Basecall): void {
    if (record && !this.headersSeen.has(record.header)) {
      this.headersSeen.add(record.header);
      const other = record.header.contigs.find(
        ({ name, length }) => (this.encoder.lengthOf(name) ?? length) !== length,
      );
      if (other)
        throw new UserError(
          `${path} has another length for ${quoted(other.name)} than earlier files. Split reads of one reference at a time.`,
        );
      this.encoder.extendHeader(record.header);
    }
    if (readGroup === undefined || this.groupsSeen.has(readGroup)) return;
    this.groupsSeen.add(readGroup);
    this.encoder.extendHeader({ contigs: [], lines: [`@RG\tID:${readGroup}`] });
  }
}
