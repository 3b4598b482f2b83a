import { readFileSync } from 'node:fs';
import {
  type AlignmentIndex,
  indexSequences,
  loadReference,
  SequenceAligner,
} from '../src/engine/mappers/align/index.js';
import { Basecaller } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import type { Model } from '../src/formats/models/model.js';
import { readSequences, type SequenceRecord } from '../src/formats/sequence-file.js';
import { packagePath } from '../src/package.js';
import { dataPath, type Figure, median, percent } from './measure.js';
import { BUILT_IN_R10, BUILT_IN_R9, type ModelCase } from './models.js';
import { placementFigures } from './placement.js';
import { isRight, type KnownRead, mappedReads } from './real-reads.js';

const IDENTITY = { goal: 0.85, seconds: 10 };

/** bench/validation/ has the ids that the training pipeline holds out. */
async function validationReads({ model, sets }: ModelCase): Promise<KnownRead[]> {
  const ids = new Set(readFileSync(packagePath(`bench/validation/${model}.txt`), 'utf8').split('\n'));
  return (await mappedReads(sets)).filter(({ id }) => ids.has(id));
}

async function* sequencesOf(paths: string[]): AsyncGenerator<SequenceRecord> {
  for (const path of paths) yield* readSequences(path);
}

/** Matches over alignment columns. A read that does not align where it belongs counts as 0. */
function identityFigures(label: string, model: Model, index: AlignmentIndex, reads: KnownRead[]): Figure[] {
  const mapper = new SequenceAligner(index);
  const starts = reads.map((read) => ({
    ...read,
    samples: read.samples.subarray(0, IDENTITY.seconds * read.run.sampleRate),
  }));
  const identities = new Basecaller(model).call(starts, { qualities: false }).map(({ sequence }, at) => {
    const hit = mapper.map(sequence).find((each) => isRight(each, reads[at]));
    return hit ? hit.matches / hit.blockLength : 0;
  });
  return [...new Set(reads.map(({ run }) => run.sampleRate))].map((rate) => {
    const inGroup = (at: number): boolean => reads[at].run.sampleRate === rate;
    const all = identities.filter((_, at) => inGroup(at));
    const onGenomes = identities.filter((_, at) => inGroup(at) && reads[at].truth.ref_kind.startsWith('genome'));
    return {
      name: `${label}, median identity at ${rate / 1000} kHz`,
      value: `${percent(median(onGenomes))} on ${onGenomes.length} reads with a true reference; ${percent(median(all))} on all ${all.length}`,
      goal: percent(IDENTITY.goal),
      met: median(onGenomes) >= IDENTITY.goal,
    };
  });
}

export async function run(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [modelCase, goals] of [
    [BUILT_IN_R10, [0.7, 0.88]],
    [BUILT_IN_R9, [undefined, 0.8]],
  ] as const) {
    const { label, reference } = modelCase;
    const model = await loadModel(modelCase.model);
    const reads = await validationReads(modelCase);
    const options = { accuracy: expectedAccuracy(model) };
    const index = await loadReference(reference, options);
    figures.push(
      ...identityFigures(label, model, index, reads),
      ...placementFigures(label, model, index, reads, [...goals]),
    );
    const larger = await indexSequences(
      sequencesOf([reference, dataPath('refs/human_GRCh37_chrX_1-70M.fa.gz')]),
      options,
    );
    figures.push(
      ...placementFigures(`${label} with 70 Mb of chrX added`, model, larger, reads, [undefined, undefined]),
    );
  }
  return figures;
}
