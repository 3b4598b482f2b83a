import { UserError } from '../errors.js';
import { located, quoted } from '../formats/problems.js';
import type { TomlTable } from '../formats/toml-file.js';
import { formatVcf, formatVcfHeader, readVcf } from '../formats/vcf.js';
import { didYouMean } from '../suggest.js';
import { type Contig, type Edit, type Molecule, type Stream, tagged } from './molecule.js';
import type { Random } from './random.js';
import { between, listOf, TEXT } from '../formats/toml-values.js';
import { type Loading, readPath } from './settings.js';
import { firstAbove } from './statistics.js';

export interface Snp extends Edit {
  contig: Contig;
  /** 0 or 1. Left out where both haplotypes have it. */
  haplotype?: number;
}

type Refuse = (problem: string) => never;

export function otherBase(base: string, random: Random): string {
  return random.pick('ACGT'.replace(base, ''));
}

const baseAt = (contig: Contig, at: number): string => String.fromCharCode(contig.sequence[at]);

/** @param at 0-based. */
export function checkedSnp(contig: Contig, at: number, reference: string, alternative: string, refuse: Refuse): Snp {
  const [expected, base] = [reference.toUpperCase(), alternative.toUpperCase()];
  if (!/^[ACGT]$/.test(base) || expected.length !== 1 || base === expected) {
    refuse(`${quoted(`${reference}>${alternative}`)} is not a SNP. Give one base, and another to take its place.`);
  }
  if (!(at >= 0 && at < contig.sequence.length)) refuse(`the position is not within ${quoted(contig.name)}. Mend it.`);
  if (baseAt(contig, at) !== expected) {
    refuse(
      `${quoted(contig.name)} has ${baseAt(contig, at)} at ${at} (counting from 0), not ${expected}. Mend the SNP.`,
    );
  }
  return { contig, at, base };
}

export function randomSnps(contig: Contig, perKb: number, random: Random): Snp[] {
  const snps: Snp[] = [];
  const gap = (): number => Math.floor(random.exponential(-1 / Math.log1p(-perKb / 1000)));
  for (let at = perKb > 0 ? gap() : Infinity; at < contig.sequence.length; at += 1 + gap()) {
    const base = baseAt(contig, at);
    if ('ACGT'.includes(base)) snps.push({ contig, at, base: otherBase(base, random) });
  }
  return snps;
}

export const MAX_SNPS_PER_KB = 500;

/** The `[variants]` table. What it returns is called once the references are loaded, and gives SNPs in their order. */
export function readVariants(table: TomlTable, loading: Loading): () => Promise<Snp[]> {
  const listed = table.get('snps', listOf(TEXT)) ?? [];
  const vcf = readPath(table, 'vcf', loading);
  const perKb = table.get('snps_per_kb', between(0, MAX_SNPS_PER_KB)) ?? 0;
  table.rejectUnknownKeys();

  return async () => {
    const { contigs, random } = loading;
    const byName = new Map<string, Contig | undefined>();
    for (const contig of contigs) byName.set(contig.name, byName.has(contig.name) ? undefined : contig);
    const sites = new Map(contigs.map((contig) => [contig, new Map<number, Snp>()]));
    function add(name: string, at: number, bases: string[], haplotype: number | undefined, refuse: Refuse): void {
      const fix = byName.has(name) ? 'Several have: rename them.' : didYouMean(name, byName.keys(), 'Check the name.');
      const contig = byName.get(name) ?? refuse(`there is not one contig called ${quoted(name)}. ${fix}`);
      const snp = checkedSnp(contig, at, bases[0], bases[1], refuse);
      if (sites.get(contig)!.has(at)) refuse(`${quoted(name)} has two SNPs at ${at} (counting from 0). Remove one.`);
      sites.get(contig)!.set(at, { ...snp, haplotype });
    }

    for (const text of listed) {
      const refuse: Refuse = (problem) => {
        throw new UserError(table.locate(`SNP ${quoted(text)}: ${problem}`, 'snps'));
      };
      const [, name, at, reference, base, haplotype] =
        /^(.+):(\d+):(\w+)>(\w+)(?::([01]))?$/.exec(text) ??
        refuse('write it as CONTIG:POSITION:REF>ALT, then :0 or :1 for one haplotype.');
      add(name, Number(at), [reference, base], haplotype ? Number(haplotype) : undefined, refuse);
    }
    for await (const { contig, at, reference, alternative, genotype, line } of vcf === undefined ? [] : readVcf(vcf)) {
      const [first, second] = genotype;
      if (!first && !second) continue;
      add(contig, at, [reference, alternative], first === second ? undefined : Number(second), (problem) => {
        throw new UserError(located(vcf!, line, problem));
      });
    }
    return [...sites].flatMap(([contig, given]) => {
      const drawn = randomSnps(contig, perKb, random).filter(({ at }) => !given.has(at));
      return [...given.values(), ...drawn.map((snp) => ({ ...snp, haplotype: random.integer(2) }))].sort(
        (a, b) => a.at - b.at,
      );
    });
  };
}

/** Gives each molecule the SNPs of one of two haplotypes. */
export function withVariants(stream: Stream, snps: Snp[]): Stream {
  const lists = new Map<Contig, { positions: number[]; snps: Snp[] }>();
  for (const snp of snps) {
    const list = lists.get(snp.contig) ?? { positions: [], snps: [] };
    list.positions.push(snp.at);
    list.snps.push(snp);
    lists.set(snp.contig, list);
  }
  return function* (random): Generator<Molecule> {
    for (const molecule of stream(random)) {
      const haplotype = random.integer(2);
      const segments = molecule.segments.map((segment) => {
        const { positions, snps } = lists.get(segment.contig) ?? { positions: [], snps: [] };
        const within = snps.slice(firstAbove(positions, segment.start - 1), firstAbove(positions, segment.end - 1));
        const edits = within.filter((snp) => snp.haplotype !== 1 - haplotype);
        return edits.length === 0 ? segment : { ...segment, edits: [...edits, ...(segment.edits ?? [])] };
      });
      yield tagged({ ...molecule, segments }, { HP: String(haplotype) });
    }
  };
}

/** As VCF. */
export function* formatSnps(snps: Snp[]): Generator<string> {
  const contigs = [...new Set(snps.map(({ contig }) => contig))];
  yield formatVcfHeader(
    contigs.map(({ name, sequence }) => ({ name, length: sequence.length })),
    'simulated',
  );
  for (const { contig, at, base, haplotype } of snps) {
    yield formatVcf({
      contig: contig.name,
      at,
      reference: baseAt(contig, at),
      alternative: base,
      genotype: [haplotype !== 1, haplotype !== 0],
    });
  }
}
