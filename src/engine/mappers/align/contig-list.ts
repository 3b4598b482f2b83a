import { UserError } from '../../../errors.js';
import type { Contig } from './alignment-index.js';

/** A reference's contigs, checked as they come. */
export class ContigList {
  private readonly contigs: Contig[] = [];
  private readonly names = new Set<string>();

  constructor(private readonly source: string) {}

  add({ name, length }: Contig): void {
    if (this.names.has(name)) {
      const rule = 'A name ends at the first space';
      throw new UserError(`${this.source} has two sequences named "${name}". ${rule}; rename or remove one.`);
    }
    this.names.add(name);
    this.contigs.push({ name, length });
  }

  finish(): Contig[] {
    if (this.contigs.some(({ length }) => length > 0)) return this.contigs;
    throw new UserError(`${this.source} has no bases. Give a reference with at least one sequence.`);
  }
}
