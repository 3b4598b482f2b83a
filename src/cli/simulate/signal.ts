import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import type { SignalRead } from '../../formats/signal-read.js';
import { writeBlow5 } from '../../formats/signal/blow5-writer.js';
import { recordTraces, type SignalSettings } from '../../simulate/signal/signal-source.js';
import type { Trace } from '../../simulate/signal/trace.js';
import { addRunOptions, type RunFlags, simulateRuns } from './runs.js';
import {
  addSampleOptions,
  openSample,
  openSignalSource,
  type SampleFlags,
  signalOptions,
  signalSettings,
} from './sample-options.js';

type Flags = RunFlags & SampleFlags & SignalSettings;

async function run(flags: Flags): Promise<void> {
  const { out = '-' } = flags;
  if (out === '-' && process.stdout.isTTY) throw new UsageError('BLOW5 is binary. Give --out FILE.blow5.');
  if (/\.(pod5|fast5|slow5|gz)$/i.test(out)) {
    throw new UsageError(`Signal is written as BLOW5, so ${out} would mislead. Give a name that ends in .blow5.`);
  }
  const sample = await openSample(flags);
  const source = await openSignalSource(sample, flags);
  const { chemistry, poreModel } = signalSettings(sample, flags);
  const settings = { chemistry, pore_model: poreModel, sample_rate: source.run.sampleRate };

  await simulateRuns(sample, flags, { settings, inputs: [poreModel], isBlow5: true }, (run) => {
    function* traces(): Generator<Trace> {
      for (const molecule of run.molecules) yield source.trace(molecule, run.random);
    }
    async function* reads(): AsyncGenerator<SignalRead> {
      for (const { read, molecule } of recordTraces(traces(), source.run, run.random)) {
        yield read;
        await run.record(read.id, molecule);
      }
    }
    return writeBlow5(run.output, [source.run], reads(), {
      experiment_type: 'genomic_dna',
      run_id: `simulated_${run.random.uuid()}`,
    });
  });
}

export function define(command: Command): void {
  addSampleOptions(command).optionsGroup('Signal:');
  for (const option of signalOptions()) command.addOption(option);
  addRunOptions(command, 'BLOW5').action(run);
}
