// Molecules to and from MDF records.
import { UserError } from '../errors.js';
import { formatMdf, readMdf } from '../formats/mdf.js';
import { quoted } from '../formats/problems.js';
import { didYouMean } from '../suggest.js';
import { type Contig, literal, type Molecule, type Segment } from './molecule.js';

export interface CountedMolecule {
  molecule: Molecule;
  count: number;
}

export function formatMolecule(id: string, { origin, tags, segments }: Molecule): string {
  const intervals = segments.map(({ contig, start, end, strand, edits = [] }) => {
    const substitutions = edits.flatMap(({ at, base }) =>
      at >= start && at < end ? { offset: at - start, base } : [],
    );
    return { contig: contig.name, start, end, strand, substitutions };
  });
  return formatMdf({ id, count: 1, info: { origin, ...tags }, intervals });
}

/** @param defaultOrigin For molecules that name none. */
export async function readMolecules(
  path: string,
  contigs: Contig[],
  defaultOrigin: string,
): Promise<CountedMolecule[]> {
  const byName = new Map(contigs.map((contig) => [contig.name, contig]));
  const records = await readMdf(path, ({ contig: name, start, end, strand, substitutions }, refuse): Segment => {
    const contig = byName.get(name) ?? (/^[ACGTN]+$/i.test(name) ? literal(name.toUpperCase()).contig : undefined);
    if (!contig)
      return refuse(`the reference has no ${quoted(name)}. ${didYouMean(name, byName.keys(), 'Give the right one.')}`);
    if (start > end || end > contig.sequence.length)
      refuse(`${start}-${end} is not within ${quoted(name)}. Mend the line.`);
    return {
      contig,
      start,
      end,
      strand,
      edits: substitutions?.map(({ offset, base }) => ({ at: start + offset, base })),
    };
  });
  const kept = records.filter(({ count, intervals }) => count > 0 && intervals.length > 0);
  if (kept.length === 0) throw new UserError(`${path} describes no molecules. Check the file.`);
  return kept.map(({ id, count, info: { origin = defaultOrigin, ...tags }, intervals }) => ({
    molecule: { origin, segments: intervals, tags: { id, ...tags } },
    count,
  }));
}
