import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../errors.js';
import { FLOW_CELLS } from '../../formats/flow-cell.js';
import type { Lengths } from '../../simulate/genomes.js';
import { PRESET_NAMES, IDENTITY, type Identity } from '../../simulate/reads/settings.js';
import { type LongReadSettings, longReads } from '../../simulate/runs/long-reads.js';
import { DEFAULT_INSERTS, DEFAULT_READ_LENGTH, pairedReads } from '../../simulate/runs/paired-reads.js';
import type { ReadFormat } from '../../simulate/runs/read-text.js';
import { decimal, integer } from '../options.js';
import { addRunOptions, type RunFlags, simulateRuns } from './run-options.js';
import { addSampleOptions } from './sample-options.js';

const PLATFORMS = ['ont', 'pacbio', 'illumina'] as const;
const MAX_INSERT = 5000;

interface Flags extends RunFlags, Pick<LongReadSettings, 'preset' | 'identity' | 'channels'> {
  platform: (typeof PLATFORMS)[number];
  perfect?: boolean;
  format?: ReadFormat;
  readLength?: number;
  insertSize?: Lengths;
}

function parseIdentity(text: string): Identity {
  const { data } = IDENTITY.schema.safeParse(text.split(',').map((part) => Number(part || NaN)));
  if (data) return data;
  throw new InvalidArgumentError(`Give percentages, as in 95 or 95,99,2.5: ${IDENTITY.expected}.`);
}

/** Where only a mean is given, the deviation keeps the default ratio to it. */
function insertsOf(mean = DEFAULT_INSERTS.mean, deviation?: number): Lengths {
  return { mean, deviation: deviation ?? (mean * DEFAULT_INSERTS.deviation) / DEFAULT_INSERTS.mean };
}

function parseInsertSize(text: string): Lengths {
  const [mean, deviation, extra] = text.split(',').map(decimal(0, MAX_INSERT));
  if (mean < 1 || extra !== undefined) throw new InvalidArgumentError('Give bases, as in 350 or 350,50.');
  return insertsOf(mean, deviation);
}

function refuseFlags(given: Record<string, unknown>, reason: string): void {
  const flag = Object.keys(given).find((name) => given[name] !== undefined);
  if (flag) throw new UsageError(`--${flag} ${reason}`);
}

function runPaired(flags: Flags, format: ReadFormat): Promise<void> {
  const { preset, identity, profile, channels, duplex, readLength = DEFAULT_READ_LENGTH } = flags;
  refuseFlags({ preset, identity, profile, channels, duplex }, 'is for long reads. Leave it out.');
  const inserts = flags.insertSize ?? insertsOf(flags.meanLength, flags.lengthDeviation);
  if (inserts.mean > MAX_INSERT) throw new UsageError(`Inserts may have ${MAX_INSERT} bases. Give --insert-size.`);
  return simulateRuns({ ...flags, inserts }, ({ reads }) =>
    pairedReads({ format, readLength, inserts, isPerfect: flags.perfect ?? reads.preset === 'perfect' }),
  );
}

function runLong(flags: Flags, format: ReadFormat): Promise<void> {
  const { out2, readLength, insertSize } = flags;
  refuseFlags({ out2, 'read-length': readLength, 'insert-size': insertSize }, 'needs --platform illumina.');
  const preset = flags.perfect ? 'perfect' : (flags.preset ?? (flags.platform === 'pacbio' ? 'hifi' : undefined));
  const channels = flags.channels ?? (flags.carrier === undefined ? undefined : FLOW_CELLS.minion.channelCount);
  return simulateRuns(flags, (sample) => longReads(sample, { ...flags, preset, format, channels }));
}

async function run(flags: Flags): Promise<void> {
  const misnamed = [flags.out, flags.out2].find((path) => /\.([bs]low5|pod5|fast5|bam)$/i.test(path ?? ''));
  if (misnamed !== undefined) {
    const fix = /bam$/i.test(misnamed) ? 'Give it to --bam.' : 'Give another name.';
    throw new UsageError(`Reads are written as FASTQ or FASTA, so ${misnamed} would mislead. ${fix}`);
  }
  const format = flags.format ?? (/\.(fa|fasta|fna)(\.b?gz)?$/i.test(flags.out ?? '') ? 'fasta' : 'fastq');
  await (flags.platform === 'illumina' ? runPaired : runLong)(flags, format);
}

export function define(command: Command): void {
  addSampleOptions(command)
    .optionsGroup('Reads:')
    .addOption(new Option('--platform <name>', 'illumina gives pairs').choices(PLATFORMS).default('ont'))
    .addOption(new Option('--perfect', 'make no errors').conflicts(['preset', 'identity']))
    .optionsGroup('Long reads:')
    .addOption(
      new Option('--preset <name>', "identities and kinds of error (default: the sample's chemistry)").choices(
        PRESET_NAMES,
      ),
    )
    .option('--identity <mean[,max,sd]>', "in percent, in place of the preset's", parseIdentity)
    .option('--profile <file>', 'lengths, qualities and error rates from simulate profile')
    .option(
      '--channels <n>',
      `put one of so many channels in each title (default with --carrier: ${FLOW_CELLS.minion.channelCount})`,
      integer(1, FLOW_CELLS.promethion.channelCount),
    )
    .optionsGroup('Illumina pairs:')
    .option('--read-length <cycles>', `of each mate (default: ${DEFAULT_READ_LENGTH})`, integer(20, 600))
    .addOption(
      new Option(
        '--insert-size <mean[,sd]>',
        `in bases (default: ${DEFAULT_INSERTS.mean},${DEFAULT_INSERTS.deviation})`,
      )
        .argParser(parseInsertSize)
        .conflicts(['meanLength', 'lengthDeviation']),
    )
    .option('--out2 <file>', 'the second mates (default: each after its first, in --out)');
  addRunOptions(command, 'FASTQ, or FASTA by its suffix; gzipped if it ends in .gz')
    .option('--contaminant-files', "write each contaminant's reads to a file of its own as well")
    .addOption(new Option('--format <name>', 'where the suffix does not say').choices(['fastq', 'fasta']))
    .action(run);
}
