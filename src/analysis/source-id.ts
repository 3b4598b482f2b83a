import type { Locus } from './target-set.js';

/** What is known of a read from outside the run. */
export interface Origin {
  /** The name of the genome that it came from. */
  genome?: string;
  places: Locus[];
}

/** Reads a simulated molecule's name, such as `ecoli:chr:100-8100:+`. Anything else, such as a read id, gives nothing. */
export function originOfSourceId(sourceId: string): Origin | undefined {
  const [genome] = sourceId.split(':', 1);
  const segments = sourceId.slice(genome.length + 1).matchAll(/(.+?):(\d+)-(\d+):([+-])(?:,|$)/gy);
  const places = Array.from(segments, ([, contig, start, end, strand]): Locus => {
    return { contig, start: Number(start), end: Number(end), strand: strand === '+' ? '+' : '-' };
  });
  return places.length > 0 ? { genome, places } : undefined;
}
