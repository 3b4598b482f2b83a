import { formatFasta, formatFastq } from '../../formats/sequence-file.js';
import { nameOf } from '../molecule.js';
import type { Sequenced } from '../reads/true-alignment.js';

export type ReadFormat = 'fastq' | 'fasta';

/** A record whose title says where the read came from. */
export function formatRead(
  format: ReadFormat,
  name: string,
  { molecule, read: { sequence, quality } }: Required<Sequenced>,
  facts: Record<string, string | number | undefined> = {},
): string {
  const comment = Object.entries({ source: nameOf(molecule), ...molecule.tags, ...facts })
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`))
    .join(' ');
  return (format === 'fasta' ? formatFasta : formatFastq)({ name, comment, sequence, quality });
}
