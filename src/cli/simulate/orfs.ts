import { basename, dirname, isAbsolute, join } from 'node:path';
import { type Command, Option } from 'commander';
import { counted } from '../../analysis/figures.js';
import { OutputFolder } from '../../analysis/output-folder.js';
import { UsageError } from '../../errors.js';
import { readSequences } from '../../formats/sequence-file.js';
import { nameFromPath } from '../../simulate/settings.js';
import { DEFAULT_TOXICITY, readVntrConfig } from '../../simulate/vntr/config.js';
import { analyseOrfs, type OrfChoices } from '../../simulate/vntr/proteins.js';
import { integer } from '../options.js';
import { say } from '../say.js';

export interface OrfFlags {
  orfMinAa: number;
  orfAaPrefix?: string;
}

interface Flags extends OrfFlags {
  config?: string;
  outDir: string;
  outBase?: string;
}

export function addOrfOptions(command: Command): Command {
  return command
    .option('--orf-min-aa <n>', 'the shortest peptide', integer(1), 100)
    .addOption(new Option('--orf-aa-prefix [letters]', 'keep only peptides that begin so').preset('MTSSV'));
}

export function orfChoices({ orfMinAa, orfAaPrefix = '' }: OrfFlags): OrfChoices {
  return { minLength: orfMinAa, prefix: orfAaPrefix.toUpperCase() };
}

/** The path that the outputs' names begin with. */
export const outputBase = (outDir: string, outBase: string): string =>
  isAbsolute(outBase) ? outBase : join(outDir, outBase);

async function run(paths: string[], flags: Flags): Promise<void> {
  const bases = paths.map((path) => outputBase(flags.outDir, flags.outBase ?? nameFromPath(path)));
  if (new Set(bases).size < bases.length)
    throw new UsageError('Two inputs would have the same outputs. Leave out --out-base, or rename one input.');
  const toxicity =
    flags.config === undefined ? DEFAULT_TOXICITY : (await readVntrConfig(flags.config)).toxic_protein_detection;
  const lines: string[] = [];
  await OutputFolder.fill(dirname(bases[0]), [...paths, flags.config], async (folder) => {
    for (const [at, path] of paths.entries()) {
      const records = [];
      for await (const { name, sequence } of readSequences(path))
        records.push({ name, sequence: sequence.toString('latin1') });
      const { files, count, toxic } = analyseOrfs(records, orfChoices(flags), toxicity);
      for (const [suffix, text] of files) await folder.save(`${basename(bases[at])}.${suffix}`, text);
      lines.push(`${bases[at]}.pep.fa: ${counted(count, 'reading frame')}, ${toxic} flagged as toxic.`);
    }
  });
  for (const line of lines) say(line);
}

export function define(command: Command): void {
  command
    .argument('<fasta...>', 'haplotypes, simulated or assembled')
    .option('--config <file.json>', "for its toxic_protein_detection (default: MucOneUp's values)")
    .option('--out-dir <dir>', 'the folder', '.')
    .option('--out-base <name>', "how the names of the files begin (default: as the input's)");
  addOrfOptions(command).action(run);
}
