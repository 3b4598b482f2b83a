import { type Command, Option } from 'commander';
import { UsageError } from '../errors.js';
import { CHEMISTRIES } from '../formats/chemistry.js';
import { DEFAULT_LENGTHS, MAX_MEAN_LENGTH } from '../simulate/genomes.js';
import { lengthsOf, loadSample, referenceSample, type Sample } from '../simulate/sample.js';
import {
  DEFAULT_CHEMISTRY,
  SAMPLE_RATES,
  type SignalSettings,
  signalSource,
  type SignalSource,
} from '../simulate/signal/signal-source.js';
import { decimal, integer } from './options.js';

export interface SampleFlags {
  sample?: string;
  reference?: string;
  circular?: boolean;
  meanLength?: number;
  lengthDeviation?: number;
}

export function sampleOption(): Option {
  return new Option('--sample <file.toml>', 'simulate the molecules that this file describes');
}

/** A sample file, or the flags that stand for a simple one. */
export function addSampleOptions(command: Command): Command {
  const simple = [
    new Option('--reference <fasta>', 'simulate fragments of this genome'),
    new Option('--circular', 'its contigs are circles'),
    new Option('--mean-length <bases>', `of the fragments (default: ${DEFAULT_LENGTHS.mean})`).argParser(
      decimal(1, MAX_MEAN_LENGTH),
    ),
    new Option('--length-deviation <bases>', 'their standard deviation (default: 3/4 of the mean)').argParser(
      decimal(0, MAX_MEAN_LENGTH),
    ),
  ];
  command.addOption(sampleOption());
  for (const option of simple) command.addOption(option.conflicts('sample'));
  return command;
}

/** Flags that take the place of what a sample file says of its signal. */
export function signalOptions(): Option[] {
  return [
    new Option('--chemistry <name>', `the pore to simulate (default: ${DEFAULT_CHEMISTRY})`).choices(CHEMISTRIES),
    new Option('--pore-model <file>', "from porekeeper pore-model, or one of ONT's tables (default: built in)"),
    new Option('--sample-rate <hz>', 'samples a second (default: by the chemistry)').argParser(
      integer(...SAMPLE_RATES),
    ),
  ];
}

export function openSample({ sample, reference, circular, meanLength, lengthDeviation }: SampleFlags): Promise<Sample> {
  if (sample !== undefined) return loadSample(sample);
  if (reference === undefined) throw new UsageError('There is nothing to simulate. Give --reference or --sample.');
  return referenceSample(reference, { circular, lengths: lengthsOf(meanLength, lengthDeviation) });
}

export function openSignalSource({ source, signal }: Sample, flags: SignalSettings): Promise<SignalSource> {
  const { chemistry = signal.chemistry, poreModel = signal.poreModel, sampleRate = signal.sampleRate } = flags;
  return signalSource(source, { chemistry, poreModel, sampleRate });
}
