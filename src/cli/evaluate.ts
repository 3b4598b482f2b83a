import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { Evaluation } from '../analysis/evaluate/evaluation.js';
import { Lineage } from '../analysis/evaluate/lineage.js';
import { SCORE_HEADER } from '../analysis/evaluate/score.js';
import { loadTruth } from '../analysis/evaluate/truth.js';
import { UserError } from '../errors.js';
import { withOutputFile } from '../formats/output-file.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import { Rulebook } from '../decide/rulebook.js';
import { flowCellOption } from './basecall-input.js';
import { loadFinishedExperiment } from './finished-experiment.js';
import { decimal, integer } from './options.js';

interface Flags {
  truth: string[];
  toml?: string;
  positive?: string[];
  lineage?: string;
  minMapq: number;
  chunkSeconds: number;
  flowCell: FlowCellName;
  out?: string;
}

const gather = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A file's kind is told from its first lines, which a pipe would give only once. */
async function refusePipe(path: string): Promise<void> {
  const entry = await stat(path).catch(() => undefined);
  if (path !== '-' && !entry?.isFIFO() && !entry?.isSocket()) return;
  throw new UserError(`${path} is a pipe, and evaluate reads only files. Save it first.`);
}

async function evaluate(path: string, flags: Flags): Promise<void> {
  for (const each of [path, ...flags.truth]) await refusePipe(each);
  const { channelCount } = FLOW_CELLS[flags.flowCell];
  const run = flags.toml === undefined ? undefined : await loadFinishedExperiment(flags.toml);
  const evaluation = new Evaluation({
    rulebook: run && new Rulebook(run.experiment, { channelCount }),
    lineage: flags.lineage === undefined ? undefined : await Lineage.load(flags.lineage),
    truth: await loadTruth(flags.truth),
    positive: flags.positive ?? [],
    minMapq: flags.minMapq,
    chunkSeconds: flags.chunkSeconds,
  });
  const text = SCORE_HEADER + (await evaluation.run(path)).map((score) => score.line()).join('');
  const inputs = [path, ...flags.truth, ...(run?.files ?? []), flags.lineage];
  await withOutputFile(flags.out, (output) => output.write(text), { inputs });
  for (const remark of evaluation.remarks) process.stderr.write(`${remark}\n`);
}

export function define(command: Command): void {
  command
    .argument('<file>', 'a decision table, a PAF file, or the classes from classify')
    .requiredOption('--truth <file>', "a truth PAF or the virtual sequencer's ledger; may be repeated", gather)
    .option('--toml <file>', 'the experiment, which says which reads were wanted')
    .option('--positive <name>', 'a genome or contig whose reads were wanted; may be repeated', gather)
    .option('--lineage <file>', 'a table of taxa, to score each rank')
    .option('--min-mapq <q>', 'count poorer alignments as unmapped', integer(0, 255), 0)
    .option('--chunk-seconds <s>', "the run's chunk length", decimal(0.05, 10), 0.8)
    .addOption(flowCellOption())
    .option('-o, --out <file>', 'the scores (default: standard output)')
    .action(evaluate);
}
