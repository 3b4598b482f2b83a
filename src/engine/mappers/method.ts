// Opening a reference for the r-index or for DTW, whichever command asks.
import { UserError } from '../../errors.js';
import { CHEMISTRIES, type Chemistry, chemistryOf } from '../../formats/chemistry.js';
import type { RunDescription } from '../../formats/signal-read.js';
import type { Contig, IndexOptions } from './align/alignment-index.js';
import { expectedSignal, type ExpectedSignal } from './dtw/expected-signal.js';
import { readDtwReference } from './dtw/reference.js';
import { Warper } from './dtw/warper.js';
import { describeRun } from '../callers/models.js';
import { buildRIndex, type ClassSequences } from './rindex/builder.js';
import { Classifier, type ClassifierOptions } from './rindex/classifier.js';
import { loadRIndex, readRIndexSummary } from './rindex/index-file.js';
import { namesOfClass, type RIndex, type RIndexSummary } from './rindex/r-index.js';
import { classesOfFiles } from './rindex/reference-files.js';
import type { Mapper } from './mapper.js';
import type { MethodSettings } from './settings.js';

/** What a worker needs. It is plain data. */
export type SearchParts = { rindex: RIndex; options: ClassifierOptions } | { dtw: ExpectedSignal };

/** A reference that has been looked over, and can be loaded once the chemistry is known. */
export interface Method {
  name: 'rindex' | 'dtw';
  contigs: (Contig & { classes?: string[] })[];
  /** Otherwise it takes bases. */
  takesSignal: boolean;
  /** A saved index of signal is for one chemistry alone. */
  builtFor?: { chemistry: Chemistry; path: string };
  load(chemistry: Chemistry | undefined, onProgress?: IndexOptions['onProgress']): Promise<SearchParts>;
}

export function finderFor(parts: SearchParts): Mapper {
  return 'dtw' in parts ? new Warper(parts.dtw) : new Classifier(parts.rindex, parts.options);
}

function contigsOf({ contigs, classes }: RIndexSummary): Method['contigs'] {
  return contigs.map(({ name, length, class: number }) => ({ name, length, classes: namesOfClass(classes[number]) }));
}

export function savedMethod(path: string, saved: RIndexSummary, options: ClassifierOptions): Method {
  const { alphabet } = saved;
  return {
    name: 'rindex',
    contigs: contigsOf(saved),
    takesSignal: alphabet !== 'bases',
    builtFor: alphabet === 'bases' ? undefined : { chemistry: alphabet, path },
    load: async (_, onProgress) => ({ rindex: await loadRIndex(path, { onProgress }), options }),
  };
}

/** The contigs of a saved r-index; none for any other reference. */
export async function contigsWithClasses(path: string | undefined): Promise<Method['contigs']> {
  const saved = path === undefined ? undefined : await readRIndexSummary(path);
  return saved ? contigsOf(saved) : [];
}

/** FASTA is indexed as one positive class: as signal, or as bases where there is no signal and so no chemistry. */
async function unbuiltMethod(path: string, options: ClassifierOptions): Promise<Method> {
  const references: ClassSequences[] = [];
  const contigs: Method['contigs'] = [];
  for (const reference of await classesOfFiles([path])) {
    const sequences = [];
    for await (const record of reference.sequences) sequences.push(record);
    for (const { name, sequence } of sequences)
      contigs.push({ name, length: sequence.length, classes: namesOfClass(reference) });
    references.push({ ...reference, sequences });
  }
  const load: Method['load'] = async (chemistry, onProgress) => ({
    rindex: await buildRIndex(references, { alphabet: chemistry ?? 'bases', onProgress }),
    options,
  });
  return { name: 'rindex', contigs, takesSignal: true, load };
}

async function dtwMethod(path: string, amplicons: string | undefined): Promise<Method> {
  const { contigs, sequences, spans } = await readDtwReference(path, amplicons);
  const load: Method['load'] = async (chemistry) => {
    if (chemistry === undefined)
      throw new UserError('DTW places signal, and no input is signal. Use the method align.');
    return { dtw: await expectedSignal(sequences, spans, chemistry) };
  };
  return { name: 'dtw', contigs, takesSignal: true, load };
}

/** Gives nothing where the method is alignment. A saved r-index needs no method named. */
export async function openMethod(
  path: string,
  { method, amplicons, threshold, minEvidence }: MethodSettings,
): Promise<Method | undefined> {
  const saved = await readRIndexSummary(path);
  if (saved && (method ?? 'rindex') !== 'rindex') {
    throw new UserError(
      `${path} is an r-index, which the method ${method} cannot use. Give FASTA, or use the method rindex.`,
    );
  }
  if (saved) return savedMethod(path, saved, { threshold, minEvidence });
  if (method === 'rindex') return unbuiltMethod(path, { threshold, minEvidence });
  return method === 'dtw' ? dtwMethod(path, amplicons) : undefined;
}

const CHOICES = CHEMISTRIES.join(' or ');

function builtIn(name: string | undefined): Chemistry | undefined {
  return CHEMISTRIES.find((chemistry) => chemistry === name?.toLowerCase());
}

function misfit({ path, chemistry }: NonNullable<Method['builtFor']>, clash: string, wanted: string): UserError {
  const fix = `Build it again with --chemistry ${wanted}.`;
  return new UserError(`${path} is an index of ${chemistry.toUpperCase()} signal, but ${clash}. ${fix}`);
}

/**
 * The chemistry that a method for signal is tied to before any run is seen, if it is.
 * @param model What the user gave as the model, which here can only name a chemistry.
 */
export function fixedChemistry({ builtFor }: Method, model: string | undefined): Chemistry | undefined {
  const named = builtIn(model);
  if (model !== undefined && !named) {
    const fault = `This method reads signal without a basecaller, so it cannot use the model ${model}`;
    throw new UserError(`${fault}. Leave it out, or give ${CHOICES}.`);
  }
  if (builtFor && named && named !== builtFor.chemistry) throw misfit(builtFor, `the model is ${named}`, named);
  return builtFor?.chemistry ?? named;
}

/** The chemistry to expect of a run. With the wrong one nothing would match, and every read could be ejected. */
export function chemistryFor(
  method: Method,
  model: string | undefined,
  run: RunDescription,
  source: string,
): Chemistry {
  const recorded = chemistryOf(run);
  const chemistry = fixedChemistry(method, model) ?? builtIn(recorded);
  if (recorded === undefined || recorded === chemistry) {
    if (chemistry) return chemistry;
    throw new UserError(`Cannot tell the chemistry of ${source} (${describeRun(run)}). Give --model ${CHOICES}.`);
  }
  const clash = `${source} is ${recorded.toUpperCase()} (${describeRun(run)})`;
  if (!builtIn(recorded)) throw new UserError(`This method reads R10.4.1 and R9.4.1 DNA, but ${clash}.`);
  if (method.builtFor) throw misfit(method.builtFor, clash, recorded);
  throw new UserError(`The model is ${chemistry}, but ${clash}. Give ${recorded}, or leave the model out.`);
}
