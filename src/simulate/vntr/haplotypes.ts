import { UserError } from '../../errors.js';
import { quoted } from '../../formats/problems.js';
import { didYouMean } from '../../suggest.js';
import { type Random, weightedChoice } from '../random.js';
import type { Mutation, VntrConfig } from './config.js';

/** A haplotype and a repeat in it, each counted from 1. */
export type Target = [haplotype: number, repeat: number];

/** All that a structure file holds. With the configuration, it fixes every base. */
export interface Plan {
  chains: string[][];
  mutation?: { name: string; targets: Target[] };
}

/** Every chain ends with four repeats, one from each of these lists. */
const TERMINAL_BLOCK = [['6', '6p'], ['7'], ['8'], ['9']];
const FIRST_REPEAT = '1';

/** @param lengths Repeats in each haplotype. Those left out come from the configuration's length model. */
export function drawPlan(config: VntrConfig, lengths: (number | undefined)[], random: Random): Plan {
  return { chains: lengths.map((length) => drawChain(config, length ?? drawLength(config, random), random)) };
}

function drawLength({ length_model: model, path }: VntrConfig, random: Random): number {
  if (!model) throw new UserError(`${path} has no length_model. Add one, or give the numbers of repeats.`);
  const [least, most] = [Math.round(model.min_repeats), Math.round(model.max_repeats)];
  if (model.distribution === 'uniform') return least + random.integer(most - least + 1);
  for (;;) {
    const length = Math.round(random.normal(model.mean_repeats, (most - least) / 4));
    if (length >= least && length <= most) return length;
  }
}

function drawChain({ repeats, probabilities, path }: VntrConfig, length: number, random: Random): string[] {
  const block = TERMINAL_BLOCK.map((choices) => choices.filter((symbol) => repeats.has(symbol)));
  if (!repeats.has(FIRST_REPEAT) || block.some((choices) => choices.length === 0)) {
    throw new UserError(`${path} lacks a repeat that begins or ends every chain. Give 1, 6 or 6p, 7, 8 and 9.`);
  }
  const steps = length - block.length - 1;
  if (steps < 0)
    throw new UserError(`A chain of ${length} repeats has no room for its ends. Give ${block.length + 1} or more.`);
  const successors = (symbol: string, among: Set<string>): [string, number][] =>
    [...(probabilities.get(symbol) ?? [])].filter(([next, chance]) => chance > 0 && among.has(next));

  // viable[n] holds the repeats that n more can follow, so that no chain runs into a dead end.
  const viable = [new Set([...repeats.keys()].filter((symbol) => !block.flat().includes(symbol)))];
  while (viable.length <= steps) {
    const last = viable[viable.length - 1];
    viable.push(new Set([...last].filter((symbol) => successors(symbol, last).length > 0)));
  }
  if (!viable[steps].has(FIRST_REPEAT)) {
    throw new UserError(
      `The probabilities in ${path} allow no chain of ${length} repeats. Let some repeat follow itself.`,
    );
  }
  const chain = [FIRST_REPEAT];
  for (let left = steps - 1; left >= 0; left--) {
    chain.push(weightedChoice(successors(chain[chain.length - 1], viable[left]), ([, chance]) => chance)(random)[0]);
  }
  return [...chain, ...block.map((choices) => random.pick(choices))];
}

function mutationOf({ mutations, path }: VntrConfig, name: string): Mutation {
  const mutation = mutations.get(name);
  if (mutation) return mutation;
  throw new UserError(
    `${path} has no mutation ${quoted(name)}. ${didYouMean(name, mutations.keys(), 'Add it to "mutations".')}`,
  );
}

/** Places a mutation at its targets, or at any repeat that allows it. Outside strict mode, a target is made to allow it. */
export function mutatePlan(
  config: VntrConfig,
  plan: Plan,
  { name, targets }: { name: string; targets?: Target[] },
  random: Random,
): Plan {
  const { allowed_repeats: allowed, strict_mode: isStrict } = mutationOf(config, name);
  const chains = plan.chains.map((chain) => [...chain]);
  if (!targets?.length) {
    const sites = chains.flatMap((chain, haplotype) =>
      chain.flatMap((symbol, repeat): Target[] => (allowed.includes(symbol) ? [[haplotype + 1, repeat + 1]] : [])),
    );
    if (sites.length === 0)
      throw new UserError(`No repeat here allows ${quoted(name)}. Give a target, or longer chains.`);
    targets = [random.pick(sites)];
  }
  if (new Set(targets.map(String)).size < targets.length) throw new UserError('A target is given twice. Remove one.');
  for (const [haplotype, repeat] of targets) {
    const symbol = chains[haplotype - 1]?.[repeat - 1] as string | undefined;
    const place = `repeat ${repeat} of haplotype ${haplotype}`;
    if (symbol === undefined) throw new UserError(`There is no ${place}. Give a target within the chains.`);
    if (allowed.includes(symbol)) continue;
    if (isStrict) {
      throw new UserError(
        `${quoted(name)} needs ${allowed.join(' or ')}, but ${place} is ${symbol}. Choose another, or turn strict_mode off.`,
      );
    }
    chains[haplotype - 1][repeat - 1] = random.pick(allowed);
  }
  return { chains, mutation: { name, targets } };
}

/**
 * Each haplotype as its left flank, its repeats and its right flank, so that repeat n is piece n.
 * @param vary Changes a piece before any mutation does.
 */
export function sequencesOf(
  config: VntrConfig,
  { chains, mutation }: Plan,
  vary: (bases: string, haplotype: number, piece: number) => string = (bases) => bases,
): string[][] {
  const haplotypes = chains.map((chain, haplotype) =>
    [config.left, ...chain.map((symbol) => config.repeats.get(symbol)!), config.right].map((bases, piece) =>
      vary(bases, haplotype, piece),
    ),
  );
  for (const [haplotype, repeat] of mutation?.targets ?? []) {
    haplotypes[haplotype - 1][repeat] = mutated(haplotypes[haplotype - 1][repeat], config, mutation!.name);
  }
  return haplotypes;
}

/** Positions count from 1, in the repeat as the earlier changes have left it. */
function mutated(unit: string, config: VntrConfig, name: string): string {
  for (const { type, start, end, sequence } of mutationOf(config, name).changes) {
    // An insertion goes before `start`. A delete_insert keeps both of its ends, and the others lose theirs.
    const [from, to] =
      type === 'insert' ? [start - 1, start - 1] : type === 'delete_insert' ? [start, end - 1] : [start - 1, end];
    if (from > to || (type === 'insert' ? to : end) > unit.length || (type !== 'insert' && start > end)) {
      throw new UserError(
        `${config.path}: ${quoted(name)} changes ${start}-${end} of a repeat of ${unit.length} bases. Mend it.`,
      );
    }
    unit = unit.slice(0, from) + (type === 'delete' ? '' : sequence) + unit.slice(to);
  }
  return unit;
}
