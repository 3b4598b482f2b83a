import type { ZodType } from 'zod';
import { UserError } from '../errors.js';
import { located } from './problems.js';
import { readTextFile } from './text-file.js';

/** @param what Completes "Check that it is …". */
export async function readJsonFile<T>(path: string, schema: ZodType<T>, what: string): Promise<T> {
  const text = await readTextFile(path);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(String(error))?.[1];
    const line = position === undefined ? undefined : text.slice(0, Number(position)).split('\n').length;
    throw new UserError(located(path, line, `not valid JSON. Check its commas and quotes, and that it is ${what}.`));
  }
  const { data, error } = schema.safeParse(json);
  if (!error) return data;
  const [{ path: keys, message }] = error.issues;
  const place = keys.length === 0 ? '' : `at ${JSON.stringify(keys.join('.'))}: `;
  throw new UserError(`${path}: ${place}${message}. Mend it, or check that it is ${what}.`);
}

export const formatJson = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;
