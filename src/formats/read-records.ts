// The records of any file of reads, whose format is told by its content.
import { BAM_MAGIC, readBam } from './bam.js';
import { reverseComplement } from './bases.js';
import { readSam, startsAsSam } from './sam.js';
import { SAM_FLAGS, type SamFileRecord } from './sam-record.js';
import { readSequences, type SequenceRecord } from './sequence-file.js';
import { peek, readUnpackedChunks } from './text-file.js';

/** Enough for the first fields of a SAM record, but for a long CIGAR. */
const SNIFF_BYTES = 1 << 18;

export interface ReadOptions {
  /** Whether a FASTA or FASTQ file may be without records. */
  allowEmpty?: boolean;
  /** Is told how many bytes came off the disk, for a progress bar. */
  onRead?: (bytes: number) => void;
  /** Is given the secondary and supplementary records, which are not reads of their own. */
  onFurtherRecord?: (record: SamFileRecord, path: string) => Promise<void>;
}

/** Every record of FASTA, FASTQ, SAM or BAM. The file is read once, so a pipe will do. */
async function* readRecords(
  path: string,
  { allowEmpty, onRead }: ReadOptions = {},
): AsyncGenerator<SequenceRecord | SamFileRecord, void> {
  const [head, unpacked] = await peek(readUnpackedChunks(path, onRead));
  const start = head.toString('latin1', 0, SNIFF_BYTES);
  if (start.startsWith(BAM_MAGIC)) yield* readBam(path, unpacked);
  else if (startsAsSam(start)) yield* readSam(path, unpacked);
  else yield* readSequences(path, { allowEmpty, unpacked });
}

/** A read as it was sequenced. One from SAM or BAM has its record, and no comment. */
export interface SequencedRecord extends SequenceRecord {
  record?: SamFileRecord;
}

/** Each read once. Of an aligned one that is its primary record, turned back if it lies on the reverse strand. */
export async function* readReads(path: string, options?: ReadOptions): AsyncGenerator<SequencedRecord, void> {
  for await (const record of readRecords(path, options)) {
    if (!('flags' in record)) yield record;
    else if (!(record.flags & (SAM_FLAGS.secondary | SAM_FLAGS.supplementary))) yield asSequenced(record);
    else await options?.onFurtherRecord?.(record, path);
  }
}

function asSequenced(record: SamFileRecord): SequencedRecord {
  const { name, flags, sequence, quality } = record;
  if (!(flags & SAM_FLAGS.reverse)) return { name, comment: '', sequence, quality, record };
  const turned = Buffer.from(reverseComplement(sequence.toString('latin1')), 'latin1');
  return { name, comment: '', sequence: turned, quality: quality && Buffer.from(quality).reverse(), record };
}
