import type { Contig, Molecule } from './molecule.js';

/** Depth is kept at no more than about this many evenly spaced positions. */
const MAX_POSITIONS = 5_000_000;
const DEPTHS = [1, 5, 10, 20, 30, 40, 50];

export interface CoverageSummary {
  mean_depth: number;
  depth_deviation: number;
  /** By depth, the share of positions that have it or more. */
  share_covered: Record<number, number>;
}

/** The true depth of molecules over a sample's references. */
export class Coverage {
  private readonly stride: number;
  /** For each contig, the change in depth at each kept position. */
  private readonly changes = new Map<Contig, Int32Array>();
  private readonly bases = new Map<Contig, number>();

  constructor(contigs: Contig[]) {
    this.stride = Math.ceil(contigs.reduce((sum, { sequence }) => sum + sequence.length, 1) / MAX_POSITIONS);
    for (const contig of contigs) this.changes.set(contig, new Int32Array(this.indexOf(contig.sequence.length) + 1));
  }

  add({ segments }: Molecule): void {
    for (const { contig, start, end } of segments) {
      const changes = this.changes.get(contig);
      if (!changes) continue;
      changes[this.indexOf(start)]++;
      changes[this.indexOf(end)]--;
      this.bases.set(contig, (this.bases.get(contig) ?? 0) + end - start);
    }
  }

  /** Exact, even for a contig that has few of the kept positions. */
  meanDepth(contig: Contig): number {
    return (this.bases.get(contig) ?? 0) / (contig.sequence.length || 1);
  }

  summarise(contigs: Contig[]): CoverageSummary {
    const maxDepth = DEPTHS[DEPTHS.length - 1];
    const counts = new Float64Array(maxDepth + 1);
    let [positions, sum, squares] = [0, 0, 0];
    for (const contig of contigs) {
      const changes = this.changes.get(contig)!;
      for (let at = 0, depth = 0; at < changes.length - 1; at++, positions++) {
        depth += changes[at];
        counts[Math.min(depth, maxDepth)]++;
        sum += depth;
        squares += depth * depth;
      }
    }
    positions ||= 1;
    const atLeast = (depth: number): number => counts.subarray(depth).reduce((sum, count) => sum + count);
    return {
      mean_depth: sum / positions,
      depth_deviation: Math.sqrt(Math.max(0, squares / positions - (sum / positions) ** 2)),
      share_covered: Object.fromEntries(DEPTHS.map((depth) => [depth, atLeast(depth) / positions])),
    };
  }

  private indexOf(position: number): number {
    return Math.ceil(position / this.stride);
  }
}
