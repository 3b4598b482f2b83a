import { UserError } from '../../errors.js';
import { fitScheme, intervalsOf, readScheme } from '../../formats/amplicons.js';
import { located, quoted } from '../../formats/problems.js';
import { type Contig, flipped, lengthOf, type Molecule, type Segment, streamOf, whole } from '../molecule.js';
import { weightedChoice } from '../random.js';
import { between } from '../../formats/toml-values.js';
import { asName, readPath, SHARE } from '../settings.js';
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
        ? contigs.map((contig) => [contig.name, [whole(contig)]] as [string, Segment[]])
        : await segmentsOf(primers, contigs, loading.warnings);
    const molecules = all
      .map(([tid, segments]): Molecule => ({ origin: name, segments, tags: { tid } }))
      .filter((molecule) => lengthOf(molecule) > 0);
    if (molecules.length === 0)
      throw new UserError(`The amplicons of ${quoted(name)} have no bases. Give another file.`);
    const choose = weightedChoice(molecules, () => loading.random.logNormal(unevenness));
    const stream = streamOf({ draw: (random) => (random.chance(reversed) ? flipped(choose(random)) : choose(random)) });
    return [{ name, contigs, stream, size: molecules.reduce((sum, molecule) => sum + lengthOf(molecule), 0) }];
  };
};

async function segmentsOf(path: string, contigs: Contig[], warnings: string[]): Promise<[string, Segment[]][]> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const scheme = await readScheme(path);
  const sizes = contigs.map(({ name, sequence }) => ({ name, length: sequence.length }));
  return fitScheme(scheme, sizes).amplicons.map((amplicon, at) => {
    const { name, end, line } = amplicon;
    if (![end, Infinity].includes(scheme.amplicons[at].end)) {
      warnings.push(located(path, line, `${quoted(name)} ends beyond its contig, and is cut there.`));
    }
    const contig = byName.get(amplicon.contig)!;
    return [asName(name), intervalsOf(amplicon).map(({ start, end }) => ({ contig, start, end, strand: '+' }))];
  });
}
