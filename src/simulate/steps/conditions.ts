import { quoted } from '../../formats/problems.js';
import type { TomlTable } from '../../formats/toml-file.js';
import { lengthOf, type Molecule } from '../molecule.js';
import { listOf, TEXT } from '../../formats/toml-values.js';

type Test = (molecule: Molecule) => boolean;

/** The signs of (length − limit) that each comparison accepts. */
const COMPARISONS: Record<string, number[]> = {
  '<': [-1],
  '<=': [-1, 0],
  '==': [0],
  '!=': [-1, 1],
  '>=': [0, 1],
  '>': [1],
};

function parseCondition(text: string): Test | undefined {
  const [, kind, rest = ''] = /^(\w+)\s*(.*)$/.exec(text) ?? [];
  if (kind === 'not') {
    const test = /^not\b/.test(rest) ? undefined : parseCondition(rest);
    return test && ((molecule) => !test(molecule));
  }
  if (kind === 'size') {
    const [, comparison, limit] = /^([<>]=?|[=!]=)\s*(\d+)$/.exec(rest) ?? [];
    return limit
      ? (molecule) => COMPARISONS[comparison].includes(Math.sign(lengthOf(molecule) - Number(limit)))
      : undefined;
  }
  if (!/^\S+$/.test(rest)) return undefined;
  if (kind === 'info') return ({ tags = {} }) => Object.hasOwn(tags, rest) && !['', '.'].includes(tags[rest]);
  if (kind === 'origin') return ({ origin }) => origin === rest;
  if (kind !== 'locus') return undefined;
  const [, name, first, last] = /^(.+?)(?::(\d+)(?:-(\d+))?)?$/.exec(rest)!;
  const [from, to] = first ? [Number(first), last ? Number(last) : Number(first) + 1] : [0, Infinity];
  return ({ segments }) => segments.some(({ contig, start, end }) => contig.name === name && start < to && end > from);
}

/** Whether a molecule meets all the conditions under a key. They are written as TKSM's are. */
export function readConditions(table: TomlTable, key: string): Test {
  const tests = (table.get(key, listOf(TEXT)) ?? []).flatMap((text) => {
    const test = parseCondition(text);
    const forms = '"size >1000", "info CB", "locus chr1:100-200" or "origin NAME"';
    if (!test) table.report(`${quoted(text)} is not a condition. Write one such as ${forms}.`, key);
    return test ?? [];
  });
  return (molecule) => tests.every((test) => test(molecule));
}
