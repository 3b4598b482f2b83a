import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { withEngine } from '../engine/pools/thread-pool.js';
import { NEGATIVE_CLASS, POSITIVE_CLASS } from '../engine/evidence.js';
import type { Classification } from '../engine/mappers/rindex/classifier.js';
import { notAnRIndex, readRIndexSummary } from '../engine/mappers/rindex/index-file.js';
import { DEFAULT_MIN_EVIDENCE, DEFAULT_THRESHOLD, tuneThreshold } from '../engine/mappers/rindex/verdict.js';
import { savedRIndexMethod } from '../engine/mappers/rindex/method.js';
import { fileError, UserError } from '../errors.js';
import { readAnnotations } from '../formats/annotations.js';
import { type OutputFile, withOutputFile } from '../formats/output-file.js';
import { decimal, workersOption } from './options.js';
import { Progress } from './progress.js';
import { openSearch, QUERY_BATCHING } from './search-input.js';
import { firstSecondsOption, modelOption, type SignalOptions } from './signal-input.js';
import { idCell, textCell } from '../formats/tables/cells.js';
import { say } from './say.js';

interface Options extends SignalOptions {
  index: string;
  multi?: boolean;
  thresh: number;
  minEvidence: number;
  sp: boolean;
  complexity?: boolean;
  annotations?: string;
  out?: string;
  outDir?: string;
  workers: number;
}

type Results = AsyncIterable<[{ id: string }, Classification]>;
type Annotated = Parameters<typeof tuneThreshold>[0];

const HEADER = 'read_id\tclass\tevidence\tpos_score\tneg_score\tratio\n';

/** Sigmoni's names: the report, the pseudo-matching lengths, and the reads as the strings that were matched. */
function sigmoniFiles({ multi }: Options): string[] {
  return [`reads_${multi ? 'multi' : 'binary'}.report`, 'reads.fa.pseudo_lengths', 'reads.fa'];
}

function withOutputFiles(
  paths: (string | undefined)[],
  inputs: (string | undefined)[],
  body: (outputs: OutputFile[]) => Promise<void>,
): Promise<void> {
  if (paths.length === 0) return body([]);
  const withRest = (first: OutputFile): Promise<void> =>
    withOutputFiles(paths.slice(1), inputs, (rest) => body([first, ...rest]));
  return withOutputFile(paths[0], withRest, { inputs });
}

function reportTuning(reads: Annotated, path: string): void {
  const positives = reads.filter(({ isPositive }) => isPositive).length;
  if (positives === 0 || positives === reads.length) {
    const missing =
      reads.length === 0
        ? 'none of these reads'
        : `none of these reads as ${positives ? NEGATIVE_CLASS : POSITIVE_CLASS}`;
    throw new UserError(`${path} lists ${missing}, so no threshold can be tuned. Annotate reads of both classes.`);
  }
  const { threshold, f1 } = tuneThreshold(reads);
  say(
    `Best threshold: --thresh ${Number(threshold.toPrecision(6))} (F1 ${f1.toFixed(3)} on ${reads.length} annotated reads).`,
  );
}

async function write(
  results: Results,
  [table, report, lengths, strings]: (OutputFile | undefined)[],
  letters: string,
  options: Options,
  truth?: Map<string, boolean>,
): Promise<Annotated> {
  const annotated: Annotated = [];
  const progress = new Progress('Classifying', 'reads');
  await table?.write(HEADER);
  await report?.write('read_id\tclass\n');
  try {
    for await (const [read, { profile, evidence, positive, negative, ratio, ...verdict }] of results) {
      const id = read.id.replace(/\s/g, '_');
      const row = `${idCell(id)}\t${textCell(options.multi ? verdict.fileClass : verdict.binaryClass)}`;
      await table?.write(
        `${row}\t${[evidence, positive, negative].map((score) => score.toFixed(1)).join('\t')}\t${Number(ratio.toPrecision(4))}\n`,
      );
      await report?.write(`${row}\n`);
      await lengths?.write(`>${id}\n${profile?.lengths.join(' ')}\n`);
      await strings?.write(`>${id}\n${Array.from(profile?.symbols ?? [], (symbol) => letters[symbol]).join('')}\n`);
      const isPositive = truth?.get(id);
      if (isPositive !== undefined) annotated.push({ highestThreshold: verdict.highestThreshold, isPositive });
      progress.advance();
    }
  } finally {
    progress.stop();
  }
  return annotated;
}

async function classify(inputs: string[], options: Options): Promise<void> {
  const { index, outDir, annotations, minEvidence, complexity } = options;
  const summary = await readRIndexSummary(index);
  if (!summary) throw notAnRIndex(index);
  const truth = annotations === undefined ? undefined : await readAnnotations(annotations);
  const settings = {
    threshold: options.thresh,
    minEvidence,
    complexity,
    dropsStalls: options.sp,
    keepsProfile: outDir !== undefined,
  };
  const { parts, queries } = await openSearch(savedRIndexMethod(index, summary, settings), index, inputs, options);
  if (outDir !== undefined)
    await mkdir(outDir, { recursive: true }).catch((error) => Promise.reject(fileError(error, 'write', outDir)));
  const paths = [options.out, ...(outDir === undefined ? [] : sigmoniFiles(options).map((name) => join(outDir, name)))];
  const letters = summary.alphabet === 'bases' ? 'NACGT' : '-ABCDEF';
  let annotated: Annotated = [];
  await withOutputFiles(paths, [index, annotations, ...inputs], (outputs) =>
    withEngine(parts, options.workers, async (engine) => {
      annotated = await write(engine.stream('classify', queries, QUERY_BATCHING), outputs, letters, options, truth);
    }),
  );
  if (annotations !== undefined) reportTuning(annotated, annotations);
}

export function define(command: Command): void {
  command
    .argument('<input...>', 'signal files or folders; for an index of bases, also FASTA, FASTQ, SAM or BAM')
    .requiredOption('--index <file>', 'from "porekeeper index --method rindex"')
    .option('--multi', `name each read's reference file, in place of ${POSITIVE_CLASS} or ${NEGATIVE_CLASS}`)
    .option(
      '--thresh <ratio>',
      'the least ratio of positive to null score for a positive read',
      decimal(0.000001),
      DEFAULT_THRESHOLD,
    )
    .addOption(
      new Option('-a, --annotations <tsv>', "find the best --thresh from reads' known classes").conflicts('multi'),
    )
    .option('--min-evidence <bits>', 'with less, a read is unclassified', decimal(0), DEFAULT_MIN_EVIDENCE)
    .option('--sp', 'leave stalls out of the signal', true)
    .option('--no-sp', 'keep stalls in')
    .option('--complexity', 'score documents by the substring complexity of what matched')
    .option('-o, --out <file>', 'TSV file, gzipped if it ends in .gz (default: standard output)')
    .option('--out-dir <dir>', "also write Sigmoni's .report and .pseudo_lengths files there")
    .addOption(modelOption())
    .addOption(firstSecondsOption())
    .addOption(workersOption())
    .action(classify);
}
