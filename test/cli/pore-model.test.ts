import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { loadPoreModel } from '../../src/formats/pore-model.js';
import { correlation } from '../../src/simulate/statistics.js';
import { expectRefusal, runPorekeeper } from '../support/cli.js';
import { folderWith } from '../support/samples.js';

it('gets back the pore model of simulated reads from their calls and their reference', async () => {
  const path = folderWith({
    's.toml': 'chemistry = "r9.4.1"\n[[genomes]]\nrandom_bases = 50_000\nlengths = { mean = 300, deviation = 0 }\n',
    'other.fa': '>other\nACGT\n',
  });
  const options = { cwd: path() };
  const run = async (words: string) =>
    expect(await runPorekeeper(words.split(' '), options)).toMatchObject({ status: 0 });
  await run('simulate signal --sample s.toml --reads 35 -o s.blow5 --out-mdf s.mdf --out-reference g.fa');
  await run('simulate reads --mdf s.mdf --reference g.fa --identity 92 -o calls.fq');
  // Each read's title has the id of the signal that it stands for.
  writeFileSync(path('calls.fq'), readFileSync(path('calls.fq'), 'utf8').replace(/^@.* id=(\S+).*$/gm, '@$1'));
  await run('pore-model s.blow5 --calls calls.fq --reference g.fa -o m.json');
  const [found, truth] = await Promise.all([path('m.json'), 'r9.4.1'].map(loadPoreModel));
  expect(correlation(found.levels, truth.levels)).toBeGreaterThan(0.98);
  await expectRefusal(
    ['pore-model', 's.blow5', '--calls', 'other.fa'],
    /No read of other\.fa is in the signal/,
    options,
  );
});
