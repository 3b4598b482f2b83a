import { resolve } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../errors.js';
import { type OutputFile, withOutputFile } from '../formats/output-file.js';
import type { SignalRead } from '../formats/signal-read.js';
import { writeBlow5 } from '../formats/signal/blow5-writer.js';
import { formatTruth } from '../simulate/molecule.js';
import { recordReads, type SignalSettings } from '../simulate/signal/signal-source.js';
import { integer } from './options.js';
import { Progress } from './progress.js';
import { addSampleOptions, openSample, openSignalSource, type SampleFlags, signalOptions } from './simulate-options.js';

interface Flags extends SampleFlags, SignalSettings {
  reads: number;
  seed: number;
  out?: string;
  truth?: string;
}

function checkOutputs({ out = '-', truth }: Flags): void {
  if (out === '-' && process.stdout.isTTY) throw new UsageError('BLOW5 is binary. Give --out FILE.blow5.');
  if (/\.(pod5|fast5|slow5|gz)$/i.test(out)) {
    throw new UsageError(`Signal is written as BLOW5, so ${out} would mislead. Give a name that ends in .blow5.`);
  }
  if (truth !== undefined && resolve(truth) === resolve(out)) {
    throw new UsageError('The signal and the truth would go to one place. Give --out and --truth different names.');
  }
}

async function run(flags: Flags): Promise<void> {
  checkOutputs(flags);
  const sample = await openSample(flags);
  const source = await openSignalSource(sample, flags);
  const options = { inputs: [...sample.files, flags.poreModel] };
  const progress = new Progress('Simulating', 'reads', flags.reads);

  async function* reads(truth?: OutputFile): AsyncGenerator<SignalRead> {
    for (const { read, molecule } of recordReads(source, flags.reads, flags.seed)) {
      await truth?.write(formatTruth(read.id, molecule));
      yield read;
      progress.advance();
    }
  }
  const attributes = { experiment_type: 'genomic_dna', run_id: `simulated_${flags.seed}` };
  const write = (truth?: OutputFile): Promise<void> =>
    withOutputFile(flags.out, (output) => writeBlow5(output, [source.run], reads(truth), attributes), options);
  await (flags.truth === undefined ? write() : withOutputFile(flags.truth, write, options)).finally(() =>
    progress.stop(),
  );
}

export function define(command: Command): void {
  addSampleOptions(command.optionsGroup('Molecules:'))
    .option('--reads <n>', 'how many', integer(1, 2 ** 32), 1000)
    .option('--seed <n>', 'the same seed gives the same bytes', integer(0), 1)
    .optionsGroup('Signal:');
  for (const option of signalOptions()) command.addOption(option);
  command
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'BLOW5 file (default: standard output)')
    .option('--truth <file.paf>', 'where each read comes from')
    .action(run);
}
