// A genome of any size with a human's repeats, grown from a real piece of chromosome X.
//
// The first contig is the piece itself. In each further one its repeats recur, a little changed, so that their
// families grow with the genome, while the rest is changed past recognition, apart from a few segmental duplications.
import { BASE_CODES } from '../src/formats/bases.js';
import { withOutputFile } from '../src/formats/output-file.js';
import { readSequences } from '../src/formats/sequence-file.js';
import { Random } from '../src/simulate/random.js';
import { dataPath } from './measure.js';

const K = 14;
const BLOCK = 64;
/** A block is a repeat when a third of its k-mers occur this often. */
const COMMON = 6;
const UNIQUE_DIVERGENCE = 0.4;
const REPEAT_DIVERGENCE = [0.02, 0.14];
const DUPLICATION = { blocks: 512, share: 0.02, divergence: 0.01 };

/** By code and two random bits: half are transitions. */
const SUBSTITUTES = Buffer.from('GGTCTTGAAACTCCAGNNNN');

function findRepeats(piece: Buffer): Uint8Array {
  const counts = new Uint8Array(4 ** K);
  function forEachKmer(use: (kmer: number, end: number) => void): void {
    for (let [end, kmer] = [0, 0]; end < piece.length; end++)
      use((kmer = ((kmer << 2) | (BASE_CODES[piece[end]] & 3)) & (4 ** K - 1)), end);
  }
  forEachKmer((kmer) => (counts[kmer] = Math.min(counts[kmer] + 1, COMMON)));
  const common = new Uint8Array(Math.ceil(piece.length / BLOCK));
  forEachKmer(
    (kmer, end) => (common[Math.floor(end / BLOCK)] += Number(counts[kmer] === COMMON && BASE_CODES[piece[end]] < 4)),
  );
  return common.map((count) => Number(3 * count >= BLOCK));
}

function descendant(piece: Buffer, repeats: Uint8Array, random: Random): Buffer {
  const copy = Buffer.from(piece);
  let [isDuplicated, age] = [false, 0];
  for (let block = 0; block * BLOCK < copy.length; block++) {
    if (block % DUPLICATION.blocks === 0) isDuplicated = random.uniform() < DUPLICATION.share;
    if (!repeats[block - 1])
      age = REPEAT_DIVERGENCE[0] + (REPEAT_DIVERGENCE[1] - REPEAT_DIVERGENCE[0]) * random.uniform();
    const limit = 0x4000 * (isDuplicated ? DUPLICATION.divergence : repeats[block] ? age : UNIQUE_DIVERGENCE);
    for (let at = block * BLOCK, end = Math.min(at + BLOCK, copy.length), bits = 0; at < end; at++) {
      bits = at % 2 === 0 ? random.uint32() : bits >>> 16;
      if ((bits & 0x3fff) < limit) copy[at] = SUBSTITUTES[4 * BASE_CODES[copy[at]] + ((bits >>> 14) & 3)];
    }
  }
  return copy;
}

/** Writes FASTA, and returns the share of it that counts as repeats. */
export async function writeSyntheticGenome(path: string, bases: number): Promise<number> {
  const { value } = await readSequences(dataPath('refs/human_GRCh37_chrX_1-70M.fa.gz')).next();
  if (!value) throw new Error('The piece of chromosome X is empty');
  const piece = value.sequence;
  const repeats = findRepeats(piece);
  await withOutputFile(path, async (output) => {
    for (let number = 0; number * piece.length < bases; number++) {
      const part = piece.subarray(0, bases - number * piece.length);
      await output.write(`>part${number + 1}\n`);
      await output.write(number === 0 ? part : descendant(part, repeats, new Random(number)));
      await output.write('\n');
    }
  });
  return repeats.reduce((sum, isRepeat) => sum + isRepeat, 0) / repeats.length;
}
