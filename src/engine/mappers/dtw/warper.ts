import { activeCore } from '../../core/active-core.js';
import type { CoreDtw } from '../../core/core.js';
import { CHEMISTRY_TABLE } from '../../../formats/chemistry.js';
import { basesPerSample, offsetAndScale, spansOf } from '../estimates.js';
import type { MappedHit, Mapper, Mapping, Query, SearchProgress } from '../mapper.js';
import type { ExpectedSignal } from './expected-signal.js';

const PLACEMENTS = 3;
const PLACEMENT_WORDS = 5;
/** Only a read's start is warped. This leaves room for a long stall before it. */
const MAX_SECONDS = 5;
/** Reads of other genomes score about half of this. */
const MIN_SCORE = 600;
/** A place that scores this share of the best may as well be right. */
const RIVAL_SHARE = 0.8;

/** Places reads by dynamic time warping of their early events. */
export class Warper implements Mapper {
  private readonly dtw: CoreDtw;

  constructor(private readonly expected: ExpectedSignal) {
    this.dtw = activeCore().dtw(CHEMISTRY_TABLE[expected.chemistry].signalCode, expected.levels);
  }

  /** The progress holds the last report once further signal could not change it. */
  map({ signal }: Query, earlier?: SearchProgress): Mapping {
    if (!signal) throw new Error('DTW takes signal');
    const samples = signal.samples.subarray(0, MAX_SECONDS * signal.run.sampleRate);
    const report = earlier?.state.length
      ? new Uint32Array(earlier.state.buffer)
      : this.dtw.place(samples, ...offsetAndScale(signal.calibration), PLACEMENTS);
    const [strandSamples, isFinal, count] = report;
    const perSample = basesPerSample(this.expected.chemistry, signal);
    const found = Array.from({ length: count }, (_, at) =>
      this.hitOf(report.subarray(3 + PLACEMENT_WORDS * at), perSample),
    );
    const [best, next] = [0, 1].map((rank) => found.at(rank)?.score ?? 0);
    const hits = best < MIN_SCORE ? [] : found.filter(({ score }) => score >= RIVAL_SHARE * best);
    const mapq = hits.length > 1 ? 0 : Math.min(60, Math.round(100 * (RIVAL_SHARE - next / best)));
    return {
      length: Math.round(signal.samples.length * perSample),
      bases: Math.round(strandSamples * perSample),
      hits: hits.map((place) => ({ ...place, mapq })),
      progress: { consumed: samples.length, state: new Uint8Array(isFinal ? report.buffer : new ArrayBuffer(0)) },
    };
  }

  private hitOf(
    [score, firstLevel, endLevel, firstSample, endSample]: Uint32Array,
    perSample: number,
  ): Omit<MappedHit, 'mapq'> {
    const { stretches } = this.expected;
    const stretch = stretches.findLast((each) => 2 * each.firstLevel <= firstLevel + endLevel) ?? stretches[0];
    const { contig, contigLength, strand } = stretch;
    const [from, to] = [firstLevel, endLevel].map((level) =>
      Math.max(0, Math.min(level - stretch.firstLevel, stretch.end - stretch.start)),
    );
    const [start, end] =
      strand === '+' ? [stretch.start + from, stretch.start + to] : [stretch.end - to, stretch.end - from];
    const [queryStart, queryEnd] = [firstSample, endSample].map((sample) => Math.round(sample * perSample));
    const place = { contig, contigLength, strand, start, end, queryStart, queryEnd };
    return { ...place, ...spansOf(place), score, amplicon: stretch.amplicon?.name };
  }
}
