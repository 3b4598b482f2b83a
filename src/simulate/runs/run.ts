import { UsageError, UserError } from '../../errors.js';
import { OutputFile } from '../../formats/output-file.js';
import { formatFasta } from '../../formats/sequence-file.js';
import { packageVersion } from '../../package.js';
import { formatMolecule } from '../mdf-molecules.js';
import { formatTruth, type Molecule, NOTHING_LEFT, strandsOf } from '../molecule.js';
import { Random } from '../random.js';
import type { SimulatedRead } from '../reads/read-maker.js';
import type { Sample } from '../sample.js';
import { formatSnps } from '../variants.js';
import { limited } from './amount.js';
import type { Paths, RunPlan } from './plan.js';

/** What a platform needs to write one set of reads. */
export interface Run {
  output: OutputFile;
  molecules: Iterable<Molecule>;
  random: Random;
  /** Notes a read that has been made, for the truth and the summary. */
  record(id: string, molecule: Molecule, read?: SimulatedRead): Promise<void>;
}

/** What turns a run's molecules into reads or signal. */
export interface Platform {
  /** For the summary. */
  settings: object;
  /** The files that the settings name, which no output may overwrite. */
  inputs: (string | undefined)[];
  isBlow5?: boolean;
  write(run: Run): Promise<void>;
}

/** Gathers a run's figures, and gives the text of its summary and its plot. */
export interface RunSummary {
  add(molecule: Molecule, read?: SimulatedRead): void;
  json(parameters: object): string;
  plot(): string;
}

/** Makes one run. Its files appear together or not at all. */
export async function simulateRun(
  sample: Sample,
  plan: RunPlan,
  platform: Platform,
  summary: RunSummary,
  onRead: () => void,
): Promise<void> {
  const { seed, count, depth, replicate, paths } = plan;
  if (depth !== undefined && sample.size === 0) throw new UsageError('A depth needs a reference. Give --reads.');
  const files: Partial<Record<keyof Paths, OutputFile>> = {};
  try {
    for (const [key, path] of Object.entries(paths) as [keyof Paths, string | undefined][]) {
      const options = { inputs: [...sample.files, ...platform.inputs], isBlow5: platform.isBlow5 && key === 'out' };
      if (path !== undefined) files[key] = await OutputFile.open(path, options);
    }
    if (files.outReference) await writeReference(files.outReference, sample);
    if (files.outVcf) for (const line of formatSnps(sample.snps)) await files.outVcf.write(line);
    const random = new Random(seed, plan.index);
    let reads = 0;
    await platform.write({
      output: files.out!,
      // The molecules have a generator of their own, so reads and signal with one seed are of the same molecules.
      molecules: limited(sample.stream(random.fork()), sample, plan, strandsOf),
      random,
      async record(id, molecule, read) {
        reads++;
        summary.add(molecule, read);
        onRead();
        if (files.truth) await files.truth.write(formatTruth(id, molecule, read?.boundaries));
        if (files.outMdf) await files.outMdf.write(formatMolecule(id, molecule));
      },
    });
    if (reads === 0) throw new UserError(NOTHING_LEFT);
    const parameters = {
      porekeeper: packageVersion(),
      seed,
      replicate,
      count,
      depth,
      ...platform.settings,
      sample: sample.text,
    };
    await files.summary?.write(summary.json(parameters));
    await files.plot?.write(summary.plot());
    for (const file of Object.values(files)) await file.flush();
    for (const file of Object.values(files)) await file.close();
  } finally {
    for (const file of Object.values(files)) await file.discard();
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
