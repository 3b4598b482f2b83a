// From a place in a table's text to one on a contig. Binned signal has fewer symbols than bases, and unevenly so.
import type { Hit } from '../../evidence.js';

/** Bases from one landmark to the next. Places between them are interpolated. */
export const LANDMARK_BASES = 2048;

/** A stretch of one strand, and the text that it became. */
export type Landmark = [
  textStart: number,
  textEnd: number,
  contig: number,
  isReverse: number,
  start: number,
  end: number,
];
const WORDS = 6;

export interface Locus {
  contig: number;
  strand: Hit['strand'];
  position: number;
}

export function packLandmarks(landmarks: Landmark[]): SharedArrayBuffer {
  const words = new Uint32Array(new SharedArrayBuffer(4 * WORDS * landmarks.length));
  landmarks.forEach((landmark, index) => words.set(landmark, WORDS * index));
  return words.buffer;
}

export function locusOf(landmarks: Uint32Array, textPosition: number): Locus {
  let [low, high] = [0, landmarks.length / WORDS];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (landmarks[WORDS * middle] <= textPosition) low = middle;
    else high = middle;
  }
  const [textStart, textEnd, contig, isReverse, start, end] = landmarks.subarray(WORDS * low);
  const share = Math.min(1, Math.max(0, textPosition - textStart) / Math.max(1, textEnd - textStart));
  const along = Math.round(share * (end - start));
  return isReverse ? { contig, strand: '-', position: end - along } : { contig, strand: '+', position: start + along };
}
