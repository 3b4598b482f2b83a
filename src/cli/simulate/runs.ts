// What `simulate reads` and `simulate signal` share: how much to make, and the files beside the main one.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { SimulationSummary } from '../../analysis/simulation-summary.js';
import { UsageError, UserError } from '../../errors.js';
import { OutputFile } from '../../formats/output-file.js';
import { formatFasta } from '../../formats/sequence-file.js';
import { packageVersion } from '../../package.js';
import { formatMdf } from '../../simulate/mdf.js';
import { formatTruth, lengthOf, type Molecule, NOTHING_LEFT } from '../../simulate/molecule.js';
import { Random } from '../../simulate/random.js';
import type { SimulatedRead } from '../../simulate/reads/read-maker.js';
import { LIMITS } from '../../simulate/reads/settings.js';
import type { Sample } from '../../simulate/sample.js';
import { formatVcf } from '../../simulate/variants.js';
import { decimal, integer } from '../options.js';
import { Progress } from '../progress.js';

const USUAL_READS = 1000;
const PER_RUN = ['out', 'truth', 'summary', 'plot', 'outMdf'] as const;
const PER_SAMPLE = ['outVcf', 'outReference'] as const;
type Paths = Partial<Record<(typeof PER_RUN)[number] | (typeof PER_SAMPLE)[number], string>>;

export interface RunFlags extends Paths {
  reads?: number;
  depth?: number[];
  replicates?: number;
  seed: number;
}

/** One set of reads in the making. */
export interface Run {
  output: OutputFile;
  molecules: Iterable<Molecule>;
  random: Random;
  /** Notes a read that has been made, for the truth and the summary. */
  record(id: string, molecule: Molecule, read?: SimulatedRead): Promise<void>;
}

export function addRunOptions(command: Command, out: string): Command {
  const depths = (text: string): number[] => text.split(',').map(decimal(...LIMITS.depth));
  return command
    .optionsGroup('Amount:')
    .option('--reads <n>', `how many (default: ${USUAL_READS}, or all of an MDF file)`, integer(...LIMITS.count))
    .addOption(
      new Option('--depth <x[,x...]>', 'or how deep; each depth gets its own files')
        .argParser(depths)
        .conflicts('reads'),
    )
    .option('--replicates <n>', 'make so many independent sets, each in its own files', integer(...LIMITS.replicates))
    .option('--seed <n>', 'the same seed gives the same bytes', integer(0), 1)
    .optionsGroup('Output:')
    .option('-o, --out <file>', `${out} (default: standard output)`)
    .option('--truth <file.paf>', 'where each read comes from')
    .option('--summary <file.json>', 'QC figures, true abundances and parameters (default: OUT.summary.json)')
    .option('--plot <file.html>', 'histograms of lengths and qualities')
    .option('--out-mdf <file>', "the molecules, in TKSM's format")
    .option('--out-vcf <file>', 'the SNPs, phased')
    .option('--out-reference <fasta>', 'the sequences that the truth refers to');
}

function isPlainFile(path?: string): path is string {
  if (path === undefined || path === '-' || /^\/(dev|proc)\//.test(path)) return false;
  try {
    return statSync(path).isFile();
  } catch {
    return true;
  }
}

interface Plan {
  count?: number;
  depth?: number;
  replicate: number;
  paths: Paths;
}

/** Where there are several runs, their files are told apart before the suffix: reads.30x.2.fastq.gz. */
function planRuns({ reads: settings, isEndless }: Sample, flags: RunFlags): Plan[] {
  const depths = [...new Set(flags.reads === undefined ? (flags.depth ?? settings.depth ?? [undefined]) : [undefined])];
  const replicates = flags.replicates ?? settings.replicates ?? 1;
  const plans = depths.flatMap((depth) =>
    Array.from({ length: replicates }, (_, index): Plan => {
      const label = (depths.length > 1 ? `.${depth}x` : '') + (replicates > 1 ? `.${index + 1}` : '');
      if (label !== '' && !isPlainFile(flags.out))
        throw new UsageError('Several depths or replicates need files. Give --out.');
      const paths: Paths = Object.fromEntries(
        PER_RUN.map((key) => [key, flags[key]?.replace(/(\.\w+)?(\.gz)?$/i, `${label}$&`)]),
      );
      if (isPlainFile(paths.out)) paths.summary ??= `${paths.out}.summary.json`;
      paths.out ??= '-';
      const count =
        depth === undefined ? (flags.reads ?? settings.count ?? (isEndless ? USUAL_READS : undefined)) : undefined;
      return { count, depth, replicate: index + 1, paths };
    }),
  );
  for (const key of PER_SAMPLE) plans[0].paths[key] = flags[key];
  const seen = new Set<string>();
  for (const path of plans.flatMap(({ paths }) => Object.values(paths))) {
    if (path !== undefined && path !== '/dev/null' && seen.size === seen.add(resolve(path)).size) {
      throw new UsageError(
        `Two outputs would go to ${path === '-' ? 'standard output' : path}. Give each its own name.`,
      );
    }
  }
  return plans;
}

function* limited(molecules: Iterable<Molecule>, reads = Infinity, bases = Infinity): Generator<Molecule> {
  for (const molecule of molecules) {
    const strands = molecule.isDuplex && reads > 1 ? 2 : 1;
    yield strands === 1 && molecule.isDuplex ? { ...molecule, isDuplex: false } : molecule;
    reads -= strands;
    bases -= strands * lengthOf(molecule);
    if (reads <= 0 || bases <= 0) return;
  }
}

/**
 * Has `write` make each run that the flags and the sample ask for. A run's files appear together or not at all.
 * @param settings For the summary. `inputs` are the files that they name.
 */
export async function simulateRuns(
  sample: Sample,
  flags: RunFlags,
  { settings, inputs, isBlow5 }: { settings: object; inputs: (string | undefined)[]; isBlow5?: boolean },
  write: (run: Run) => Promise<void>,
): Promise<void> {
  for (const [number, { count, depth, replicate, paths }] of planRuns(sample, flags).entries()) {
    if (depth !== undefined && sample.size === 0) throw new UsageError('A depth needs a reference. Give --reads.');
    const files: Partial<Record<keyof Paths, OutputFile>> = {};
    const progress = new Progress('Simulating', 'reads', count);
    try {
      for (const [key, path] of Object.entries(paths) as [keyof Paths, string | undefined][]) {
        const options = { inputs: [...sample.files, ...inputs], isBlow5: isBlow5 && key === 'out' };
        if (path !== undefined) files[key] = await OutputFile.open(path, options);
      }
      if (files.outReference) await writeReference(files.outReference, sample);
      if (files.outVcf) for (const line of formatVcf(sample.snps)) await files.outVcf.write(line);
      const summary = new SimulationSummary(sample);
      const random = new Random(flags.seed, number);
      await write({
        output: files.out!,
        // The molecules have a generator of their own, so reads and signal with one seed are of the same molecules.
        molecules: limited(sample.stream(random.fork()), count, depth && depth * sample.size),
        random,
        async record(id, molecule, read) {
          summary.add(molecule, read);
          progress.advance();
          if (files.truth) await files.truth.write(formatTruth(id, molecule, read?.boundaries));
          if (files.outMdf) await files.outMdf.write(formatMdf(id, molecule));
        },
      });
      if (summary.lengths.reads === 0) throw new UserError(NOTHING_LEFT);
      const parameters = {
        porekeeper: packageVersion(),
        seed: flags.seed,
        replicate,
        count,
        depth,
        ...settings,
        sample: sample.text,
      };
      await files.summary?.write(summary.json(parameters));
      await files.plot?.write(summary.plot());
      for (const file of Object.values(files)) await file.flush();
      for (const file of Object.values(files)) await file.close();
      progress.stop();
      process.stderr.write(`${summary.line()}\n`);
    } finally {
      progress.stop();
      for (const file of Object.values(files)) await file.discard();
    }
  }
}

async function writeReference(output: OutputFile, { contigs }: Sample): Promise<void> {
  const written = new Map<string, Uint8Array>();
  for (const contig of contigs) {
    const namesake = written.get(contig.name);
    if (namesake && Buffer.compare(namesake, contig.sequence) !== 0) {
      throw new UserError(`Cannot write ${output.path}: two different contigs are called ${contig.name}. Rename one.`);
    }
    if (!namesake) await output.write(formatFasta(contig, 80));
    written.set(contig.name, contig.sequence);
  }
}
