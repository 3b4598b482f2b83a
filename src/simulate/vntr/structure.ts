import { UserError } from '../../errors.js';
import { located, quoted } from '../../formats/problems.js';
import { readLines } from '../../formats/text-file.js';
import { MAX_REPEATS, type VntrConfig } from './config.js';
import type { Plan, Target } from './haplotypes.js';

/** Each haplotype's repeats, with an "m" after those that are mutated. */
export function markedChains({ chains, mutation }: Plan): string[][] {
  const targets = new Set(mutation?.targets.map(String));
  return chains.map((chain, haplotype) =>
    chain.map((symbol, at) => (targets.has(`${haplotype + 1},${at + 1}`) ? `${symbol}m` : symbol)),
  );
}

export function formatStructure(plan: Plan): string {
  const { mutation } = plan;
  const targets = mutation?.targets.map((target) => `(${target.join(', ')})`).join(', ');
  const lines = markedChains(plan).map((chain, index) => `haplotype_${index + 1}\t${chain.join('-')}\n`);
  return (mutation ? `# Mutation Applied: ${mutation.name} (Targets: [${targets}])\n` : '') + lines.join('');
}

/** @param defaultMutation For marked repeats, where the file does not name their mutation. */
export async function readStructure(path: string, config: VntrConfig, defaultMutation?: string): Promise<Plan> {
  const plan: Plan = { chains: [] };
  const marks: Target[] = [];
  let line = 0;
  const refuse = (problem: string): never => {
    throw new UserError(located(path, line || undefined, problem));
  };
  for await (const text of readLines(path)) {
    line++;
    if (/^\s*#\s*Mutation Applied/i.test(text)) {
      const [, name, list] =
        /:\s*(\S+)\s*\(Targets:\s*\[((?:\s*\(\d+,\s*\d+\),?)+)\s*\]\)/.exec(text) ??
        refuse('write this line as "# Mutation Applied: NAME (Targets: [(1, 25)])".');
      const targets = [...list.matchAll(/(\d+),\s*(\d+)/g)].map(([, haplotype, repeat]): Target => [
        +haplotype,
        +repeat,
      ]);
      plan.mutation = { name, targets };
    }
    if (/^\s*(#|$)/.test(text)) continue;
    const [, chain] =
      /^\s*\S+\s+(\S+)\s*$/.exec(text) ??
      refuse("expected a haplotype's name and its repeats, such as 1-2-3. Mend the line.");
    const symbols = chain.split('-').map((symbol, at) => {
      if (config.repeats.has(symbol)) return symbol;
      marks.push([plan.chains.length + 1, at + 1]);
      if (symbol.endsWith('m') && config.repeats.has(symbol.slice(0, -1))) return symbol.slice(0, -1);
      return refuse(`${config.path} has no repeat ${quoted(symbol)}. Add it there, or mend the chain.`);
    });
    if (symbols.length > MAX_REPEATS) refuse(`a chain may have ${MAX_REPEATS} repeats. Shorten it.`);
    plan.chains.push(symbols);
  }

  line = 0;
  if (plan.chains.length === 0) refuse('there is no haplotype in it. Check the file.');
  if (marks.length === 0) return plan;
  const name =
    defaultMutation ?? plan.mutation?.name ?? refuse('a repeat is marked "m", but no mutation is named. Name it.');
  plan.mutation ??= { name, targets: marks };
  if (String(plan.mutation.targets.map(String).sort()) !== String(marks.map(String).sort())) {
    refuse('the repeats marked "m" are not the targets in its first line. Make them agree.');
  }
  return plan;
}
