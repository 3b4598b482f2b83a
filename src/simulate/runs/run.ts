import { UsageError, UserError } from '../../errors.js';
import { OutputFile, type OutputOptions } from '../../formats/output-file.js';
import { packageVersion } from '../../package.js';
import { type Molecule, NOTHING_LEFT, strandsOf } from '../molecule.js';
import { Random } from '../random.js';
import type { SimulatedRead } from '../reads/read-maker.js';
import type { Sequenced } from '../reads/true-alignment.js';
import type { Sample } from '../sample.js';
import type { Step } from '../steps/step.js';
import { limited } from './amount.js';
import type { Paths, RunPlan } from './plan.js';
import { type Files, TruthWriter } from './truth-writer.js';

/** What a platform needs to write one set of reads. */
export interface Run {
  output: OutputFile;
  /** Where a read of this molecule goes: the output or, for mate 1, the second one, and any contaminant's own file. */
  filesFor(molecule: Molecule, mate?: number): OutputFile[];
  molecules: Iterable<Molecule>;
  random: Random;
  /** Notes a read, or the two mates of a pair, for the truth and the summary. */
  record(id: string, reads: Sequenced[]): Promise<void>;
}

/** What turns a run's molecules into reads or signal. */
export interface Platform {
  /** For the summary. */
  settings: object;
  /** The files that the settings name, which no output may overwrite. */
  inputs: (string | undefined)[];
  isBlow5?: boolean;
  /** What its library does to the molecules, after the sample's steps. */
  prepare?: Step;
  /** The parts of a molecule that it reads, if not the whole of each strand. */
  partsRead?: (molecule: Molecule) => Molecule[];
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
  const { seed, count, depth, replicate } = plan;
  if (depth !== undefined && sample.size === 0) throw new UsageError('A depth needs a reference. Give --reads.');
  const opened: OutputFile[] = [];
  async function openAll(paths: Paths): Promise<Files> {
    const files: Files = {};
    for (const [key, path] of Object.entries(paths) as [keyof Paths, string | undefined][]) {
      const kind: OutputOptions = { isBlow5: platform.isBlow5 && key === 'out', isBam: key === 'bam' };
      const inputs = [...sample.files, ...platform.inputs];
      if (path !== undefined) opened.push((files[key] = await OutputFile.open(path, { ...kind, inputs })));
    }
    return files;
  }

  try {
    const files = await openAll(plan.paths);
    const contaminantFiles = new Map<string, Files>();
    for (const [name, paths] of plan.contaminantPaths) contaminantFiles.set(name, await openAll(paths));
    const truth = await TruthWriter.start(files, sample);
    const random = new Random(seed, plan.stream);
    // The molecules have a generator of their own, so reads and signal with one seed are of the same molecules.
    const molecules = sample.stream(random.fork());
    const prepared = platform.prepare?.(molecules, random.fork()) ?? molecules;
    let isEmpty = true;
    await platform.write({
      output: files.out!,
      filesFor: ({ origin }, mate) =>
        [files, contaminantFiles.get(origin)].flatMap((set) => (mate === 1 ? set?.out2 : undefined) ?? set?.out ?? []),
      molecules: limited(prepared, sample, plan, platform.partsRead ?? strandsOf),
      random,
      async record(id, reads) {
        isEmpty = false;
        for (const { molecule, read } of reads) summary.add(molecule, read);
        onRead();
        await truth.add(id, reads);
      },
    });
    if (isEmpty) throw new UserError(NOTHING_LEFT);
    await truth.addRejects();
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
    for (const file of opened) await file.flush();
    for (const file of opened) await file.close();
  } finally {
    for (const file of opened) await file.discard();
  }
}
