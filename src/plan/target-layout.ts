// Where the targets lie for a read that travels along each strand, and so what reads of given lengths put on them.
import { entryOf, sum } from '../analysis/figures.js';
import type { Contig } from '../engine/mappers/align/alignment-index.js';
import type { Target } from '../formats/targets.js';
import { firstAbove } from '../simulate/statistics.js';
import type { ReadLengths } from './read-lengths.js';

interface Span {
  start: number;
  end: number;
}

/** One strand of a contig. The minus strand is mirrored, so that on every track reads travel upward. */
interface Track {
  length: number;
  /** Disjoint, and in order. */
  spans: (Span & { target: Target })[];
}

/** What reads give if one starts at every base of both strands. Dividing by that many gives the yield of one molecule. */
export interface Catch {
  /** The starts from which a read is on target when it is judged. */
  starts: number;
  /** The whole length of those reads that overlap a target. */
  readBases: number;
  /** The bases that they put within each target. */
  basesOn(target: Target): number;
}

function joined(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const span of spans) {
    const last = result.at(-1);
    if (last && span.start <= last.end) last.end = span.end;
    else result.push({ ...span });
  }
  return result;
}

export class TargetLayout {
  /** With each strand counted. */
  readonly bases: number;
  private readonly tracks: Track[];
  private readonly places = new Map<Target, (Span & { track: Track })[]>();

  /** @param targets Merged on each strand, and cut to their contigs. */
  constructor(
    readonly targets: Target[],
    contigs: readonly Contig[],
    private readonly lengths: ReadLengths,
  ) {
    const sizes = new Map(contigs.map(({ name, length }) => [name, length]));
    const tracks = new Map<string, Track>();
    for (const target of targets) {
      const { contig, start, end } = target;
      const length = sizes.get(contig) ?? end;
      for (const strand of target.strand === '.' ? '+-' : target.strand) {
        const span = strand === '+' ? { start, end } : { start: length - end, end: length - start };
        const track = entryOf(tracks, strand + contig, () => ({ length, spans: [] }));
        track.spans.push({ ...span, target });
        entryOf(this.places, target, () => []).push({ ...span, track });
      }
    }
    this.tracks = [...tracks.values()];
    for (const { spans } of this.tracks) spans.sort((a, b) => a.start - b.start);
    this.bases = sum(this.tracks.flatMap(({ spans }) => spans.map(({ start, end }) => end - start)));
  }

  /** Without selection. */
  catchAll(): Catch {
    const basesOn = (target: Target): number =>
      (this.places.get(target)?.length ?? 0) * (target.end - target.start) * this.lengths.mean;
    return { ...this.catchKept(Infinity, 0), basesOn };
  }

  /** @param lead How far a read has come when it is judged. It is kept if that place is in a padded target. */
  catchKept(padding: number, lead: number): Catch {
    const { lengths } = this;
    const { reach } = lengths;
    let [starts, readBases] = [0, 0];
    const windows = new Map<Track, { spans: Span[]; ends: number[] }>();
    for (const track of this.tracks) {
      track.spans.forEach(({ start, end }, at) => {
        const gap = start - (track.spans[at - 1]?.end ?? 0);
        const next = track.spans[at + 1]?.start;
        // A read that starts in the last bases of a target has left it by the time that it is judged.
        const isStillOn = next === undefined ? end === track.length : next - end <= padding + lead;
        const late = isStillOn ? 0 : lead;
        const [inside, far] = [Math.max(0, end - start - late), Math.min(gap, padding + lead)];
        const near = Math.min(far, Math.max(0, late - (end - start)));
        starts += inside + far - near;
        readBases += inside * lengths.mean + lengths.basesOfReadsReaching(far) - lengths.basesOfReadsReaching(near);
      });
      // Depth does not fall towards the end of a chromosome, since molecules end there.
      const from = (start: number): number => (start > padding + lead ? start - padding - lead : -reach);
      const spans = joined(track.spans.map(({ start, end }) => ({ start: from(start), end })));
      windows.set(track, { spans, ends: spans.map(({ end }) => end) });
    }
    const basesOn = (target: Target): number => {
      let bases = 0;
      for (const { track, start, end } of this.places.get(target) ?? []) {
        const { spans, ends } = windows.get(track)!;
        // The bases within the target from reads that start anywhere above a place.
        const above = (place: number): number => lengths.basesWithin(end - place) - lengths.basesWithin(start - place);
        for (let at = firstAbove(ends, start - reach); spans[at]?.start < end; at++) {
          bases += above(spans[at].start) - above(spans[at].end);
        }
      }
      return bases;
    };
    return { starts, readBases, basesOn };
  }
}
