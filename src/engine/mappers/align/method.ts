import { chooseBasecaller } from '../../callers/caller-choice.js';
import { expectedAccuracy } from '../../callers/models.js';
import type { Mapper, Mapping, MethodOf, Query } from '../mapper.js';
import type { MethodSettings } from '../settings.js';
import type { AlignmentIndex } from './alignment-index.js';
import { loadCachedReference, readCachedContigs } from './index-cache.js';
import { type AlignOptions, SequenceAligner } from './sequence-aligner.js';

export interface AlignParts {
  method: 'align';
  index: AlignmentIndex;
  options?: AlignOptions;
}

/** Aligns all of a read's bases afresh at each chunk, so it carries nothing over. */
export class AlignmentMapper implements Mapper {
  readonly aligner: SequenceAligner;

  constructor({ index, options }: AlignParts) {
    this.aligner = new SequenceAligner(index, options);
  }

  map({ sequence = '' }: Query): Mapping {
    const hits = this.aligner.map(sequence);
    const origins = hits.length > 0 ? this.aligner.origins() : undefined;
    return { length: sequence.length, bases: sequence.length, hits, origins };
  }
}

export function alignMethod(path: string, settings: MethodSettings): MethodOf<AlignParts> {
  const { k, w, bestN, minCount, minChainScore } = settings;
  const options = { maxSecondary: bestN, minSeeds: minCount, minChainScore };
  let index: AlignmentIndex | undefined;
  return {
    name: 'align',
    input: 'bases',
    contigs: async () => index?.contigs ?? readCachedContigs(path, { k, w }),
    chooseCaller: chooseBasecaller,
    async load({ model }, onProgress) {
      index = await loadCachedReference(path, { accuracy: expectedAccuracy(model), k, w, onProgress });
      return { method: 'align', index, options };
    },
  };
}
