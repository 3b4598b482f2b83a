import { z } from 'zod';
import { IUPAC_BASES, IUPAC_LETTERS } from '../../formats/bases.js';
import type { ValueKind } from '../../formats/toml-file.js';
import { flanked } from '../molecule.js';
import type { Random } from '../random.js';
import { readScope, type StepReader } from './step.js';

const count = z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]).pipe(z.int().min(0).max(10_000));
const PATTERN: ValueKind<string> = {
  schema: z.union([count.transform((length) => 'N'.repeat(length)), z.string().toUpperCase().regex(IUPAC_LETTERS)]),
  expected: 'IUPAC letters in quotes, or a number of random bases',
};

const fill = (pattern: string, random: Random): string =>
  pattern.replace(/[^ACGT]/g, (code) => random.pick(IUPAC_BASES[code] ?? code));

/** Adds adapters, primers or UMIs. Ambiguous letters are drawn anew for each molecule. */
export const tag: StepReader = (table) => {
  const each = readScope(table);
  if (!table.has('five') && !table.has('three')) table.report('this step has no tag. Give five, three or both.');
  const [five = '', three = ''] = [table.get('five', PATTERN), table.get('three', PATTERN)];
  return () => each((molecule, random) => flanked(molecule, fill(five, random), fill(three, random)));
};
