import { readKrakenCalls } from '../../formats/kraken.js';
import { readTable, tableWith } from '../../formats/tables/named-columns.js';
import type { Cost } from './score.js';

export const CLASS_TABLE = tableWith('a table of classes', ['read_id', 'class']);

export interface ClassCall {
  /** What the class is known by, the best name first. Absent for an unclassified read. */
  names?: string[];
  cost?: Cost;
}

export async function readClassTable(path: string): Promise<Map<string, ClassCall>> {
  const calls = new Map<string, ClassCall>();
  for await (const row of readTable(path, CLASS_TABLE)) {
    const name = row.text('class');
    const [bases, seconds] = ['bases', 'seconds'].map((key) =>
      /^(|NA|\*)$/.test(row.optional(key)) ? undefined : row.number(key),
    );
    calls.set(row.text('read_id'), name === 'unclassified' ? {} : { names: [name], cost: { bases, seconds } });
  }
  return calls;
}

/** Kraken gives a pair one call, under the id that its mates share. */
export async function readKrakenClasses(
  path: string,
  isKnown: (id: string) => boolean,
): Promise<Map<string, ClassCall>> {
  const calls = new Map<string, ClassCall>();
  for await (const { readId, names } of readKrakenCalls(path)) {
    const mates = [`${readId}/1`, `${readId}/2`].filter(isKnown);
    for (const id of mates.length > 0 ? mates : [readId]) calls.set(id, { names });
  }
  return calls;
}
