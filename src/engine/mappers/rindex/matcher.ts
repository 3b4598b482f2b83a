import { activeCore } from '../../core/active-core.js';
import type { CoreRIndex } from '../../core/core.js';
import type { RawSignal } from '../../callers/basecaller.js';
import { basesPerSample, offsetAndScale } from '../estimates.js';
import type { SearchProgress } from '../mapper.js';
import type { Match } from './documents.js';
import { locusOf } from './landmarks.js';
import { alphabetCode, type RIndex } from './r-index.js';

/** As `Match` in native/src/rindex/track.rs. */
const MATCH_WORDS = 8;
const NO_PROGRESS: SearchProgress = { consumed: 0, state: new Uint8Array(0) };

export type MatcherInput = RawSignal | { sequence: string };

export interface Matching {
  length: number;
  bases: number;
  /** Of the whole read so far; only those that chance does not explain. */
  matches: Match[];
  /** What this call added to the read's string, and each symbol's pseudo-matching length. Valid until the next. */
  symbols: Uint8Array;
  lengths: Uint32Array;
  progress: SearchProgress;
}

/** Runs reads through an index, which it reads in place from shared memory. */
export class Matcher {
  private readonly core: CoreRIndex;
  private readonly landmarks: Uint32Array[];

  constructor(
    private readonly index: RIndex,
    dropsStalls: boolean,
  ) {
    this.landmarks = index.landmarks.map((buffer) => new Uint32Array(buffer));
    this.core = activeCore().rindex({
      alphabetCode: alphabetCode(index.alphabet),
      shapes: Uint32Array.from(index.shapes.flat()),
      pairCounts: Uint32Array.from(index.pairCounts),
      dropsStalls,
      tables: index.tables.map((buffer) => new Uint32Array(buffer)),
    });
  }

  match(query: MatcherInput, { consumed: from, state: saved }: SearchProgress = NO_PROGRESS): Matching {
    const { input, calibration, basesPerUnit } = this.newPartOf(query, from);
    const bytes = new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
    const { counts, state, matches: records, symbols, lengths } = this.core.search(saved, bytes, ...calibration);
    const [consumed, strand, tracks] = counts;
    const floats = new Float32Array(records.buffer, records.byteOffset, records.length);
    const matches: Match[] = [];
    for (let at = 0; at < records.length; at += MATCH_WORDS) {
      const evidence = floats[at + 1] - Math.log2(tracks);
      if (evidence > 0) matches.push(this.matchOf(records.subarray(at, at + MATCH_WORDS), evidence, basesPerUnit));
    }
    return {
      length: Math.round((from + input.length) * basesPerUnit),
      bases: Math.round(strand * basesPerUnit),
      matches,
      symbols,
      lengths,
      progress: { consumed, state },
    };
  }

  private newPartOf(
    query: MatcherInput,
    from: number,
  ): { input: Uint8Array | Int16Array; calibration: [number, number]; basesPerUnit: number } {
    const { alphabet } = this.index;
    if (alphabet === 'bases' && 'sequence' in query) {
      return { input: Buffer.from(query.sequence.slice(from), 'latin1'), calibration: [0, 0], basesPerUnit: 1 };
    }
    if (alphabet === 'bases' || 'sequence' in query) throw new Error(`The query does not suit an index of ${alphabet}`);
    const calibration = offsetAndScale(query.calibration);
    return { input: query.samples.subarray(from), calibration, basesPerUnit: basesPerSample(alphabet, query) };
  }

  private matchOf(words: Uint32Array, evidence: number, basesPerUnit: number): Match {
    const [table, , textStart, textEnd, firstSymbol, lastSymbol, readStart, readEnd] = words;
    const [first, last] = [textStart, Math.max(textStart, textEnd - 1)].map((at) => locusOf(this.landmarks[table], at));
    const { contig, strand } = first;
    const { length } = this.index.contigs[contig];
    // A track that has run off its sequence's end stops on the separator, which may count as the next sequence's.
    const reached = last.contig === contig && last.strand === strand ? last.position : strand === '+' ? length : 0;
    const start = Math.min(first.position, reached, length - 1);
    const end = Math.max(first.position, reached, start + 1);
    const [queryStart, queryEnd] = [readStart, readEnd].map((at) => Math.round(at * basesPerUnit));
    return { contig, strand, start, end, evidence, queryStart, queryEnd, symbols: [firstSymbol, lastSymbol] };
  }
}
