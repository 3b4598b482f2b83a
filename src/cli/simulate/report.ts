import { basename } from 'node:path';
import type { Command } from 'commander';
import { count } from '../../analysis/figures.js';
import { readPassages, sequencedPart } from '../../analysis/ledger-reads.js';
import { enrichmentSection, verdict } from '../../analysis/report/enrichment-section.js';
import { page } from '../../analysis/report/page.js';
import { flowCellSection, lengthsSection, yieldSection } from '../../analysis/report/run-sections.js';
import { RunAccount } from '../../analysis/run-account.js';
import { readContigs } from '../../engine/mappers/align/index.js';
import { readRIndexSummary } from '../../engine/mappers/rindex/index-file.js';
import { UserError } from '../../errors.js';
import { withOutputFile } from '../../formats/output-file.js';
import { FLOW_CELLS, type FlowCellName } from '../../formats/flow-cell.js';
import { Rulebook } from '../../decide/rulebook.js';
import { flowCellOption } from '../basecall-input.js';
import { loadFinishedExperiment } from '../finished-experiment.js';

interface Flags {
  toml: string;
  flowCell: FlowCellName;
  out: string;
}

async function run(ledger: string, { toml, flowCell: name, out }: Flags): Promise<void> {
  const { experiment, files } = await loadFinishedExperiment(toml);
  const { reference } = experiment;
  if (reference === undefined) throw new UserError(`${toml} has no reference, so no read can be on target. Add one.`);
  if (Object.keys(experiment.barcodes).length > 0) {
    throw new UserError(`${toml} selects by barcode, which a ledger does not record. Use porekeeper evaluate.`);
  }
  const flowCell = FLOW_CELLS[name];
  const contigs = (await readRIndexSummary(reference))?.contigs ?? (await readContigs(reference));
  const known = new Set(contigs.map((contig) => contig.name));
  const account = new RunAccount(new Rulebook(experiment, { channelCount: flowCell.channelCount }), contigs);
  let placed = 0;
  for await (const passage of readPassages(ledger)) {
    if (passage.channel > flowCell.channelCount) {
      throw new UserError(`${ledger} has channel ${passage.channel}, which a ${name} lacks. Give --flow-cell.`);
    }
    const read = sequencedPart(passage);
    account.add(read);
    if (read.places.some(({ contig }) => known.has(contig))) placed++;
  }
  if (placed === 0) {
    throw new UserError(
      `No molecule of ${ledger} is from a contig of ${reference}. Give the ledger of a sequencer --sample run.`,
    );
  }

  const comparisons = account.comparisons();
  const html = page({ title: `Rehearsal of ${basename(toml)}`, badge: 'Simulated' }, [
    enrichmentSection(comparisons),
    lengthsSection(account),
    yieldSection(account, comparisons),
    flowCellSection(account, flowCell),
  ]);
  await withOutputFile(out, (output) => output.write(html), { inputs: [ledger, ...files] });
  const lines = [
    ...comparisons.map((comparison) => verdict(comparison)),
    `On-target reads ejected: ${count(account.lostReads)}.`,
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
