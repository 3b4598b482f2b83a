import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { rawSignal } from '../../simulate/runs/raw-signal.js';
import type { SignalSettings } from '../../simulate/signal/signal-source.js';
import { addRunOptions, type RunFlags, simulateRuns } from './run-options.js';
import { addSampleOptions, openSignalSource, signalOptions, signalSettings } from './sample-options.js';

type Flags = RunFlags & SignalSettings;

async function run(flags: Flags): Promise<void> {
  const { out = '-' } = flags;
  if (out === '-' && process.stdout.isTTY) throw new UsageError('BLOW5 is binary. Give --out FILE.blow5.');
  if (/\.(pod5|fast5|slow5|gz)$/i.test(out)) {
    throw new UsageError(`Signal is written as BLOW5, so ${out} would mislead. Give a name that ends in .blow5.`);
  }
  await simulateRuns(flags, async (sample) =>
    rawSignal(await openSignalSource(sample, flags), signalSettings(sample, flags)),
  );
}

export function define(command: Command): void {
  addSampleOptions(command).optionsGroup('Signal:');
  for (const option of signalOptions()) command.addOption(option);
  addRunOptions(command, 'BLOW5').action(run);
}
