// Finding a model, and checking that it fits a run.
import { existsSync, statSync } from 'node:fs';
import { UserError } from '../../errors.js';
import { CHEMISTRIES, CHEMISTRY_TABLE, chemistryNamed, chemistryOf } from '../../formats/chemistry.js';
import { readDoradoModel } from '../../formats/models/dorado-model.js';
import { type Model, multiplyAddsPerSample } from '../../formats/models/model.js';
import { readPackedModel } from '../../formats/models/packed-model.js';
import type { RunDescription } from '../../formats/signal-read.js';
import { packagePath } from '../../package.js';

const BUILT_IN_NAMES: readonly string[] = CHEMISTRIES;

/** @param name A built-in model's name, a `.pkm` file or a Dorado model's folder. */
export async function loadModel(name: string): Promise<Model> {
  const builtIn = chemistryNamed(name);
  if (builtIn !== undefined) return readPackedModel(packagePath(CHEMISTRY_TABLE[builtIn].model));
  if (!existsSync(name)) {
    throw new UserError(
      `There is no model at ${name}. Give ${BUILT_IN_NAMES.join(' or ')}, or the path of a Dorado model's folder.`,
    );
  }
  return statSync(name).isDirectory() ? readDoradoModel(name) : readPackedModel(name);
}

export function describeRun({ flowCell, kit, sampleRate }: RunDescription): string {
  return [flowCell?.toUpperCase(), kit?.toUpperCase(), `${sampleRate} Hz`].filter(Boolean).join(', ');
}

/** The name of the built-in model for a run. `source` names the run in an error, such as "the run on MS00000". */
export function builtInModelFor(run: RunDescription, source: string): string {
  const chemistry = chemistryOf(run);
  if (chemistry !== undefined && BUILT_IN_NAMES.includes(chemistry)) return chemistry;
  throw new UserError(
    chemistry === undefined
      ? `Cannot tell the chemistry of ${source} (${describeRun(run)}). Give --model ${BUILT_IN_NAMES.join(' or ')}.`
      : `No built-in model fits ${source}, which is ${chemistry.toUpperCase()} (${describeRun(run)}). porekeeper calls R10.4.1 and R9.4.1 DNA.`,
  );
}

/** A model of another chemistry calls nonsense, which maps nowhere and would have every read ejected. */
export function checkModelFits(model: Model, run: RunDescription, source: string): void {
  const chemistry = chemistryOf(run);
  if (chemistry === undefined || chemistry === model.chemistry) return;
  if (model.chemistry === undefined && chemistry !== 'rna') return;
  const fix = BUILT_IN_NAMES.includes(chemistry)
    ? `Use the built-in model ${chemistry} or a Dorado dna_${chemistry} model.`
    : 'porekeeper calls R10.4.1 and R9.4.1 DNA.';
  throw new UserError(
    `The model ${model.name} is for ${model.chemistry?.toUpperCase() ?? 'DNA'}, but ${source} is ${chemistry.toUpperCase()} (${describeRun(run)}). ${fix}`,
  );
}

/** About what identity to expect of a model's live calls, which sets how hard the aligner must look. Left out: a built-in one. */
export function expectedAccuracy(model?: Model): number {
  const isHighAccuracy = model && multiplyAddsPerSample(model) > 500_000;
  return isHighAccuracy ? 0.92 : 0.82;
}
