import { type Command, Option } from 'commander';
import { CARRIER_ACCURACY, type CarrierJob, runCarrier } from '../analysis/carrier/run-carrier.js';
import { flowCellOption, openerWithProgress } from './basecall-input.js';
import { decimal, integer, workersOption } from './options.js';
import { addIndexOptions, type IndexFlags } from './reference-input.js';
import { say } from './say.js';

interface Flags extends CarrierJob, IndexFlags {
  threads?: number;
}

async function carrier(flags: Flags): Promise<void> {
  const job = { ...flags, workers: flags.threads ?? flags.workers };
  const { text, remarks } = await runCarrier(job, openerWithProgress(flags));
  process.stdout.write(text);
  for (const remark of remarks) say(remark);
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
  addIndexOptions(command, String(CARRIER_ACCURACY)).action(carrier);
}
