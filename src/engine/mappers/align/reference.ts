import { statSync } from 'node:fs';
import { fileError, UserError } from '../../../errors.js';
import { RINDEX_MAGIC } from '../../../formats/index-container.js';
import { MMI_MAGIC, readMmiContigs, readMmiSequences } from '../../../formats/mmi.js';
import { readSequences } from '../../../formats/sequence-file.js';
import { BinaryFile } from '../../../formats/signal/binary.js';
import { type AlignmentIndex, type Contig, INDEX_LIMITS, type IndexOptions } from './alignment-index.js';
import { ContigList } from './contig-list.js';
import { IndexBuilder } from './index-builder.js';
import { INDEX_MAGIC, readIndex, readIndexContigs } from './index-file.js';
import { SequenceAligner } from './sequence-aligner.js';

export interface NamedSequence {
  name: string;
  sequence: Uint8Array | string;
}

type Bases = NamedSequence & { sequence: Buffer };
type Sequences = Iterable<NamedSequence> | AsyncIterable<NamedSequence>;

interface Readers<Result> {
  text(): Promise<Result>;
  mmi(file: BinaryFile): Result | Promise<Result>;
  index(file: BinaryFile): Result | Promise<Result>;
}

async function readByKind<Result>(path: string, readers: Readers<Result>): Promise<Result> {
  let file: BinaryFile | undefined;
  try {
    // Looking into a pipe would use up its first bytes.
    if (path === '-' || !statSync(path).isFile()) return await readers.text();
    file = new BinaryFile(path);
    const { bytes } = file.cursor(0, INDEX_MAGIC.length);
    if (bytes.length > 0 && INDEX_MAGIC.indexOf(bytes) === 0) return await readers.index(file);
    if (bytes.equals(RINDEX_MAGIC)) throw new UserError(`${path} is an r-index, which holds no sequences. Give FASTA.`);
    return await (bytes.indexOf(MMI_MAGIC) === 0 ? readers.mmi(file) : readers.text());
  } catch (error) {
    throw fileError(error, 'read', path);
  } finally {
    file?.close();
  }
}

function checkOptions(options: IndexOptions): void {
  for (const name of ['accuracy', 'k', 'w'] as const) {
    const value = options[name];
    const [min, max] = INDEX_LIMITS[name];
    const isWhole = name !== 'accuracy';
    if (value === undefined || (value >= min && value <= max && (!isWhole || Number.isInteger(value)))) continue;
    throw new UserError(
      `Cannot use ${value} for ${name}. Give a ${isWhole ? 'whole ' : ''}number from ${min} to ${max}.`,
    );
  }
}

/** @param source Names the sequences in messages. */
export async function indexSequences(
  sequences: Sequences,
  options: IndexOptions = {},
  source = 'The reference',
): Promise<AlignmentIndex> {
  checkOptions(options);
  const builder = new IndexBuilder(source, options);
  for await (const { name, sequence } of sequences) {
    builder.add(name, typeof sequence === 'string' ? Buffer.from(sequence, 'latin1') : sequence);
  }
  return builder.finish();
}

function* sequencesOf(index: AlignmentIndex): Generator<Bases> {
  const PIECE = 1 << 24;
  const mapper = new SequenceAligner(index);
  for (const [contig, { name, length }] of index.contigs.entries()) {
    const sequence = Buffer.allocUnsafe(length);
    for (let at = 0; at < length; at += PIECE) sequence.write(mapper.subsequence(contig, at, at + PIECE), at, 'latin1');
    yield { name, sequence };
  }
}

/**
 * Indexes FASTA, FASTQ or the sequences in a minimap2 index, or loads an index of ours. The kind is told by content.
 * A saved index keeps its `k` and `w` whatever the accuracy, and is built again only if others are asked for.
 */
export async function loadReference(path: string, options: IndexOptions = {}): Promise<AlignmentIndex> {
  checkOptions(options);
  return readByKind(path, {
    text: () => indexSequences(readSequences(path), options, path),
    mmi: (file) => indexSequences(readMmiSequences(file), options, path),
    async index(file) {
      const saved = await readIndex(file, options);
      const { k = saved.k, w = saved.w, accuracy = saved.accuracy } = options;
      if (k === saved.k && w === saved.w) return { ...saved, accuracy };
      return indexSequences(sequencesOf(saved), { ...options, k, w, accuracy }, path);
    },
  });
}

/** The names and lengths in anything that `loadReference` takes, without indexing it. */
export function readContigs(path: string): Promise<Contig[]> {
  const contigs = new ContigList(path);
  return readByKind(path, {
    async text() {
      for await (const { name, sequence } of readSequences(path)) contigs.add({ name, length: sequence.length });
      return contigs.finish();
    },
    mmi(file) {
      for (const contig of readMmiContigs(file)) contigs.add(contig);
      return contigs.finish();
    },
    index: readIndexContigs,
  });
}

/** Whether a file is a minimap2 index or an alignment index of ours. */
export function isAlignmentIndex(path: string): Promise<boolean> {
  return readByKind(path, { text: () => Promise.resolve(false), mmi: () => true, index: () => true });
}

/** Whether a file is an alignment index of ours. */
export function isSavedIndex(path: string): Promise<boolean> {
  return readByKind(path, { text: () => Promise.resolve(false), mmi: () => false, index: () => true });
}

/** The sequences in anything that `loadReference` takes. */
export async function* readReferenceSequences(path: string): AsyncGenerator<Bases> {
  yield* await readByKind<Iterable<Bases> | AsyncIterable<Bases>>(path, {
    text: () => Promise.resolve(readSequences(path)),
    mmi: (file) => [...readMmiSequences(file)],
    index: async (file) => sequencesOf(await readIndex(file, {})),
  });
}
