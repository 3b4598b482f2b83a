import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { UserError } from '../../src/errors.js';
import { formatPoreModel, loadPoreModel } from '../../src/formats/pore-model.js';
import { correlation } from '../../src/simulate/statistics.js';
import { scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';

function load(text: string, path = join(scratchFolder(), 'model')) {
  writeFileSync(path, text);
  return loadPoreModel(path);
}

const picoamps = { mean: 90, deviation: 10 };
const COMPACT = formatPoreModel({
  k: 2,
  picoamps,
  traits: { motorLead: 0, dwell: [], noise: [] },
  terms: [{ places: [1], values: [-1, 1, -1, 1] }],
});
const ROWS = [...'ACGT'].flatMap((first) =>
  [...'ACGT'].map((last) => [first + last, 'CT'.includes(last) ? '100.0' : '80.0']),
);
const table = (separator: string) => ROWS.map((row) => `${row.join(separator)}\n`).join('');

it.each([
  ['our format', COMPACT],
  ['a bare table', table('\t')],
  ['a table with a header, in lower case', `#note\nkmer level_mean\n${table(' ').toLowerCase()}`],
  ['CSV', table(',')],
  ['a spreadsheet with decimal commas', table(';').replaceAll('.', ',')],
])('reads %s', async (_, text) => {
  const levels = Float32Array.from(ROWS, (_, index) => (index % 2 ? 1 : -1));
  expect(await load(text)).toMatchObject({ k: 2, centre: 1, picoamps, levels });
});

it.each([
  ['', /lists no k-mers/],
  [table('\t').slice(8), /has 15 of the 16 2-mers/],
  [`${table('\t')}AA\t1\n`, /line 17: AA is listed twice/],
  [table('\t').replace('100.0', 'high'), /line 2: expected a k-mer and its level/],
  [table('\t').replaceAll('100', '80'), /no usable spread/],
  [COMPACT.slice(0, -9), /not a whole pore model/],
  [COMPACT.replace('"version":1', '"version":2'), /newer porekeeper/],
])('refuses a wrong file (%#)', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

it('gives finite levels or a clear refusal, however a file is edited', async () => {
  const path = join(scratchFolder(), 'model');
  const property = fc.asyncProperty(
    fc.constantFrom(COMPACT, table('\t')),
    fc.nat(150),
    fc.string(),
    async (text, at, edit) => {
      const result = await load(text.slice(0, at) + edit + text.slice(at + 1), path).catch((error) => error);
      expect(result instanceof UserError || result.levels.every(Number.isFinite)).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1 });
});

describeWith([realData], 'the built-in pore models', () => {
  it.each([
    ['r10.4.1', 'r10.4.1_400bps_9mer_levels_v1.tsv'],
    ['r9.4.1', 'r9.4_450bps_6mer.template_median68pA.tsv'],
  ])("%s correlates with ONT's table", async (name, file) => {
    const [ours, theirs] = await Promise.all([name, dataPath(`pore-models/${file}`)].map(loadPoreModel));
    expect([ours.k, ours.centre]).toEqual([theirs.k, theirs.centre]);
    expect(correlation(ours.levels, theirs.levels)).toBeGreaterThan(0.97);
  });
});
