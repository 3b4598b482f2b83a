import { type Command, Option } from 'commander';
import { checkQueryLength, DEFAULT_ACCURACY } from '../engine/mappers/align/index.js';
import { type PafBatch, pafLines, type PafOptions } from '../engine/mappers/align/paf-lines.js';
import { type ThreadPool, withEngine } from '../engine/pools/thread-pool.js';
import { expectedAccuracy } from '../engine/callers/models.js';
import { openMethod } from '../engine/mappers/method.js';
import { METHODS, type MethodSettings } from '../engine/mappers/settings.js';
import { withOutputFile } from '../formats/output-file.js';
import { readReads } from '../formats/read-records.js';
import type { SignalRead } from '../formats/signal-read.js';
import { mapBySearch } from './map-by-search.js';
import { integer, refuseOptions, workersOption } from './options.js';
import { Progress } from './progress.js';
import { addIndexOptions, ALIGN_GROUP, type IndexFlags, openReference } from './reference-input.js';
import { sortInputs } from './search-input.js';
import { firstSecondsOption, modelOption, openSignal, SIGNAL_BATCHING, type SignalOptions } from './signal-input.js';

interface Options extends IndexFlags, SignalOptions, MethodSettings, PafOptions {
  out?: string;
  maxSecondary: number;
  workers: number;
}

type Lines = AsyncGenerator<[text: string, reads: number]>;

const BATCH = { bases: 400_000, reads: 4096 };

async function* batchesOf(paths: string[], { cigar, pafNoHit }: PafOptions): AsyncGenerator<PafBatch> {
  let [names, sequences, bases]: [string[], Uint8Array[], number] = [[], [], 0];
  function take(): PafBatch {
    const batch = {
      names,
      lengths: sequences.map(({ length }) => length),
      letters: Buffer.concat(sequences),
      cigar,
      pafNoHit,
    };
    [names, sequences, bases] = [[], [], 0];
    return batch;
  }
  for (const path of paths) {
    for await (const { name, sequence } of readReads(path)) {
      checkQueryLength(sequence, { path, id: name });
      names.push(name);
      sequences.push(sequence);
      bases += sequence.length;
      if (bases >= BATCH.bases || names.length >= BATCH.reads) yield take();
    }
  }
  if (names.length > 0) yield take();
}

async function* mapSequences(engine: ThreadPool, paths: string[], options: PafOptions): Lines {
  const oneByOne = { weigh: () => 1, batchWeight: 1 };
  for await (const [{ names }, text] of engine.stream('mapToPaf', batchesOf(paths, options), oneByOne))
    yield [text, names.length];
}

async function* mapSignal(engine: ThreadPool, reads: AsyncIterable<SignalRead>, options: PafOptions): Lines {
  async function* queries(): AsyncGenerator<SignalRead & PafOptions> {
    for await (const read of reads) yield { ...read, cigar: options.cigar };
  }
  for await (const [{ id }, { bases, alignments }] of engine.stream('callAndMap', queries(), SIGNAL_BATCHING)) {
    yield [pafLines(id, bases, alignments, options), 1];
  }
}

async function map(reference: string, inputs: string[], options: Options, command: Command): Promise<void> {
  if (options.method !== 'dtw') refuseOptions(command, options.method ?? 'align', ({ long }) => long === '--amplicons');
  const method = await openMethod(reference, options);
  if (method.name !== 'align') {
    refuseOptions(
      command,
      method.name,
      (option) => option.helpGroupHeading === ALIGN_GROUP || option.long === '--cigar',
    );
    return mapBySearch(method, reference, inputs, options);
  }
  const [sequencePaths, signalPaths] = await sortInputs(inputs, options);
  const signal = signalPaths.length > 0 ? await openSignal(signalPaths, options) : undefined;
  const accuracy = options.accuracy ?? (signal && expectedAccuracy(signal.model));
  await withOutputFile(
    options.out,
    async (output) => {
      const index = await openReference(reference, { ...options, accuracy });
      const progress = new Progress('Mapping', 'reads');
      async function write(lines: Lines): Promise<void> {
        for await (const [text, reads] of lines) {
          await output.write(text);
          progress.advance(reads);
        }
      }
      const parts = {
        model: signal?.model,
        mapper: { method: 'align' as const, index, options: { maxSecondary: options.maxSecondary } },
      };
      await withEngine(parts, options.workers, async (engine) => {
        await write(mapSequences(engine, sequencePaths, options));
        if (signal) await write(mapSignal(engine, signal.reads, options));
      }).finally(() => progress.stop());
    },
    { inputs: [reference, ...inputs] },
  );
}

export function define(command: Command): void {
  command
    .argument('<reference>', 'FASTA, a minimap2 .mmi, or an index from "porekeeper index"')
    .argument('<input...>', 'FASTA, FASTQ, SAM or BAM files (- for standard input), or signal files or folders')
    .addOption(
      new Option('--method <method>', 'how to place reads (default: align, or rindex for an r-index)').choices(METHODS),
    )
    .option('--amplicons <file>', 'with dtw, search only the starts of the amplicons in this primer scheme or BED file')
    .option('-c, --cigar', 'write each alignment as a cg tag')
    .option('-N, --max-secondary <n>', 'the most secondary hits a read', integer(0, 1000), 5)
    .option('--paf-no-hit', 'also write a line for each read that does not map')
    .option('-o, --out <file>', 'PAF file, gzipped if it ends in .gz (default: standard output)')
    .addOption(modelOption())
    .addOption(firstSecondsOption())
    .addOption(workersOption());
  addIndexOptions(command, `the model's, or ${DEFAULT_ACCURACY}`).action(map);
}
