import type { Contig } from '../engine/mappers/align/alignment-index.js';
import { groupByContig, type Target } from '../formats/targets.js';

const MAX_NAMES = 10;

/**
 * Six-column BED for MinKNOW's own adaptive sampling, which has no padding of its own: each target once for each of its
 * strands, extended upstream, and merged where that makes targets overlap.
 */
export function paddedBed(targets: Target[], padding: number, contigs: readonly Contig[]): string {
  const byContig = groupByContig(targets);
  const lines: string[] = [];
  for (const { name: contig, length } of contigs) {
    const records: { start: number; end: number; names: string[]; strand: string }[] = [];
    for (const strand of '+-') {
      for (const target of byContig.get(contig) ?? []) {
        if (target.strand !== '.' && target.strand !== strand) continue;
        const start = Math.max(0, target.start - (strand === '+' ? padding : 0));
        const end = Math.min(length, target.end + (strand === '-' ? padding : 0));
        const names = target.name?.split(' + ') ?? [];
        const last = records.at(-1);
        if (last?.strand !== strand || start > last.end) records.push({ start, end, names, strand });
        else Object.assign(last, { end, names: [...new Set([...last.names, ...names])].slice(0, MAX_NAMES) });
      }
    }
    for (const { start, end, names, strand } of records.sort((a, b) => a.start - b.start)) {
      lines.push(`${[contig, start, end, names.join(',').replace(/\s/g, '_') || '.', 0, strand].join('\t')}\n`);
    }
  }
  return lines.join('');
}
