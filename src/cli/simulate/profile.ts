import type { Command } from 'commander';
import { SequenceAligner } from '../../engine/mappers/align/index.js';
import { findBasecallFiles } from '../../formats/basecalls.js';
import { withOutputFile } from '../../formats/output-file.js';
import { learnProfile } from '../../simulate/reads/learn-profile.js';
import type { Profile } from '../../simulate/reads/profile.js';
import { Progress } from '../progress.js';
import { openReference } from '../reference-input.js';
import { say } from '../say.js';

function describe({ reads, errors, qualities }: Profile): string {
  const learned = `Learned the lengths${qualities ? ' and qualities' : ''} of ${reads} reads.`;
  if (!errors) return `${learned} For their error rates, give --reference or an aligned BAM file.`;
  const rates = (['mismatch', 'insertion', 'deletion'] as const).map(
    (kind) => `${kind} ${(100 * errors[kind]).toFixed(2)}%`,
  );
  return `${learned} Error rates: ${rates.join(', ')}.`;
}

async function run(given: string[], { reference, out }: { reference?: string; out?: string }): Promise<void> {
  const paths = (await findBasecallFiles(given)).map(({ path }) => path);
  await withOutputFile(
    out,
    async (output) => {
      const mapper = reference === undefined ? undefined : new SequenceAligner(await openReference(reference, {}));
      const progress = new Progress('Learning', 'reads');
      const profile = await learnProfile(paths, mapper, () => progress.advance()).finally(() => progress.stop());
      await output.write(`${JSON.stringify(profile)}\n`);
      say(describe(profile));
    },
    { inputs: [...paths, reference] },
  );
}

export function define(command: Command): void {
  command
    .argument('<reads...>', 'FASTQ or BAM files, or folders of them')
    .option('--reference <file>', 'map the reads to this to count their errors; an aligned BAM file needs none')
    .option('-o, --out <file>', 'the profile, as JSON (default: standard output)')
    .action(run);
}
