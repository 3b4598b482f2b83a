import { Basecaller } from '../src/engine/callers/basecaller.js';
import { expectedAccuracy, loadModel } from '../src/engine/callers/models.js';
import { loadReference, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { WorkerTasks } from '../src/engine/tasks.js';
import { nativeKernels, WASM, withCore } from './cores.js';
import { type Figure, median, percent } from './measure.js';
import { BUILT_IN_R10, BUILT_IN_R9, DORADO_FAST_R9, DORADO_HAC_R10, type ModelCase } from './models.js';
import { isRight, type KnownRead, mappedReads } from './real-reads.js';

/** Fewer and shorter reads for the slower models. */
const CASES: [ModelCase, reads: number, seconds: number][] = [
  [BUILT_IN_R10, Infinity, 4],
  [BUILT_IN_R9, Infinity, 2],
  [DORADO_FAST_R9, 120, 2],
  [DORADO_HAC_R10, 16, 2],
];
const CHUNK_SECONDS = 0.8;
const MAX_POINTS_LOST = { identity: 0.3, placement: 1 };

const startsOf = (reads: KnownRead[], seconds: number): KnownRead[] =>
  reads.map((read) => ({ ...read, samples: read.samples.subarray(0, Math.round(seconds * read.run.sampleRate)) }));

/** What the native kernels' 8-bit arithmetic costs on real reads, beside WebAssembly's 16 bits. */
export async function run(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [{ label, model: name, sets, reference }, count, seconds] of CASES) {
    const model = await loadModel(name);
    const index = await loadReference(reference, { accuracy: expectedAccuracy(model) });
    const aligner = new SequenceAligner(index);
    const reads = (await mappedReads(sets)).slice(0, count);
    const measure = (): { identities: number[]; placed: number } => {
      const calls = new Basecaller(model).call(startsOf(reads, seconds), { qualities: false });
      const answers = new WorkerTasks({ model, mapper: { method: 'align', index } }).examine(
        startsOf(reads, CHUNK_SECONDS),
      );
      return {
        identities: calls.map(({ sequence }, at) => {
          const hit = aligner.map(sequence).find((each) => isRight(each, reads[at]));
          return hit ? hit.matches / hit.blockLength : NaN;
        }),
        placed: answers.filter(({ evidence: { hits } }, at) => hits.length > 0 && isRight(hits[0], reads[at])).length,
      };
    };
    const wasm = withCore(WASM, measure);
    for (const { kernel, environment } of nativeKernels()) {
      const native = withCore(environment, measure);
      // The mean, since the median of the changes is often exactly 0.
      const changes = native.identities
        .map((identity, at) => 100 * (identity - wasm.identities[at]))
        .filter(Number.isFinite);
      const change = changes.reduce((sum, each) => sum + each) / changes.length;
      const [ours, theirs] = [native, wasm].map(({ identities }) =>
        percent(median(identities.filter(Number.isFinite))),
      );
      figures.push(
        {
          name: `${label}, ${kernel}, identity`,
          value: `median ${ours} beside WASM's ${theirs}; mean change ${change.toFixed(2)} points on ${changes.length} reads`,
          goal: `under ${MAX_POINTS_LOST.identity} points lost`,
          met: -change < MAX_POINTS_LOST.identity,
        },
        {
          name: `${label}, ${kernel}, starts placed at ${CHUNK_SECONDS} s`,
          value: `${native.placed} beside WASM's ${wasm.placed}, of ${reads.length}`,
          goal: `at most ${MAX_POINTS_LOST.placement} point lost`,
          met: (100 * (wasm.placed - native.placed)) / reads.length <= MAX_POINTS_LOST.placement,
        },
      );
    }
  }
  return figures;
}
