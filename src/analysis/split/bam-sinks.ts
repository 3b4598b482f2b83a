import { createReadStream } from 'node:fs';
import { rm, stat } from 'node:fs/promises';
import { readEncodedRecords } from '../../formats/bam.js';
import { type Basecall, samRecordOf } from '../../formats/basecalls.js';
import { BGZF_END } from '../../formats/bgzf.js';
import type { OutputFile } from '../../formats/output-file.js';
import type { SamFileRecord } from '../../formats/sam-record.js';
import { counted } from '../figures.js';
import type { OutputFolder } from '../output-folder.js';
import { ReadIdMap } from '../read-id-map.js';
import type { Repeats } from '../repeats.js';
import { MergedHeader } from './merged-header.js';

/** BAM files of reads from many inputs. The records wait in scratch files until the last input's header has been seen. */
export class BamSinks {
  private readonly header = new MergedHeader();
  private readonly numbers = new Map<string, number>();
  private readonly waiting: OutputFile[] = [];
  /** For each read, the number of its file. */
  private readonly fileOfRead = new ReadIdMap();
  private further?: OutputFile;
  private orphans = 0;

  constructor(
    private readonly folder: OutputFolder,
    private readonly repeats: Repeats,
  ) {}

  /** @param name The file's, in the folder. */
  async add(name: string, read: Basecall): Promise<void> {
    const bytes = this.header.encode(samRecordOf(read), read.path, read.record?.header);
    const number = this.numbers.get(name) ?? this.numbers.size;
    this.numbers.set(name, number);
    this.fileOfRead.set(read.id, number);
    this.waiting[number] ??= await this.folder.openScratch(`records-${number}.gz`);
    await this.waiting[number].write(bytes);
  }

  /** A secondary or supplementary record follows its read, which in a sorted file may come much later. */
  async addFurther(record: SamFileRecord, path: string): Promise<void> {
    this.further ??= await this.folder.openScratch('further-records.gz');
    await this.further.write(this.header.encode(record, path, record.header));
  }

  async close(): Promise<void> {
    await this.dealFurtherRecords();
    const header = this.header.bytes();
    for (const [name, number] of this.numbers) {
      const records = this.waiting[number];
      await records.close();
      const file = await this.folder.open(name);
      await file.write(header);
      const end = (await stat(records.path)).size - BGZF_END.length - 1;
      for await (const blocks of createReadStream(records.path, { end })) await file.writePacked(blocks as Buffer);
      await rm(records.path);
    }
  }

  remarks(): string[] {
    if (this.orphans === 0) return [];
    return [
      `Left out ${counted(this.orphans, 'secondary or supplementary record')} whose primary record is not in the input. Split the whole file to keep them.`,
    ];
  }

  private async dealFurtherRecords(): Promise<void> {
    if (!this.further) return;
    await this.further.close();
    for await (const [id, bytes] of readEncodedRecords(this.further.path)) {
      const number = this.fileOfRead.get(id);
      if (number !== undefined) await this.waiting[number].write(bytes);
      else if (!this.repeats.hasSeen(id)) this.orphans++;
    }
  }
}
