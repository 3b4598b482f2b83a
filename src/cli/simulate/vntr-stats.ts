import type { Command } from 'commander';
import { formatJson } from '../../formats/json-file.js';
import { withOutputFile } from '../../formats/output-file.js';
import { readVntrConfig } from '../../simulate/vntr/config.js';
import { describeStructures, readRealStructures } from '../../simulate/vntr/real-structures.js';
import { say } from '../say.js';

interface Flags {
  structureColumn?: string;
  config?: string;
  out?: string;
}

async function run(path: string, { structureColumn, config, out }: Flags): Promise<void> {
  const chains = await readRealStructures(path, structureColumn);
  const known = config === undefined ? undefined : (await readVntrConfig(config)).repeats;
  const report = formatJson(describeStructures(chains));
  await withOutputFile(out, (output) => output.write(report), { inputs: [path, config] });
  const unknown = [...new Set(chains.flat())].filter((symbol) => known?.has(symbol) === false);
  if (unknown.length > 0) say(`Warning: ${config} lacks the repeats ${unknown.sort().join(', ')}.`);
}

export function define(command: Command): void {
  command
    .argument('<table>', 'an allele on each row, with a structure such as 1-2-3-X-9')
    .option('--structure-column <name|n>', 'its name, or its number from 0 (default: the one that holds structures)')
    .option('--config <file.json>', 'warn of repeats that this configuration lacks')
    .option('-o, --out <file>', 'the statistics, as JSON (default: standard output)')
    .action(run);
}
