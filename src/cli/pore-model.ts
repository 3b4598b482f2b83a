import { type Command, Option } from 'commander';
import { SequenceAligner } from '../engine/mappers/align/index.js';
import { Basecaller } from '../engine/callers/basecaller.js';
import { expectedAccuracy } from '../engine/callers/models.js';
import { UsageError, UserError } from '../errors.js';
import { CHEMISTRIES, type Chemistry, chemistryOf, speedOf } from '../formats/chemistry.js';
import { withOutputFile } from '../formats/output-file.js';
import { formatPoreModel } from '../formats/pore-model.js';
import { findSignalFiles, readSignal } from '../formats/signal-files.js';
import { estimatePoreModel, ROUND_COUNT } from '../simulate/pore-model/estimate.js';
import { type LabelledReads, withGivenCalls, withOwnCalls, withReferenceBases } from '../simulate/pore-model/labels.js';
import { MAX_BASES } from '../simulate/pore-model/strand.js';
import { integer } from './options.js';
import { Progress } from './progress.js';
import { openReference } from './reference-input.js';
import { modelOption, openSignal, SIGNAL_ARGUMENT } from './signal-input.js';
import { say } from './say.js';

interface Flags {
  calls?: string;
  reference?: string;
  model?: string;
  chemistry?: Chemistry;
  maxBases: number;
  out?: string;
}

async function label(paths: string[], { calls, reference, model: modelName, maxBases }: Flags): Promise<LabelledReads> {
  let reads: LabelledReads;
  let accuracy: number | undefined;
  if (calls === undefined) {
    const { model, reads: signal } = await openSignal(paths, { model: modelName, firstSeconds: MAX_BASES / speedOf() });
    reads = withOwnCalls(signal, new Basecaller(model));
    accuracy = expectedAccuracy(model);
  } else {
    reads = withGivenCalls(paths, calls, maxBases);
  }
  if (reference === undefined) return reads;
  const index = await openReference(reference, { accuracy });
  return withReferenceBases(
    reads,
    new SequenceAligner(index),
    new Map(index.contigs.map(({ name }, number) => [name, number])),
  );
}

async function findChemistry(paths: string[]): Promise<Chemistry> {
  for await (const { run } of readSignal(paths)) {
    const chemistry = CHEMISTRIES.find((name) => name === chemistryOf(run));
    if (chemistry) return chemistry;
    break;
  }
  throw new UserError(`The first read of ${paths[0]} is not marked as ${CHEMISTRIES.join(' or ')}. Give --chemistry.`);
}

async function run(paths: string[], flags: Flags): Promise<void> {
  if (flags.calls === undefined && flags.reference === undefined) {
    throw new UsageError("The reads' sequences are needed. Give --reference, --calls or both.");
  }
  const inputs = [...(await findSignalFiles(paths)).map(({ path }) => path), flags.calls, flags.reference];
  const chemistry = flags.chemistry ?? (await findChemistry(paths));
  await withOutputFile(
    flags.out,
    async (output) => {
      const reads = await label(paths, flags);
      const progress = new Progress('Fitting', 'rounds', ROUND_COUNT);
      const options = { chemistry, maxBases: flags.maxBases, onRound: () => progress.advance() };
      const estimate = await estimatePoreModel(reads, options).finally(() => progress.stop());
      await output.write(formatPoreModel(estimate.model));
      const { basesUsed, readsUsed, readsGiven, residual, model } = estimate;
      const misfit = (residual * model.picoamps.deviation).toFixed(1);
      say(
        `Fitted ${model.k}-mers to ${basesUsed} bases from ${readsUsed} of ${readsGiven} reads; a base lies ${misfit} pA from its level (RMS).`,
      );
    },
    { inputs },
  );
}

export function define(command: Command): void {
  command
    .addArgument(SIGNAL_ARGUMENT)
    .option('--reference <file>', 'take the bases from where each read maps: FASTA, .mmi or an index')
    .option('--calls <file>', "the reads' basecalls, as FASTQ, FASTA, SAM or BAM (default: call them here)")
    .addOption(modelOption().conflicts('calls'))
    .addOption(new Option('--chemistry <name>', "the reads' pore (default: as the files say)").choices(CHEMISTRIES))
    .option('--max-bases <n>', 'stop reading after so many bases', integer(10_000, 50_000_000), 2_000_000)
    .option('-o, --out <file>', 'the model, as JSON (default: standard output)')
    .action(run);
}
