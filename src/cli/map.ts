import { type Command, Option } from 'commander';
import { type Alignment, checkQueryLength, DEFAULT_ACCURACY } from '../engine/mappers/align/index.js';
import { type ThreadPool, withEngine } from '../engine/pools/thread-pool.js';
import { expectedAccuracy } from '../engine/callers/models.js';
import { openMethod } from '../engine/mappers/method.js';
import { METHODS, type MethodSettings } from '../engine/mappers/settings.js';
import type { AlignQuery } from '../engine/tasks.js';
import { withOutputFile } from '../formats/output-file.js';
import { formatPaf } from '../formats/paf.js';
import { readReads } from '../formats/read-records.js';
import type { SignalRead } from '../formats/signal-read.js';
import { mapBySearch } from './map-by-search.js';
import { integer, refuseOptions, workersOption } from './options.js';
import { Progress } from './progress.js';
import { addIndexOptions, ALIGN_GROUP, type IndexFlags, openReference } from './reference-input.js';
import { sortInputs } from './search-input.js';
import { firstSecondsOption, modelOption, openSignal, SIGNAL_BATCHING, type SignalOptions } from './signal-input.js';

interface Options extends IndexFlags, SignalOptions, MethodSettings {
  out?: string;
  cigar?: boolean;
  maxSecondary: number;
  pafNoHit?: boolean;
  workers: number;
}

type NamedQuery = AlignQuery & { name: string };
type Mapped = AsyncGenerator<[name: string, bases: number, alignments: Alignment[]]>;

const BATCH_BASES = 200_000;

/** With the names and meanings that minimap2 gives them. */
function tagsOf(hit: Alignment): string[] {
  return [
    `NM:i:${hit.editDistance}`,
    `AS:i:${hit.score}`,
    `nn:i:${hit.ambiguous}`,
    `tp:A:${hit.primary ? 'P' : 'S'}`,
    `cm:i:${hit.seeds}`,
    `s1:i:${hit.chainScore}`,
    `de:f:${hit.divergence.toFixed(4)}`,
    ...(hit.cigar === undefined ? [] : [`cg:Z:${hit.cigar}`]),
  ];
}

async function* mapSequences(engine: ThreadPool, paths: string[], { cigar }: Options): Mapped {
  async function* queries(): AsyncGenerator<NamedQuery> {
    for (const path of paths) {
      // As text, since sending a small buffer to a worker copies the whole pool that it was cut from.
      for await (const { name, sequence } of readReads(path)) {
        checkQueryLength(sequence, { path, id: name });
        yield { name, sequence: sequence.toString('latin1'), cigar };
      }
    }
  }
  const batching = { weigh: ({ sequence }: NamedQuery) => sequence.length, batchWeight: BATCH_BASES };
  for await (const [{ name, sequence }, alignments] of engine.stream('map', queries(), batching)) {
    yield [name, sequence.length, alignments];
  }
}

async function* mapSignal(engine: ThreadPool, reads: AsyncIterable<SignalRead>, { cigar }: Options): Mapped {
  async function* queries(): AsyncGenerator<SignalRead & { cigar?: boolean }> {
    for await (const read of reads) yield { ...read, cigar };
  }
  for await (const [{ id }, { bases, alignments }] of engine.stream('callAndMap', queries(), SIGNAL_BATCHING)) {
    yield [id, bases, alignments];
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
      async function write(mapped: Mapped): Promise<void> {
        for await (const [name, bases, alignments] of mapped) {
          for (const hit of alignments) await output.write(formatPaf(name, bases, hit, tagsOf(hit)));
          if (alignments.length === 0 && options.pafNoHit) await output.write(formatPaf(name, bases, undefined));
          progress.advance();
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
