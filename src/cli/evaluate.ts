import type { Command } from 'commander';
import { type EvaluateSettings, runEvaluate } from '../analysis/evaluate/run-evaluate.js';
import { flowCellOption } from './basecall-input.js';
import { loadFinishedExperiment } from './finished-experiment.js';
import { decimal, integer } from './options.js';
import { say } from './say.js';

interface Flags extends Omit<EvaluateSettings, 'run'> {
  toml?: string;
}

const gather = (value: string, earlier: string[] = []): string[] => [...earlier, value];

async function evaluate(path: string, flags: Flags): Promise<void> {
  const run = flags.toml === undefined ? undefined : await loadFinishedExperiment(flags.toml);
  for (const remark of await runEvaluate(path, { ...flags, run })) say(remark);
}

export function define(command: Command): void {
  command
    .argument('<file>', "a decision table, a PAF file, the classes from classify, or Kraken 2's output")
    .requiredOption('--truth <file>', "a truth PAF or the virtual sequencer's ledger; may be repeated", gather)
    .option('--toml <file>', 'the experiment, which says which reads were wanted')
    .option('--positive <name>', 'a genome or contig whose reads were wanted; may be repeated', gather)
    .option('--lineage <file>', "a table of taxa or Kraken 2's report, to score each rank")
    .option('--min-mapq <q>', 'count poorer alignments as unmapped', integer(0, 255), 0)
    .option('--chunk-seconds <s>', "the run's chunk length", decimal(0.05, 10), 0.8)
    .addOption(flowCellOption())
    .option('-o, --out <file>', 'the scores (default: standard output)')
    .action(evaluate);
}
