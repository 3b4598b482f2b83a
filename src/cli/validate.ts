import { type Command, Option } from 'commander';
import { FLOW_CELLS } from '../formats/flow-cell.js';
import type { Log } from '../telemetry/log.js';
import { addLogOptions, type LogOptions, withLog } from './log-options.js';
import { paddingOption } from './options.js';
import { checkExperiment, type CheckOptions, indexAhead } from './validation.js';

interface Flags extends CheckOptions, LogOptions {
  prom?: boolean;
  index: boolean;
}

async function validate(path: string, flags: Flags, log: Log): Promise<void> {
  const checked = await checkExperiment(path, { ...flags, flowCell: flags.prom ? 'promethion' : flags.flowCell }, log);
  if (flags.index) await indexAhead(checked, log);
}

export function define(command: Command): void {
  const flowCell = new Option('--flow-cell <kind>', 'the flow cell that the regions must fit');
  command
    .argument('<toml>', 'the experiment file')
    .addOption(flowCell.choices(Object.keys(FLOW_CELLS)).default('minion'))
    .addOption(new Option('--prom', 'short for --flow-cell promethion').conflicts('flowCell'))
    .addOption(paddingOption())
    .option('--no-index', 'do not index a large reference into the cache')
    .option('--no-describe', 'do not read the reference or describe the experiment')
    .option('--no-check-plugins', 'as --no-describe, and let the reference and the model be absent');
  addLogOptions(command).action((path: string, options: Flags) =>
    withLog(options, (log) => validate(path, options, log)),
  );
}
