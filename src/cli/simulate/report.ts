import type { Command } from 'commander';
import { count } from '../../analysis/figures.js';
import { reportRehearsal } from '../../analysis/rehearsal.js';
import { enrichmentInWords } from '../../analysis/report/enrichment-section.js';
import type { FlowCellName } from '../../formats/flow-cell.js';
import { withOutputFile } from '../../formats/output-file.js';
import { flowCellOption } from '../basecall-input.js';
import { loadFinishedExperiment } from '../finished-experiment.js';

interface Flags {
  toml: string;
  flowCell?: FlowCellName;
  out: string;
}

async function run(ledger: string, { toml, flowCell: name, out }: Flags): Promise<void> {
  const { experiment, files } = await loadFinishedExperiment(toml);
  const { html, comparisons, lostReads } = await reportRehearsal(ledger, toml, experiment, name);
  await withOutputFile(out, (output) => output.write(html), { inputs: [ledger, ...files] });
  const lines = [
    ...comparisons.map((comparison) => enrichmentInWords(comparison)),
    `On-target reads ejected: ${count(lostReads)}.`,
  ];
  (out === '-' ? process.stderr : process.stdout).write(`Simulated. ${lines.join('\n')}\n`);
}

export function define(command: Command): void {
  command
    .argument('<ledger>', 'from sequencer --sample')
    .requiredOption('--toml <file>', 'the experiment that was run')
    .addOption(flowCellOption())
    .option('-o, --out <file>', 'the report', 'report.html')
    .action(run);
}
