/** The twelve fixed columns of PAF, after the read's name and length. Intervals are 0-based and half-open. */
export interface PafHit {
  queryStart: number;
  queryEnd: number;
  strand: '+' | '-';
  contig: string;
  contigLength: number;
  start: number;
  end: number;
  matches: number;
  blockLength: number;
  mapq: number;
}

const UNMAPPED = '0\t0\t*\t*\t0\t0\t0\t0\t0\t0';

/**
 * One line, with its line end. Without a hit it is the line that minimap2's --paf-no-hit writes.
 * @param tags Such as `NM:i:3`.
 */
export function formatPaf(name: string, length: number, hit: PafHit | undefined, tags: readonly string[] = []): string {
  const columns = hit
    ? [
        hit.queryStart,
        hit.queryEnd,
        hit.strand,
        hit.contig,
        hit.contigLength,
        hit.start,
        hit.end,
        hit.matches,
        hit.blockLength,
        hit.mapq,
      ]
    : [UNMAPPED];
  return `${[name.replace(/\s/g, '_'), length, ...columns, ...tags].join('\t')}\n`;
}
