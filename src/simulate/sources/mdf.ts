import { knownBases, readContigSequences } from '../genomes.js';
import { readMolecules } from '../mdf-molecules.js';
import type { Contig, Molecule } from '../molecule.js';
import { NAME, nameFromPath, readPaths, requiredPath } from '../settings.js';
import type { SourceReader } from './part.js';

/** The molecules of an MDF file, in its order. */
export const readMdfSource: SourceReader = (table, loading) => {
  const path = requiredPath(table, 'mdf', loading);
  const references = readPaths(table, 'reference', loading);
  const name = table.get('name', NAME) ?? nameFromPath(path);

  return async () => {
    let contigs: Contig[] = [];
    for (const reference of references) contigs = contigs.concat(await readContigSequences(reference));
    const entries = await readMolecules(path, contigs, name);
    function* stream(): Generator<Molecule> {
      for (const { molecule, count } of entries) for (let copy = 0; copy < count; copy++) yield molecule;
    }
    return [
      { name, contigs, stream, size: knownBases(contigs), count: entries.reduce((sum, { count }) => sum + count, 0) },
    ];
  };
};
