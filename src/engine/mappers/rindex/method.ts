import { chooseBasecaller, chooseChemistry } from '../../callers/caller-choice.js';
import type { MethodOf, ReferenceContig } from '../mapper.js';
import { buildRIndex, type ClassSequences } from './builder.js';
import type { ClassifierOptions } from './classifier.js';
import { loadRIndex, readRIndexSummary } from './index-file.js';
import { namesOfClass, type RIndex, type RIndexSummary } from './r-index.js';
import { classesOfFiles } from './reference-files.js';

export interface RIndexParts {
  method: 'rindex';
  index: RIndex;
  options: ClassifierOptions;
}

function contigsOf({ contigs, classes }: RIndexSummary): ReferenceContig[] {
  return contigs.map(({ name, length, class: number }) => ({ name, length, classes: namesOfClass(classes[number]) }));
}

/** The contigs of a saved r-index; none for any other reference. */
export async function contigsWithClasses(path: string | undefined): Promise<ReferenceContig[]> {
  const saved = path === undefined ? undefined : await readRIndexSummary(path);
  return saved ? contigsOf(saved) : [];
}

export function savedRIndexMethod(
  path: string,
  saved: RIndexSummary,
  options: ClassifierOptions,
): MethodOf<RIndexParts> {
  const signalIndex = saved.alphabet === 'bases' ? undefined : { chemistry: saved.alphabet, path };
  return {
    name: 'rindex',
    input: signalIndex ? 'signal' : 'bases',
    signalIndex,
    firstSampleSearched: ({ consumed }) => consumed,
    contigs: () => Promise.resolve(contigsOf(saved)),
    chooseCaller: async (model) => (signalIndex ? chooseChemistry(model, signalIndex) : chooseBasecaller(model)),
    load: async (_, onProgress) => ({ method: 'rindex', index: await loadRIndex(path, { onProgress }), options }),
  };
}

/** FASTA is indexed as one positive class: as signal, or as bases where there is no signal and so no chemistry. */
export async function fastaRIndexMethod(path: string, options: ClassifierOptions): Promise<MethodOf<RIndexParts>> {
  const references: ClassSequences[] = [];
  const contigs: ReferenceContig[] = [];
  for (const reference of await classesOfFiles([path])) {
    const sequences = [];
    for await (const record of reference.sequences) sequences.push(record);
    for (const { name, sequence } of sequences)
      contigs.push({ name, length: sequence.length, classes: namesOfClass(reference) });
    references.push({ ...reference, sequences });
  }
  return {
    name: 'rindex',
    input: 'signal',
    firstSampleSearched: ({ consumed }) => consumed,
    contigs: () => Promise.resolve(contigs),
    chooseCaller: (model) => Promise.resolve(chooseChemistry(model)),
    async load({ chemistry }, onProgress) {
      const index = await buildRIndex(references, { alphabet: chemistry ?? 'bases', onProgress });
      return { method: 'rindex', index, options };
    },
  };
}
