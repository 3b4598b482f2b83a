import { didYouMean } from '../../suggest.js';
import { quoted } from '../problems.js';
import type { GeneTargets } from '../targets.js';
import { spreadsheetDamage } from './spreadsheet-damage.js';

/** One place of a gene. A name may have several, as on X and Y, or on a chromosome and its alternative scaffolds. */
export interface Gene {
  name: string;
  contig: string;
  start: number;
  end: number;
}

/** HGNC renamed the genes that spreadsheets turn into dates. */
const RENAMED: [old: RegExp, current: string][] = [
  [/^SEPT(\d+)$/i, 'SEPTIN$1'],
  [/^MARCH(\d+)$/i, 'MARCHF$1'],
  [/^MARC([12])$/i, 'MTARC$1'],
  [/^SEP15$/i, 'SELENOF'],
  [/^DEC1$/i, 'DELEC1'],
];
const TRANSCRIPT_ID = /^(ENS[A-Z]*T\d{11}|[NX][MR]_\d+)/i;

/** Ensembl's ids count without their version, and without the suffix that GENCODE once gave to copies on Y. */
function keyOf(name: string): string {
  return name.toUpperCase().replace(/^(ENS[A-Z]*G\d{11})\.\d+(_\w+)?$/, '$1');
}

function file(genes: Map<string, Gene[]>, name: string, gene: Gene): void {
  const key = keyOf(name);
  const filed = genes.get(key);
  if (!filed) genes.set(key, [gene]);
  else if (filed.at(-1) !== gene) filed.push(gene);
}

/** An annotation's genes, by name and by id. */
export class GeneTable {
  /** A known assembly that the annotation's header names. */
  assembly?: string;
  readonly contigs: GeneTargets['contigs'] = new Map();
  private readonly byName = new Map<string, Gene[]>();
  private readonly byId = new Map<string, Gene[]>();
  private readonly bySynonym = new Map<string, Gene[]>();

  constructor(readonly path: string) {}

  get isEmpty(): boolean {
    return this.byName.size === 0;
  }

  add(gene: Gene, ids: string[] = [], synonyms: string[] = []): void {
    file(this.byName, gene.name, gene);
    for (const id of ids) file(this.byId, id, gene);
    for (const synonym of synonyms) file(this.bySynonym, synonym, gene);
  }

  /** Letter case counts only where it alone tells genes apart, as it does the fruit fly's dl and Dl. */
  find(name: string): Gene[] {
    const genes = this.byName.get(keyOf(name)) ?? this.byId.get(keyOf(name)) ?? [];
    const exact = genes.filter((gene) => gene.name === name);
    return exact.length > 0 ? exact : genes;
  }

  /**
   * Why a name gives no gene, and what to do about it.
   * @param suggests Whether to look for a near name, which compares with every gene.
   */
  explainUnknown(name: string, suggests: boolean): string {
    const damage = spreadsheetDamage(name);
    if (damage) {
      const meant = this.namesOf(damage.originals.flatMap((each) => [each, ...renamed(each)]));
      const guess = meant
        ? `, probably ${meant}`
        : damage.originals.length > 0
          ? `, such as ${damage.originals[0]}`
          : '';
      return `${quoted(name)} is ${damage.kind} that a spreadsheet has made of a gene's name${guess}. Format the column as text, and type the name again.`;
    }
    const unknown = `${this.path} has no gene ${quoted(name)}.`;
    const current = this.namesOf(renamed(name)) || inWords(this.bySynonym.get(keyOf(name)) ?? []);
    if (current) return `${unknown} That is another name for ${current}. Use the annotation's name.`;
    if (TRANSCRIPT_ID.test(name)) return `${unknown} That is a transcript's id. Give its gene's name or id.`;
    const names = suggests ? Array.from(this.byName.values(), ([gene]) => gene.name) : [];
    return `${unknown} ${didYouMean(name, names, 'Give its current symbol, or its id in this annotation.')}`;
  }

  private namesOf(candidates: string[]): string {
    return inWords(candidates.flatMap((name) => this.byName.get(keyOf(name)) ?? []));
  }
}

const renamed = (name: string): string[] =>
  RENAMED.flatMap(([old, current]) => (old.test(name) ? name.replace(old, current) : []));

/** Their different names, quoted and joined by "or". */
export function inWords(genes: Gene[]): string {
  return [...new Set(genes.map(({ name }) => quoted(name)))].join(' or ');
}
