import { type Command, Option } from 'commander';
import { runCarrier } from '../analysis/carrier/workflow.js';
import { count } from '../analysis/figures.js';
import { mapReads } from '../analysis/map-reads.js';
import { OutputFolder } from '../analysis/output-folder.js';
import { Repeats } from '../analysis/repeats.js';
import { asText } from '../analysis/stats/grouped-table.js';
import { withEngine } from '../engine/pools/thread-pool.js';
import { findBasecallFiles } from '../formats/basecalls.js';
import { FLOW_CELLS, type FlowCellName } from '../formats/flow-cell.js';
import { flowCellOption, readWithProgress } from './basecall-input.js';
import { decimal, integer, workersOption } from './options.js';
import { addIndexOptions, type IndexFlags, openReference } from './reference-input.js';

interface Flags extends IndexFlags {
  input: string[];
  reference: string;
  outDir: string;
  qScore: number;
  pValue: number;
  threads?: number;
  workers: number;
  flowCell: FlowCellName;
}

/** A carrier read that is missed passes for a target, so even poor ones must map. */
const ACCURACY = 0.82;

async function carrier(flags: Flags): Promise<void> {
  const files = await findBasecallFiles(flags.input);
  const index = await openReference(flags.reference, { accuracy: ACCURACY, ...flags });
  const settings = { minQuality: flags.qScore, p: flags.pValue, flowCell: FLOW_CELLS[flags.flowCell] };
  const repeats = new Repeats();
  const inputs = [flags.reference, ...files.map(({ path }) => path)];
  const { steps, explanation } = await OutputFolder.fill(flags.outDir, inputs, (folder) =>
    withEngine({ index }, flags.threads ?? flags.workers, (engine) =>
      runCarrier(mapReads(engine, readWithProgress(files, repeats)), folder, settings),
    ),
  );
  const rows = steps.map(({ title, reads, bases, folder }) => [title, count(reads), count(bases), folder]);
  process.stdout.write(asText({ groups: [['Step'], ['Reads'], ['Bases'], ['Folder']], rows }) + explanation);
  for (const remark of repeats.remarks()) process.stderr.write(`${remark}\n`);
}

export function define(command: Command): void {
  command
    .requiredOption('-i, --input <path...>', 'FASTQ or BAM files, or folders of them')
    .requiredOption('-r, --reference <file>', "the carrier's genome")
    .requiredOption('-o, --out-dir <folder>', 'where the numbered folders go')
    .option('-q, --q-score <q>', 'the least mean quality of a read', decimal(0, 93), 9)
    .option('-p, --p-value <p>', 'the chance that a sound channel is taken for noisy', decimal(1e-100, 0.999), 0.0001)
    .addOption(new Option('-t, --threads <n>', 'the same as --workers').argParser(integer(1, 1024)))
    .addOption(workersOption())
    .addOption(flowCellOption());
  addIndexOptions(command, String(ACCURACY)).action(carrier);
}
