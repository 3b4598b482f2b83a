import { z } from 'zod';
import { MAX_REPEATS, readVntrConfig } from '../vntr/config.js';
import { drawPlan, mutatePlan, sequencesOf } from '../vntr/haplotypes.js';
import { readStructure } from '../vntr/structure.js';
import { listOf, wholeBetween, TEXT } from '../../formats/toml-values.js';
import { NAME, readPath, requiredPath } from '../settings.js';
import { genomePart } from './genome.js';
import { readFragmentLengths, type SourceReader } from './part.js';

const TARGETS = {
  schema: z.array(z.tuple([z.int().min(1), z.int().min(1)])),
  expected: 'pairs of haplotype and repeat, such as [[1, 25]]',
};

/** Fragments of VNTR haplotypes, as `simulate haplotypes` makes them. */
export const readVntr: SourceReader = (table, loading) => {
  const path = requiredPath(table, 'config', loading);
  const structure = readPath(table, 'structure', loading);
  const repeats = table.get('repeats', listOf(wholeBetween(1, MAX_REPEATS)));
  if (structure !== undefined && repeats)
    table.report('the structure file sets the repeats. Remove one of them.', 'repeats');
  const [mutation, targets] = [table.get('mutation', TEXT), table.get('targets', TARGETS)];
  if (targets && !table.has('mutation')) table.report('targets need a mutation. Add its name.', 'targets');
  const name = table.get('name', NAME) ?? 'vntr';
  const lengths = readFragmentLengths(table, loading);

  return async () => {
    const config = await readVntrConfig(path);
    const { random } = loading;
    const given = structure === undefined ? undefined : await readStructure(structure, config, mutation);
    const plan = given ?? drawPlan(config, repeats ?? [undefined, undefined], random);
    const wanted = plan.mutation ?? (mutation === undefined ? undefined : { name: mutation, targets });
    const sequences = sequencesOf(config, wanted ? mutatePlan(config, plan, wanted, random) : plan);
    const contigs = sequences.map((pieces, index) => ({
      name: `haplotype_${index + 1}`,
      sequence: Buffer.from(pieces.join('')),
    }));
    const part = genomePart({ name, contigs, lengths: lengths() });
    return [{ ...part, size: part.size / contigs.length }];
  };
};
