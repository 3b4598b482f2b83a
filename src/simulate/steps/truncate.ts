import { UserError } from '../../errors.js';
import { readPaf } from '../../formats/paf.js';
import { lengthOf, sliced } from '../molecule.js';
import { wordFrom } from '../../formats/toml-values.js';
import { readPath } from '../settings.js';
import { firstAbove } from '../statistics.js';
import { type Change, readLengthDistribution, readScope, type StepReader } from './step.js';

const MAX_EXAMPLES = 500_000;
/** A molecule is cut like one of this many real reads, those whose transcripts are nearest to it in length. */
const NEIGHBOURS = 50;

/** Shortens molecules to a drawn length, or as real reads fell short of their transcripts. */
export const truncate: StepReader = (table, loading) => {
  const each = readScope(table);
  if (table.has('paf')) {
    const path = readPath(table, 'paf', loading) ?? '';
    return async () => each(await learnTruncation(path));
  }
  const drawLength = readLengthDistribution(table, 1);
  const losesEnd = table.get('lose', wordFrom(['start', 'end'])) === 'end';
  return () =>
    each((molecule, random) => {
      const kept = drawLength(random);
      return losesEnd ? sliced(molecule, 0, kept) : sliced(molecule, lengthOf(molecule) - kept, Infinity);
    });
};

async function learnTruncation(path: string): Promise<Change> {
  const examples: { length: number; from: number; to: number }[] = [];
  let lastRead: string | undefined;
  for await (const { name, hit } of readPaf(path)) {
    // A read's best hit comes first.
    if (hit && name !== lastRead && hit.start < hit.end && hit.end <= hit.contigLength) {
      const length = hit.contigLength;
      if (examples.push({ length, from: hit.start / length, to: hit.end / length }) === MAX_EXAMPLES) break;
    }
    lastRead = name;
  }
  if (examples.length === 0) throw new UserError(`${path} has no alignments. Give reads mapped to transcripts.`);
  const lengths = examples.sort((a, b) => a.length - b.length).map(({ length }) => length);
  return (molecule, random) => {
    const length = lengthOf(molecule);
    // The range holds the transcripts of exactly its length, and is widened if those are too few.
    const [below, above] = [firstAbove(lengths, length - 1), firstAbove(lengths, length)];
    const margin = Math.max(0, Math.ceil((NEIGHBOURS - (above - below)) / 2));
    const [first, last] = [Math.max(0, below - margin), Math.min(lengths.length, above + margin)];
    const { from, to } = examples[first + random.integer(last - first)];
    const start = Math.min(length - 1, Math.round(from * length));
    return sliced(molecule, start, Math.max(start + 1, Math.round(to * length)));
  };
}
