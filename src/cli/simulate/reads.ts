import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from '../../errors.js';
import { formatFasta, formatFastq } from '../../formats/sequence-file.js';
import { nameOf, strandsOf } from '../../simulate/molecule.js';
import { errorModel } from '../../simulate/reads/error-model.js';
import { ReadMaker } from '../../simulate/reads/read-maker.js';
import { IDENTITY, type Identity, PRESET_NAMES, PRESETS, type ReadSettings } from '../../simulate/reads/settings.js';
import { addRunOptions, type RunFlags, simulateRuns } from './runs.js';
import { addSampleOptions, openSample, type SampleFlags } from './sample-options.js';

interface Flags extends RunFlags, Omit<SampleFlags, 'seed'>, Pick<ReadSettings, 'preset' | 'identity'> {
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
  const preset =
    (flags.perfect ? 'perfect' : flags.preset) ?? sample.reads.preset ?? sample.signal.chemistry ?? 'r10.4.1';
  // A preset on the command line is meant to be used whole.
  const identity = flags.identity ?? (flags.perfect || flags.preset ? undefined : sample.reads.identity);
  const profile = flags.profile ?? sample.reads.profile;
  const maker = new ReadMaker(errorModel({ preset, identity }, sample.profile));
  const isFasta = (flags.format ?? (/\.(fa|fasta|fna)(\.gz)?$/i.test(flags.out ?? '') ? 'fasta' : 'fastq')) === 'fasta';
  const settings = {
    preset,
    identity: identity ?? (profile === undefined ? PRESETS[preset].identity : undefined),
    profile,
  };

  await simulateRuns(sample, flags, { settings, inputs: [profile] }, async (run) => {
    for (const molecule of run.molecules) {
      let template = '';
      for (const strand of strandsOf(molecule)) {
        const name = run.random.uuid();
        const read = maker.make(strand, run.random);
        const tags = Object.entries(strand.tags ?? {}).map(([key, value]) => ` ${key}=${value}`);
        const comment = `source=${nameOf(strand)}${tags.join('')}${template}`;
        const record = { name, comment, sequence: read.sequence, quality: read.quality };
        await run.output.write(isFasta ? formatFasta(record) : formatFastq(record));
        await run.record(name, strand, read);
        template = ` template=${name}`;
      }
    }
  });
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
