// POREKEEPER_OTHER_MODEL names an R10.4.1 .pkm file to measure beside the built-in one.
// POREKEEPER_SCALE_INDEX names an index of human size, as human-index.ts makes, to place the reads on too.
import { readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { type AlignmentIndex, loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { Basecaller } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import type { Model } from '../src/formats/models/model.js';
import { packagePath } from '../src/package.js';
import { type Figure, median, percent } from './measure.js';
import { BUILT_IN_R10, BUILT_IN_R9, type ModelCase } from './models.js';
import { placementFigures } from './placement.js';
import { isRight, type KnownRead, mappedReads } from './real-reads.js';

const IDENTITY = { goal: 0.85, seconds: 10 };
const WINDOWS = { goal: 0.93, seconds: 0.8, skipped: 2, maxPerRead: 12 };

/** bench/validation/ lists the reads that training never sees. Half of them may guide its choices; these are the rest. */
async function setAsideReads({ sets }: ModelCase, chemistry: string): Promise<KnownRead[]> {
  const ids = new Set(readFileSync(packagePath(`bench/validation/${chemistry}.txt`), 'utf8').split('\n'));
  return (await mappedReads(sets)).filter(({ id }) => ids.has(id) && crc32(id) % 2 === 1);
}

/** Stretches from inside a read's aligned part, each as if it were a read of its own. */
function windowsOf(read: KnownRead): KnownRead[] {
  const length = WINDOWS.seconds * read.run.sampleRate;
  const aligned = (read.samples.length * Number(read.truth.read_end)) / Number(read.truth.read_length);
  const count = Math.min(Math.floor(aligned / length) - WINDOWS.skipped, WINDOWS.maxPerRead);
  return Array.from({ length: Math.max(count, 0) }, (_, at) => {
    const from = (WINDOWS.skipped + at) * length;
    return { ...read, samples: read.samples.subarray(from, from + length) };
  });
}

/** Matches over alignment columns, for reads with a true reference. One that does not align where it belongs counts as 0. */
function identityFigures(label: string, model: Model, index: AlignmentIndex, all: KnownRead[]): Figure[] {
  const mapper = new SequenceAligner(index);
  const reads = all.filter(({ truth }) => truth.ref_kind.startsWith('genome'));
  const starts = reads.map((read) => ({
    ...read,
    samples: read.samples.subarray(0, IDENTITY.seconds * read.run.sampleRate),
  }));
  const identities = new Basecaller(model).call(starts, { qualities: false }).map(({ sequence }, at) => {
    const hit = mapper.map(sequence).find((each) => isRight(each, reads[at]));
    return hit ? hit.matches / hit.blockLength : 0;
  });
  return [...new Set(reads.map(({ run }) => run.sampleRate))].map((rate) => {
    const values = identities.filter((_, at) => reads[at].run.sampleRate === rate);
    return {
      name: `${label}, median identity at ${rate / 1000} kHz`,
      value: `${percent(median(values))} on ${values.length} reads`,
      goal: percent(IDENTITY.goal),
      met: median(values) >= IDENTITY.goal,
    };
  });
}

export async function run(): Promise<Figure[]> {
  const { POREKEEPER_OTHER_MODEL: other, POREKEEPER_SCALE_INDEX: largeIndex } = process.env;
  const others = other ? [{ ...BUILT_IN_R10, label: other, model: other }] : [];
  const large = largeIndex ? await loadReference(largeIndex) : undefined;
  const figures: Figure[] = [];
  for (const modelCase of [BUILT_IN_R10, ...others, BUILT_IN_R9]) {
    const { label, reference } = modelCase;
    const isR10 = modelCase !== BUILT_IN_R9;
    const model = await loadModel(modelCase.model);
    const reads = await setAsideReads(modelCase, isR10 ? 'r10.4.1' : 'r9.4.1');
    const index = await loadReference(reference, { accuracy: expectedAccuracy(model) });
    figures.push(
      ...identityFigures(label, model, index, reads),
      ...placementFigures(`${label}, read starts`, model, index, reads, isR10 ? [0.7, 0.88] : [undefined, 0.8]),
    );
    if (large && isR10) {
      const windows = reads.flatMap(windowsOf);
      figures.push(
        ...placementFigures(`${label}, read starts at human scale`, model, large, reads, [undefined, undefined]),
        ...placementFigures(`${label}, windows at human scale`, model, large, windows, [WINDOWS.goal]),
      );
    }
  }
  return figures;
}
