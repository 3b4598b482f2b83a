import { UserError } from '../../errors.js';
import { isKrakenReport, KRAKEN_RANKS, readKrakenReport } from '../../formats/kraken.js';
import { quoted } from '../../formats/problems.js';
import { readTable, type TableKind } from '../../formats/tables/named-columns.js';
import type { Grade } from './score.js';
import { keyOf } from './truth.js';

/** Lowest first. */
const RANKS = [
  'strain',
  'subspecies',
  'species',
  'genus',
  'family',
  'order',
  'class',
  'phylum',
  'kingdom',
  'superkingdom',
  'domain',
];
const TAXID_COLUMNS = ['taxid', 'tax_id', 'taxonomy_id'];
const ABOVE_ALL_RANKS = new Set(['root', 'cellular organisms']);
const NO_TAXON = /^(|-|NA|N\/A)$/i;

const LINEAGE_TABLE: TableKind = {
  description: 'a lineage table, whose header has a name and then ranks such as species and genus',
  isHeader: (columns) => columns.length > 1 && columns.some((column) => RANKS.includes(column)),
};

/** A taxon for each of the table's ranks, where there is one. */
type Taxa = (string | undefined)[];

export class Lineage {
  private constructor(
    private readonly path: string,
    readonly ranks: string[],
    private readonly taxa: Map<string, Taxa>,
    private readonly fix = 'Add one.',
  ) {}

  /** The first column that is no rank names a genome, a contig or a class. Any taxon of the table is a name too. */
  static async load(path: string): Promise<Lineage> {
    if (await isKrakenReport(path)) return Lineage.ofKrakenReport(path);
    const [named, higher] = [new Map<string, Taxa>(), new Map<string, Taxa>()];
    let ranks: string[] = [];
    for await (const row of readTable(path, LINEAGE_TABLE)) {
      ranks = RANKS.filter((rank) => row.columns.includes(rank));
      if (!row.isDelimited) row.refuse('the line has a name but no taxa. Part its cells as in the header.');
      const name = row.text(row.columns.find((column) => !RANKS.includes(column)) ?? ranks[0]);
      const taxa = ranks.map((rank) => (NO_TAXON.test(row.optional(rank)) ? undefined : keyOf(row.optional(rank))));
      if (named.get(keyOf(name))?.some((taxon, at) => taxon !== taxa[at])) {
        row.refuse(`${quoted(name)} has another lineage further up. Remove one.`);
      }
      named.set(keyOf(name), taxa);
      for (const id of TAXID_COLUMNS.map((column) => row.optional(column))) if (id) higher.set(id, taxa);
      taxa.forEach((taxon, rank) => {
        if (taxon !== undefined)
          higher.set(
            taxon,
            taxa.map((each, at) => (at < rank ? undefined : each)),
          );
      });
    }
    if (named.size === 0) throw new UserError(`${path} has a header but no lineages. Add a line for each genome.`);
    return new Lineage(path, ranks, new Map([...higher, ...named]));
  }

  private static async ofKrakenReport(path: string): Promise<Lineage> {
    const known = new Map<string, Taxa>();
    for await (const { name, id, lineage } of readKrakenReport(path)) {
      const taxa = KRAKEN_RANKS.map((rank) => lineage.get(rank));
      known.set(keyOf(name), taxa).set(id, taxa);
    }
    const fix = 'Name the genomes as Kraken does, and make the report with --report-zero-counts.';
    return new Lineage(path, KRAKEN_RANKS, known, fix);
  }

  /** The grade at each rank. A call at a higher rank is no call at those below it. */
  grades(trueNames: string[], calledNames: string[] | undefined): Grade[] {
    const called = calledNames && !ABOVE_ALL_RANKS.has(keyOf(calledNames[0])) ? this.taxaOf(calledNames) : [];
    return this.taxaOf(trueNames).map((taxon, at) => {
      if (called[at] === undefined) return taxon === undefined ? 'rightlyNone' : 'missed';
      return taxon === undefined ? 'spurious' : called[at] === taxon ? 'right' : 'wrong';
    });
  }

  private taxaOf(names: string[]): Taxa {
    const taxa = names.map((name) => this.taxa.get(keyOf(name))).find(Boolean);
    if (taxa) return taxa;
    throw new UserError(`${this.path} has no line for ${[...new Set(names)].map(quoted).join(' or ')}. ${this.fix}`);
  }
}
