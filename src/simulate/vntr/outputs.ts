import { formatJson } from '../../formats/json-file.js';
import { formatFasta } from '../../formats/sequence-file.js';
import type { Contig } from '../molecule.js';
import { readDataRows } from '../../formats/tables/typed-columns.js';
import { firstAbove, mean } from '../statistics.js';
import { checkedSnp, type Snp } from '../variants.js';
import type { VntrConfig } from './config.js';
import { type Plan, sequencesOf } from './haplotypes.js';
import { analyseOrfs, type OrfChoices } from './proteins.js';
import { formatStructure, markedChains } from './structure.js';

export interface OutputChoices {
  structure?: boolean;
  orfs?: OrfChoices;
}

/** The haplotypes without their mutation, which is what the positions of SNPs refer to. */
export function normalContigs(config: VntrConfig, { chains }: Plan): Contig[] {
  return sequencesOf(config, { chains }).map((pieces, index) => ({
    name: `haplotype_${index + 1}`,
    sequence: Buffer.from(pieces.join('')),
  }));
}

/** MucOneUp's table: haplotype (from 1), position (from 0), ref_base and alt_base. */
export async function readSnpTable(path: string, haplotypes: Contig[]): Promise<Snp[]> {
  const snps: Snp[] = [];
  const columns = ['haplotype', 'position', 'ref_base', 'alt_base'].map((name) => ({ names: [name] }));
  for await (const row of readDataRows(path, 0, columns, (first) => first.hasNumber(1))) {
    const haplotype = row.count(0, 'a haplotype') - 1;
    const contig = haplotypes[haplotype] ?? row.refuse(`there is no such haplotype. Give 1 to ${haplotypes.length}.`);
    const [reference, base] = [row.text(2, 'the reference base'), row.text(3, 'the other base')];
    snps.push({
      ...checkedSnp(contig, row.count(1, 'a position'), reference, base, (problem) => row.refuse(problem)),
      haplotype,
    });
  }
  return snps;
}

function snpRows(snps: Snp[]): Record<string, string | number>[] {
  return snps.map(({ contig, at, base, haplotype = 0 }) => ({
    haplotype: haplotype + 1,
    position: at,
    ref_base: String.fromCharCode(contig.sequence[at]),
    alt_base: base,
  }));
}

export function formatSnpTable(snps: Snp[]): string {
  return [
    'haplotype\tposition\tref_base\talt_base',
    ...snpRows(snps).map((row) => Object.values(row).join('\t')),
    '',
  ].join('\n');
}

/**
 * The files of one set of haplotypes, by their suffixes.
 * @param normal The plan before its mutation. SNPs keep their bases when the mutation shifts them.
 */
export function formatHaplotypes(
  config: VntrConfig,
  normal: Plan,
  plan: Plan,
  snps: Snp[],
  choices: OutputChoices,
): Map<string, string> {
  const varied = sequencesOf(config, { chains: normal.chains }).map((pieces, haplotype) => {
    let length = 0;
    const ends = pieces.map((piece) => (length += piece.length));
    for (const { at, base } of snps.filter((snp) => snp.haplotype === haplotype)) {
      const piece = firstAbove(ends, at);
      const offset = at - (ends[piece - 1] ?? 0);
      pieces[piece] = pieces[piece].slice(0, offset) + base + pieces[piece].slice(offset + 1);
    }
    return pieces;
  });
  // A repeat that was exchanged to suit the mutation has lost its SNPs.
  const haplotypes = sequencesOf(config, plan, (bases, haplotype, piece) =>
    plan.chains[haplotype][piece - 1] === normal.chains[haplotype][piece - 1] ? varied[haplotype][piece] : bases,
  );

  const records = haplotypes.map((pieces, index) => {
    const repeats =
      plan.mutation?.targets.flatMap(([haplotype, repeat]) => (haplotype === index + 1 ? repeat : [])) ?? [];
    const mutations = repeats.map((repeat) => ({
      name: plan.mutation?.name,
      repeat,
      repeat_type: plan.chains[index][repeat - 1],
      replaced_type: normal.chains[index][repeat - 1],
      start: pieces.slice(0, repeat).join('').length,
      sequence: pieces[repeat],
    }));
    const comment = repeats.length > 0 ? `mutation=${plan.mutation?.name} at_repeat=${repeats.join(',')}` : '';
    return {
      name: `haplotype_${index + 1}`,
      comment,
      sequence: pieces.join(''),
      units: pieces.slice(1, -1),
      mutations,
    };
  });
  const statistics = markedChains(plan).map((chain, index) => {
    const { name, sequence, units, mutations } = records[index];
    const lengths = units.map((unit) => unit.length);
    const types = [...new Set(chain)]
      .sort()
      .map((type) => [type, chain.filter((symbol) => symbol === type).length] as const);
    return {
      name,
      length: sequence.length,
      repeat_count: chain.length,
      vntr_start: config.left.length,
      vntr_length: units.join('').length,
      gc_content: sequence.replace(/[^GC]/g, '').length / sequence.length,
      repeat_lengths: { min: Math.min(...lengths), max: Math.max(...lengths), mean: mean(lengths) },
      repeat_type_counts: Object.fromEntries(types),
      mutations,
    };
  });
  const means = (['repeat_count', 'vntr_length', 'gc_content'] as const).map(
    (key) => [`mean_${key}`, mean(statistics.map((one) => one[key]))] as const,
  );

  const files = new Map([
    ['simulated.fa', records.map((record) => formatFasta(record, 80)).join('')],
    [
      'simulation_stats.json',
      formatJson({ version: 1, haplotypes: statistics, overall: Object.fromEntries(means), snps: snpRows(snps) }),
    ],
  ]);
  if (choices.structure) files.set('vntr_structure.txt', formatStructure(plan));
  if (choices.orfs) {
    for (const [suffix, text] of analyseOrfs(records, choices.orfs, config.toxic_protein_detection).files)
      files.set(suffix, text);
  }
  return files;
}
