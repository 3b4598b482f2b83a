import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import { didYouMean } from '../../suggest.js';
import { type Contig, flipped, type Molecule, type Segment, streamOf, whole } from '../molecule.js';
import { weightedChoice } from '../random.js';
import { readDataRows } from '../rows.js';
import { between, readPath, SHARE } from '../settings.js';
import { readReference, type SourceReader } from './part.js';

/** Whole records of a FASTA file, or what a primer scheme makes of them. */
export const readAmplicons: SourceReader = (table, loading) => {
  const { name, load } = readReference(table, loading);
  const primers = readPath(table, 'primers', loading);
  const unevenness = table.get('unevenness', between(0, 5)) ?? 0;
  const reversed = table.get('reversed', SHARE) ?? 0.5;

  return async () => {
    const contigs = await load();
    const all =
      primers === undefined
        ? contigs.map((contig) => [contig.name, whole(contig)] as const)
        : await readScheme(primers, contigs);
    const amplicons = all.filter(([, { end }]) => end > 0);
    if (amplicons.length === 0)
      throw new UserError(`The amplicons of ${quoted(name)} have no bases. Give another file.`);
    const molecules = amplicons.map(([tid, segment]): Molecule => ({
      origin: name,
      segments: [segment],
      tags: { tid },
    }));
    const choose = weightedChoice(molecules, () => loading.random.logNormal(unevenness));
    const stream = streamOf({ draw: (random) => (random.chance(reversed) ? flipped(choose(random)) : choose(random)) });
    return [{ name, contigs, stream, size: amplicons.reduce((sum, [, { start, end }]) => sum + end - start, 0) }];
  };
};

/** A BED file of primers named as ARTIC's are. An amplicon runs from its outermost left primer to its outermost right. */
async function readScheme(path: string, contigs: Contig[]): Promise<[string, Segment][]> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const amplicons = new Map<string, Segment>();
  for await (const row of readDataRows(path, 1)) {
    const [contigName] = row.cells;
    const contig =
      byName.get(contigName) ??
      row.refuse(`the reference has no ${quoted(contigName)}. ${didYouMean(contigName, byName.keys(), 'Check it.')}`);
    const [start, end] = [row.count(1, 'a start'), row.count(2, 'an end')];
    if (start >= end || end > contig.sequence.length)
      row.refuse(`${start}-${end} is not within ${contigName}. Mend it.`);
    const [, name, side] =
      /^(\S+)_(LEFT|RIGHT|PROBE)/.exec(row.text(3, "the primer's name")) ??
      row.refuse('the name does not say which amplicon and end this is. Write it as NAME_LEFT or NAME_RIGHT.');
    const amplicon = amplicons.get(name) ?? { contig, start: Infinity, end: 0, strand: '+' };
    if (amplicon.contig !== contig) row.refuse(`${quoted(name)} has primers on two contigs. Rename one pair.`);
    if (side === 'LEFT') amplicon.start = Math.min(amplicon.start, start);
    if (side === 'RIGHT') amplicon.end = Math.max(amplicon.end, end);
    amplicons.set(name, amplicon);
  }
  for (const [name, { start, end }] of amplicons) {
    if (start >= end) throw new UserError(`${path}: ${quoted(name)} lacks a left primer before a right one. Add it.`);
  }
  return [...amplicons];
}
