import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../errors.js';
import { PRESET_NAMES, IDENTITY, type Identity } from '../../simulate/reads/settings.js';
import { type LongReadSettings, longReads } from '../../simulate/runs/long-reads.js';
import type { RunSettings } from '../../simulate/runs/plan.js';
import { addRunOptions, simulateRuns } from './run-options.js';
import { addSampleOptions, openSample, type SampleFlags } from './sample-options.js';

interface Flags extends RunSettings, Omit<SampleFlags, 'seed'>, Pick<LongReadSettings, 'preset' | 'identity'> {
  perfect?: boolean;
  format?: 'fastq' | 'fasta';
}

function parseIdentity(text: string): Identity {
  const { data } = IDENTITY.schema.safeParse(text.split(',').map((part) => Number(part || NaN)));
  if (data) return data;
  throw new InvalidArgumentError(`Give percentages, as in 95 or 95,99,2.5: ${IDENTITY.expected}.`);
}

async function run(flags: Flags): Promise<void> {
  if (/\.([bs]low5|pod5|fast5|bam)$/i.test(flags.out ?? '')) {
    throw new UsageError(`Reads are written as FASTQ or FASTA, so ${flags.out} would mislead. Give another name.`);
  }
  const sample = await openSample(flags);
  const format = flags.format ?? (/\.(fa|fasta|fna)(\.gz)?$/i.test(flags.out ?? '') ? 'fasta' : 'fastq');
  const preset = flags.perfect ? 'perfect' : flags.preset;
  await simulateRuns(sample, flags, longReads(sample, { ...flags, preset, format }));
}

export function define(command: Command): void {
  addSampleOptions(command)
    .optionsGroup('Errors:')
    .addOption(
      new Option('--preset <name>', "identities and kinds of error (default: the sample's chemistry)").choices(
        PRESET_NAMES,
      ),
    )
    .option('--identity <mean[,max,sd]>', "in percent, in place of the preset's", parseIdentity)
    .option('--profile <file>', 'lengths, qualities and error rates from simulate profile')
    .addOption(new Option('--perfect', 'make no errors').conflicts(['preset', 'identity']));
  addRunOptions(command, 'FASTQ, or FASTA by its suffix; gzipped if it ends in .gz')
    .addOption(new Option('--format <name>', 'where the suffix does not say').choices(['fastq', 'fasta']))
    .action(run);
}
