import { type Command, Option } from 'commander';
import { UsageError } from '../../errors.js';
import { CHEMISTRIES, DEFAULT_CHEMISTRY } from '../../formats/chemistry.js';
import { DEFAULT_LENGTHS, MAX_MEAN_LENGTH } from '../../simulate/genomes.js';
import { sourceOf } from '../../simulate/molecule.js';
import { loadSample, type Sample, sampleOf, type SampleOptions } from '../../simulate/sample.js';
import {
  SAMPLE_RATES,
  type SignalSettings,
  signalSource,
  type SignalSource,
} from '../../simulate/signal/signal-source.js';
import { MAX_GLUED } from '../../simulate/steps/glue.js';
import { MAX_SNPS_PER_KB } from '../../simulate/variants.js';
import { decimal, integer } from '../options.js';
import { say } from '../say.js';

export interface SampleFlags extends SampleOptions {
  sample?: string;
  reference?: string[];
  circular?: boolean;
  amplicons?: boolean;
  primers?: string;
  abundances?: string;
  like?: string;
  mdf?: string;
  contaminants?: string;
  carrier?: string;
  carrierShare?: number;
  meanLength?: number;
  lengthDeviation?: number;
  snps?: string;
  snpsPerKb?: number;
  junk?: number;
  random?: number;
  chimeras?: number;
  duplex?: number;
}

const DEFAULT_CARRIER_SHARE = 0.99;

export function sampleOption(): Option {
  return new Option('--sample <file.toml>', 'simulate the molecules that this file describes');
}

/** A sample file, or the flags that stand for a simple one. */
export function addSampleOptions(command: Command): Command {
  const kinds = [
    new Option('--amplicons', 'read each record of the reference whole'),
    new Option('--primers <bed>', 'read the amplicons of this primer scheme'),
    new Option('--abundances <table>', "the references' names, each with its abundance"),
    new Option('--like <fastq>', "copy a real run's abundances, lengths and errors"),
    new Option('--mdf <file>', 'take the molecules from this MDF file'),
  ];
  const share = (flags: string, description: string, most = 1): Option =>
    new Option(flags, description).argParser(decimal(0, most));
  const simple = [
    new Option(
      '--reference <fasta...>',
      'simulate fragments of these genomes, or of those in these folders or genome lists',
    ),
    ...kinds.map((option) =>
      option.conflicts(kinds.filter((other) => other !== option).map((other) => other.attributeName())),
    ),
    ...[
      new Option('--circular', 'their contigs are circles'),
      new Option('--mean-length <bases>', `of the fragments (default: ${DEFAULT_LENGTHS.mean})`).argParser(
        decimal(1, MAX_MEAN_LENGTH),
      ),
      share('--length-deviation <bases>', 'their standard deviation (default: 3/4 of the mean)', MAX_MEAN_LENGTH),
    ].map((option) => option.conflicts(['amplicons', 'primers', 'mdf'])),
    new Option('--contaminants <csv>', 'a table of ID, ASSEMBLY and PROPORTION'),
    new Option('--carrier <fasta>', 'a genome that makes up most of the sample'),
    share('--carrier-share <share>', `how much of it (default: ${DEFAULT_CARRIER_SHARE})`),
    new Option('--snps <list>', 'CONTIG:POSITION:REF>ALT[:0|1], from 0, with commas between'),
    share('--snps-per-kb <n>', 'random heterozygous SNPs', MAX_SNPS_PER_KB),
    share('--junk <share>', 'of reads that are a short motif over and over'),
    share('--random <share>', 'of reads that are random bases'),
    share('--chimeras <share>', 'of molecules that are joined to the next', MAX_GLUED),
    share('--duplex <share>', 'of molecules that their complement follows'),
  ];
  command.optionsGroup('Molecules:').addOption(sampleOption());
  for (const option of simple) command.addOption(option.conflicts('sample'));
  return command;
}

function sourceTables({
  reference,
  amplicons,
  primers,
  abundances,
  like,
  mdf,
  circular,
}: SampleFlags): Record<string, object[]> {
  if (mdf !== undefined) return { molecules: [{ mdf, reference }] };
  if (!reference && abundances === undefined)
    throw new UsageError('There is nothing to simulate. Give --reference or --sample.');
  if (amplicons || primers !== undefined) return { amplicons: reference!.map((path) => ({ path, primers })) };
  return { communities: [{ genomes: reference, abundances, like, circular }] };
}

export async function openSample(flags: SampleFlags): Promise<Sample> {
  const sample = await (flags.sample === undefined ? sampleOfFlags(flags) : loadSample(flags.sample, flags));
  for (const warning of sample.warnings) say(`Warning: ${warning}`);
  return sample;
}

function sampleOfFlags(flags: SampleFlags): Promise<Sample> {
  const { contaminants, carrier, carrierShare, meanLength: mean, lengthDeviation: deviation, snps, snpsPerKb } = flags;
  if (carrier === undefined && carrierShare !== undefined) throw new UsageError('--carrier-share needs --carrier.');
  const shares = { junk: flags.junk, random: flags.random, glue: flags.chimeras, duplex: flags.duplex };
  const steps = Object.entries(shares).flatMap(([kind, share]) => (share ? { kind, share } : []));
  const tables = {
    contaminants,
    ...((mean ?? deviation) !== undefined && { lengths: { mean, deviation } }),
    ...sourceTables(flags),
    ...(carrier !== undefined && { genomes: [{ path: carrier, proportion: carrierShare ?? DEFAULT_CARRIER_SHARE }] }),
    ...((snps ?? snpsPerKb) !== undefined && { variants: { snps: snps?.split(','), snps_per_kb: snpsPerKb } }),
    ...(steps.length > 0 && { steps }),
  };
  return sampleOf(tables, flags);
}

/** Flags that take the place of what a sample file says of its signal. */
export function signalOptions(): Option[] {
  return [
    new Option('--chemistry <name>', `the pore to simulate (default: ${DEFAULT_CHEMISTRY})`).choices(CHEMISTRIES),
    new Option('--pore-model <file>', "from porekeeper pore-model, or one of ONT's tables (default: built in)"),
    new Option('--sample-rate <hz>', 'samples per second (default: by the chemistry)').argParser(
      integer(...SAMPLE_RATES),
    ),
  ];
}

export function signalSettings({ signal }: Sample, flags: SignalSettings): SignalSettings {
  const {
    chemistry = signal.chemistry ?? DEFAULT_CHEMISTRY,
    poreModel = signal.poreModel,
    sampleRate = signal.sampleRate,
  } = flags;
  return { chemistry, poreModel, sampleRate };
}

export function openSignalSource(sample: Sample, flags: SignalSettings): Promise<SignalSource> {
  return signalSource(sourceOf(sample.stream), signalSettings(sample, flags));
}
