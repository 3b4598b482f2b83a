// Finds the targets whose reads cannot be told from reads of another place, by placing simulated ones.
import { TargetIndex } from '../decide/target-index.js';
import { type AlignmentIndex, SequenceAligner } from '../engine/mappers/align/index.js';
import type { Target } from '../formats/targets.js';
import { literal } from '../simulate/molecule.js';
import { Random } from '../simulate/random.js';
import { errorModel } from '../simulate/reads/error-model.js';
import { ReadMaker } from '../simulate/reads/read-maker.js';
import { thinned } from './padding.js';

/** About what has been called of a read by its third chunk, and how well. */
const PROBE = { bases: 900, identity: { mean: 85, maximum: 95, deviation: 2 }, minMapq: 10 };
const PROBES = { inAll: 20_000, minPerTarget: 4, maxPerTarget: 40 };
/** Most human genes have a few repeats, and lose little by them. */
const MIN_REPORTED_SHARE = 0.25;

export interface RepeatCheck {
  /** How many targets were tried: a sample, if there are thousands. */
  tried: number;
  /** With the share of its reads that could not be placed, worst first. */
  repetitive: [target: Target, share: number][];
}

export function findRepetitiveTargets(targets: Target[], index: AlignmentIndex): RepeatCheck {
  const aligner = new SequenceAligner(index);
  const [maker, random] = [new ReadMaker(errorModel({ identity: PROBE.identity })), new Random(1)];
  const numbers = new Map(index.contigs.map(({ name }, number) => [name, number]));
  const wanted = new TargetIndex({ file: '', records: targets, wholeReference: false });
  const tried = thinned(targets, PROBES.inAll / PROBES.minPerTarget);
  const count = Math.min(PROBES.maxPerTarget, Math.floor(PROBES.inAll / tried.length));

  function isPlaced(contig: string, middle: number): boolean {
    const number = numbers.get(contig) ?? 0;
    const start = Math.max(
      0,
      Math.min(Math.round(middle - PROBE.bases / 2), index.contigs[number].length - PROBE.bases),
    );
    const bases = aligner.subsequence(number, start, start + PROBE.bases);
    // The simulator would make up bases for a gap in the assembly.
    if (bases.replaceAll('N', '').length < bases.length / 2) return false;
    const hits = aligner.map(maker.make({ origin: 'probe', segments: [literal(bases)] }, random).sequence.toString());
    // It does no harm that a read fits several places if all of them are targets.
    const candidates = hits[0]?.mapq >= PROBE.minMapq ? [hits[0]] : hits;
    return hits.length > 0 && candidates.every((hit) => wanted.touches(hit));
  }

  const shares = tried.map((target): [Target, number] => {
    const { contig, start, end } = target;
    const middles = Array.from({ length: count }, (_, at) => start + ((at + 0.5) * (end - start)) / count);
    return [target, middles.filter((middle) => !isPlaced(contig, middle)).length / count];
  });
  const repetitive = shares.filter(([, share]) => share >= MIN_REPORTED_SHARE).sort(([, a], [, b]) => b - a);
  return { tried: tried.length, repetitive };
}
