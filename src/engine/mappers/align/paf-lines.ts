// Alignments as PAF. Workers write it themselves, since text crosses between threads far faster than objects do.
import { formatPaf } from '../../../formats/paf.js';
import type { Alignment, SequenceAligner } from './sequence-aligner.js';

export interface PafOptions {
  cigar?: boolean;
  /** Whether a read that does not map gets a line too. */
  pafNoHit?: boolean;
}

/** Reads whose letters lie end to end. */
export interface PafBatch extends PafOptions {
  names: string[];
  lengths: number[];
  letters: Uint8Array;
}

/** With the names and meanings that minimap2 gives them. */
function tagsOf({
  editDistance,
  score,
  ambiguous,
  primary,
  seeds,
  chainScore,
  divergence,
  cigar,
}: Alignment): string[] {
  const counts = `NM:i:${editDistance}\tAS:i:${score}\tnn:i:${ambiguous}`;
  const tags = `${counts}\ttp:A:${primary ? 'P' : 'S'}\tcm:i:${seeds}\ts1:i:${chainScore}\tde:f:${divergence.toFixed(4)}`;
  return cigar === undefined ? [tags] : [tags, `cg:Z:${cigar}`];
}

export function pafLines(name: string, bases: number, alignments: Alignment[], { pafNoHit }: PafOptions): string {
  let lines = alignments.length === 0 && pafNoHit ? formatPaf(name, bases, undefined) : '';
  for (const hit of alignments) lines += formatPaf(name, bases, hit, tagsOf(hit));
  return lines;
}

export function mapToPaf(aligner: SequenceAligner, batch: PafBatch): string {
  const { names, lengths, letters } = batch;
  let [lines, start] = ['', 0];
  lengths.forEach((length, at) => {
    lines += pafLines(names[at], length, aligner.map(letters.subarray(start, (start += length)), batch), batch);
  });
  return lines;
}
