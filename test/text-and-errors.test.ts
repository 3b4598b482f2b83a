import { expect, it } from 'vitest';
import { mapReads } from '../src/analysis/map-reads.js';
import { indexSequences } from '../src/engine/mappers/align/index.js';
import { withEngine } from '../src/engine/pools/thread-pool.js';
import { DECISION_TABLE_HEADER, decisionRows, readDecisionRows } from '../src/formats/decision-table.js';
import { loadPoreModel } from '../src/formats/pore-model.js';
import { Aligner, UserError } from '../src/index.js';
import { randomContig } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { runPorekeeper } from './support/cli.js';
import { folderWith } from './support/samples.js';
import { collect } from './support/signal.js';

const GENOME = randomContig('', 3000, new Random(1)).sequence.toString();

it('marks formulas in the decision table as text, leaves other ids alone, and reads them all back', async () => {
  const ids = ['=A1', '-2+f(3)', "'=x", '"q', '-read', '@7'];
  const row = { channel: 1, bases: 1, count: 1, reason: 'no_map', action: 'proceed', condition: '+c', barcode: '=b' };
  const text = decisionRows(
    ids.map((readId) => ({ ...row, readId })),
    1,
    0,
  );
  const cells = text
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  expect(cells.map((line) => line[2])).toEqual(["'=A1", "'-2+f(3)", "''=x", '"""q"', '-read', '@7']);
  expect(cells[0].slice(8, 10)).toEqual(["'+c", "'=b"]);
  const rows = await collect(readDecisionRows(folderWith({ t: DECISION_TABLE_HEADER + text })('t')));
  expect(rows).toMatchObject(ids.map((readId) => ({ readId, barcode: '=b' })));
});

it("escapes a name's control characters in a description", async () => {
  const path = folderWith({
    'g.fa': `>chr\n${GENOME}\n`,
    'g.bed': 'chr\t0\t2000\tname\x1b[2J\n',
    'e.toml': 'reference = "g.fa"\n[goals]\ntargets = "g.bed"\nreads = 3',
  });
  const { stdout, stderr } = await runPorekeeper(['validate', 'e.toml'], { cwd: path() });
  expect(stdout).toContain('name\\u001b[2J');
  expect(stdout + stderr).not.toContain('\x1b');
});

it.each([
  ['index', 'g.fa', '-o', 'a\x1b[2J'],
  ['init', '--reference', 'g.fa', '--targets', 'chr', '-o', 'a\x1b[2J'],
  ['validate', '--a\x1b[2J'],
])("escapes a file's or a flag's control characters in what %s says", async (...args) => {
  const { stdout, stderr } = await runPorekeeper(args, { cwd: folderWith({ 'g.fa': `>chr\n${GENOME}\n` })() });
  expect(stdout + stderr).toContain('a\\u001b[2J');
  expect(stdout + stderr).not.toContain('\x1b');
});

it("names the limit on a read's length, from a worker as a UserError, and otherwise with its file", async () => {
  const index = await indexSequences([{ name: 'chr', sequence: GENOME }]);
  const sequence = Buffer.alloc(2 ** 26 + 1, 'A');
  await withEngine({ mapper: { method: 'align', index } }, 1, async (engine) => {
    const error = await engine.run('map', [{ sequence }]).catch((error) => error);
    expect([error instanceof UserError, error.message]).toEqual([true, expect.stringContaining('limit is 67108864')]);
    const mapping = collect(mapReads(engine, [{ sequence, id: 'chr9', path: 'big.fa' }]));
    await expect(mapping).rejects.toThrow(/"chr9" of big\.fa.* limit is 67108864/);
  });
});

it("names the limit on a pore model's k-mers", async () => {
  await expect(loadPoreModel(folderWith({ m: 'kmer\tlevel\nACGTACGTACGT\t1\n' })('m'))).rejects.toThrow(
    /line 2: .* limit is 10 bases/,
  );
});

it("refuses the library's unknown options, and points from mappy's names to ours", async () => {
  await expect(Aligner.open('g.fa', { best_n: 1 })).rejects.toThrow(/no option "best_n"\. Use maxSecondary/);
  await expect(Aligner.open('missing.fa')).rejects.toThrow(UserError);
  await expect(Aligner.open('g.fa', 'map-ont')).rejects.toThrow(/in an object, such as { preset/);
  await expect(Aligner.fromSequence(GENOME, { maxgap: 1 })).rejects.toThrow(/Did you mean "maxGap"/);
  const aligner = await Aligner.fromSequence(GENOME, { name: 'chr', maxGap: 100 });
  expect(() => aligner.map(GENOME, { MD: true })).toThrow(/Use md/);
  expect(() => new Aligner(aligner.index, { bw: 1 })).toThrow(UserError);
});
