import { entryOf } from '../src/analysis/figures.js';
import { indexSequences, SequenceAligner } from '../src/engine/mappers/align/index.js';
import { Basecaller } from '../src/engine/callers/basecaller.js';
import { loadModel } from '../src/engine/callers/models.js';
import type { Chemistry } from '../src/formats/chemistry.js';
import { loadPoreModel } from '../src/formats/pore-model.js';
import { readSequences } from '../src/formats/sequence-file.js';
import { readSignal } from '../src/formats/signal-files.js';
import { genomeSource, readContigSequences } from '../src/simulate/genomes.js';
import { basesOf } from '../src/simulate/molecule.js';
import { FRAME_SAMPLES, type LabelledRead, SETTLED_FRAMES, Strand } from '../src/simulate/pore-model/strand.js';
import { Random } from '../src/simulate/random.js';
import { recordReads, signalSource, type SignalSource } from '../src/simulate/signal/signal-source.js';
import { correlation, deviation, mean, median, quantile } from '../src/simulate/statistics.js';
import { dataPath, medianCpuSeconds, type Figure, percent } from './measure.js';
import { DORADO_FAST_R9, DORADO_HAC_R10, type ModelCase } from './models.js';

const CASES: { chemistry: Chemistry; table: string; caller: ModelCase; sets: string[] }[] = [
  {
    chemistry: 'r10.4.1',
    table: 'r10.4.1_400bps_9mer_levels_v1.tsv',
    caller: DORADO_HAC_R10,
    sets: ['r10_5khz', 'r10_5khz_oligo'],
  },
  {
    chemistry: 'r9.4.1',
    table: 'r9.4_450bps_6mer.template_median68pA.tsv',
    caller: DORADO_FAST_R9,
    sets: ['r9', 'r9_amplicons'],
  },
];
const PROFILE = { reads: 100, bases: 800 };
const CALLED_READS = 12;

async function realReads(set: string): Promise<LabelledRead[]> {
  const calls = new Map<string, Omit<LabelledRead, 'read'>>();
  for await (const { name, sequence, quality } of readSequences(dataPath(`reads/${set}/calls.fastq.gz`))) {
    calls.set(name, { sequence: sequence.subarray(0, PROFILE.bases), quality });
  }
  const reads: LabelledRead[] = [];
  for await (const read of readSignal([dataPath(`reads/${set}/reads.blow5`)])) {
    const call = calls.get(read.id);
    if (call && reads.push({ read, ...call }) === PROFILE.reads) break;
  }
  return reads;
}

/** What can be measured alike in real and simulated reads, as quartiles over the reads. */
async function profile(reads: LabelledRead[], chemistry: Chemistry): Promise<Map<string, string>> {
  const { k, centre, levels } = await loadPoreModel(chemistry);
  const repeats = new Map<string, number[]>();
  const rows = reads.flatMap((labelled) => {
    const strand = new Strand(labelled, k, centre);
    const observations = strand.isUsable ? strand.observe(levels, 0.2, false, new Random(1)) : [];
    if (observations.length === 0) return [];
    for (const { base, level, frames } of observations) {
      const context = String(strand.kmers.subarray(Math.max(0, base - 3), base + 4));
      if (frames >= SETTLED_FRAMES) entryOf(repeats, context, () => []).push(strand.scale * level);
    }
    const { samples, calibration, run } = labelled.read;
    const unit = calibration.range / calibration.digitisation;
    const stallEnd = strand.stallEnd() * FRAME_SAMPLES;
    const steps = Array.from(
      samples.subarray(stallEnd + 1, stallEnd + 4000),
      (raw, at) => raw - samples[stallEnd + at],
    );
    const noises = observations.map(({ noise }) => noise).filter((noise) => noise > 0);
    const carried = steps
      .slice(1)
      .flatMap((next, at) => (unit * Math.abs(steps[at]) > 1.2 * strand.scale ? next / steps[at] : []));
    const frames = observations.map(({ frames }) => frames);
    return {
      'bases a second': run.sampleRate / FRAME_SAMPLES / mean(frames),
      'spread of dwells': deviation(frames.map(Math.log)),
      'misfit of a base (pA)':
        strand.scale * median(observations.map(({ kmer, level }) => Math.abs(level - levels[kmer]))),
      'step between samples (pA)': unit * median(steps.map(Math.abs)),
      'noise within a base (pA)': strand.scale * median(noises),
      'spread of that noise': deviation(noises.map(Math.log)),
      'share of a large step still to come': median(carried),
      'shift (pA)': strand.shift,
      'scale (pA)': strand.scale,
      'stall (s)': stallEnd / run.sampleRate,
      'stall level (pA)': unit * (median(samples.subarray(0, stallEnd + 1)) + calibration.offset),
    };
  });
  const names = Object.keys(rows[0]) as (keyof (typeof rows)[0])[];
  const quartiles = (values: number[]): string =>
    [0.25, 0.5, 0.75].map((share) => quantile(values, share).toPrecision(3)).join(' / ');
  const figures = new Map<string, string>(names.map((name) => [name, quartiles(rows.map((row) => row[name]))]));
  // Where many reads pass the same bases, what varies between them is chance, and not an error of the pore model.
  const scatters = [...repeats.values()]
    .filter((levels) => levels.length >= 8)
    .map((levels) => quantile(levels, 0.75) - quantile(levels, 0.25));
  return scatters.length > 20
    ? figures.set("interquartile range of one place's level (pA)", quartiles(scatters))
    : figures;
}

function simulate(source: SignalSource, count: number): LabelledRead[] {
  return [...recordReads(source, count, 1)].map(({ read, molecule }) => ({
    read,
    sequence: Buffer.from(basesOf(molecule)),
  }));
}

/** The CPU's share that a full MinION takes when every read is ejected after two chunks. */
function speedFigure(chemistry: Chemistry, source: SignalSource): Figure {
  const chunk = 0.8 * source.run.sampleRate;
  const random = new Random(1);
  const seconds = medianCpuSeconds(3, () => {
    for (let channel = 0; channel < 512; channel++) {
      const trace = source.draw(random);
      for (const start of [0, chunk]) trace.current(start, start + chunk);
    }
  });
  const share = seconds / 1.6;
  return {
    name: `${chemistry}, one core's share for 512 channels`,
    value: percent(share),
    goal: 'under 15%',
    met: share < 0.15,
  };
}

export async function run(): Promise<Figure[]> {
  const contigs = await readContigSequences(dataPath('refs/lambda.fa.gz'));
  const mapper = new SequenceAligner(await indexSequences(contigs));
  const figures: Figure[] = [];
  for (const { chemistry, table, caller, sets } of CASES) {
    const [ours, theirs] = await Promise.all([chemistry, dataPath(`pore-models/${table}`)].map(loadPoreModel));
    const r = correlation(ours.levels, theirs.levels);
    figures.push({
      name: `${chemistry}, correlation with ONT's table`,
      value: r.toFixed(4),
      goal: '0.97',
      met: r >= 0.97,
    });

    const fragments = (mean: number, from = contigs): Promise<SignalSource> =>
      signalSource(genomeSource([{ name: 'lambda', contigs: from, lengths: { mean, deviation: 0 } }]), { chemistry });
    figures.push(speedFigure(chemistry, await fragments(8000)));
    const reads = simulate(await fragments(1000), CALLED_READS);
    const calls = new Basecaller(await loadModel(caller.model)).call(reads.map(({ read }) => read));
    const hits = calls.map(({ sequence }) => mapper.map(sequence).at(0));
    const identity = median(hits.map((hit) => (hit ? hit.matches / hit.blockLength : 0)));
    const goal = chemistry === 'r10.4.1' ? { goal: '85%', met: identity >= 0.85 } : {};
    figures.push({
      name: `${chemistry}, simulated, median identity by ${caller.label}`,
      value: percent(identity),
      ...goal,
    });

    const stretch = [{ name: 'stretch', sequence: contigs[0].sequence.subarray(20_000, 22_500) }];
    const simulated = await profile(simulate(await fragments(PROFILE.bases, stretch), PROFILE.reads), chemistry);
    for (const set of sets) {
      for (const [name, real] of await profile(await realReads(set), chemistry)) {
        figures.push({ name: `${chemistry}, ${name}`, value: `${simulated.get(name)} simulated; ${real} in ${set}` });
      }
    }
  }
  return figures;
}
