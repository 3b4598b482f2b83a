// The kinds of value that the keys of experiment files and sample files take.
import { z } from 'zod';
import { quoted } from './problems.js';
import type { ValueKind } from './toml-file.js';

export const FLAG: ValueKind<boolean> = { schema: z.boolean(), expected: 'true or false' };
export const TEXT: ValueKind<string> = { schema: z.string().trim().min(1), expected: 'text in quotes' };

export function oneOf<const Word extends string>(words: readonly Word[]): ValueKind<Word> {
  const listed = words.map((word) => `"${word}"`);
  const expected = words.length === 1 ? listed[0] : `${listed.slice(0, -1).join(', ')} or ${listed.at(-1)}`;
  return { schema: z.enum(words), expected, words };
}

/** Accepts a number in quotes too, because readfish does. */
export function wholeNumber(min: number, max?: number): ValueKind<number> {
  const inQuotes = z
    .string()
    .regex(/^-?\d+$/)
    .transform(Number);
  return {
    schema: z.union([z.number(), inQuotes]).pipe(
      z
        .int()
        .min(min)
        .max(max ?? Number.MAX_SAFE_INTEGER),
    ),
    expected: `a whole number ${max === undefined ? `of ${min} or more` : `from ${min} to ${max}`}`,
  };
}

export function between(least: number, most: number): ValueKind<number> {
  return { schema: z.number().min(least).max(most), expected: `a number from ${least} to ${most}` };
}

export function wholeBetween(least: number, most: number): ValueKind<number> {
  return { schema: z.int().min(least).max(most), expected: `a whole number from ${least} to ${most}` };
}

/** As `oneOf`, but in any letter case. */
export function wordFrom<const Word extends string>(words: readonly Word[]): ValueKind<Word> {
  return {
    schema: z.string().toLowerCase().pipe(z.enum(words)),
    expected: `one of ${words.map(quoted).join(', ')}`,
    words,
  };
}

/** An array, or one value by itself. */
export function listOf<Item>({ schema, expected }: ValueKind<Item>): ValueKind<Item[]> {
  return { schema: z.union([z.array(schema), schema.transform((item) => [item])]), expected: `${expected}, or a list` };
}
