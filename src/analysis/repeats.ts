import type { Basecall } from '../formats/basecalls.js';
import { counted } from './figures.js';
import { ReadIdMap } from './read-id-map.js';

/** The first copy of a read is the one that is kept, and only that in SAM or BAM has its methylation calls. */
export function richestFirst(paths: string[]): string[] {
  const rank = (path: string): number =>
    /\.[bs]am(\.b?gz)?$/i.test(path) ? 0 : /\.f(ast)?q(\.b?gz)?$/i.test(path) ? 2 : 1;
  return paths.toSorted((a, b) => rank(a) - rank(b));
}

/** Finds reads that come twice. MinKNOW can write a run as FASTQ and again as BAM, and that must not double it. */
export class Repeats {
  private readonly formats = new ReadIdMap();
  private copies = 0;
  private repeats = 0;

  /** Leaves out each read that has already come in the other format. */
  async *withoutCopies(reads: AsyncIterable<Basecall>): AsyncGenerator<Basecall, void> {
    for await (const read of reads) {
      const format = Number(read.record !== undefined);
      const earlier = this.formats.get(read.id);
      if (earlier === undefined) this.formats.set(read.id, format);
      else if (earlier === format) this.repeats++;
      else this.copies++;
      if (earlier === undefined || earlier === format) yield read;
    }
  }

  hasSeen(id: string): boolean {
    return this.formats.get(id) !== undefined;
  }

  remarks(): string[] {
    const { copies, repeats } = this;
    return [
      copies > 0 && `${counted(copies, 'read')} came both as FASTQ and as BAM, and counted once.`,
      repeats > 0 &&
        `${counted(repeats, 'read')} had the id of an earlier one, and counted again. Check the input for copies.`,
    ].filter((remark) => remark !== false);
  }
}
