import fc from 'fast-check';
import { parse, stringify } from 'smol-toml';
import { expect, it } from 'vitest';
import { TomlLines } from '../../src/formats/toml-lines.js';

const DOCUMENT = `# [not.a.table]
text = """
fake = 1 \\"""
"""""
when = 2024-01-01 10:00:00.5 # 'open
a."b.c" = { d = 1, e = [1.5, { f = 2 }] }
[[list]]
items = [
  "one]", # two
  'three',
]
[[ list ]]
[list.inner]
key = ''''x'''
last = true`;

it.each([
  [['text'], 2],
  [['fake'], undefined],
  [['when'], 5],
  [['a', 'b.c', 'e', 1, 'f'], 6],
  [['list', 0, 'items', 1], 10],
  [['list', 1], 12],
  [['list', 1, 'absent'], 12],
  [['list', 1, 'inner', 'last'], 15],
])('finds %j on line %s', (path, line) => {
  expect(parse(DOCUMENT)).toHaveProperty('list.1.inner.last');
  expect(new TomlLines(DOCUMENT).lineOf(path)).toBe(line);
});

it('finds a key that follows any document', () => {
  const { table } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, fc.string(), fc.double(), fc.boolean(), fc.array(tie('value')), tie('table')),
    table: fc.dictionary(fc.string(), tie('value'), { maxKeys: 4 }),
  }));
  const property = fc.property(table, (values) => {
    const text = `${stringify(values)}\n[the_last_table]\nkey = 1`;
    expect(new TomlLines(text).lineOf(['the_last_table', 'key'])).toBe(text.split('\n').length);
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});
