import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { wishesOf } from '../../src/cli/init/answers.js';
import { Interview } from '../../src/cli/init/interview.js';
import { conditionsOf } from '../../src/decide/experiment.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { experimentText } from '../../src/experiment/template.js';
import { ruleWarnings } from '../../src/experiment/warnings.js';
import { runPorekeeper } from '../support/cli.js';
import { writePanelFiles } from '../support/panel.js';

const FILES = ['--reference', 'GRCh38.fa.gz', '--annotation', 'genes.gtf.gz'];

it('writes nothing for a wrong gene or a missing flag, and replaces no file unasked', async () => {
  const { folder: cwd } = writePanelFiles();
  writeFileSync(join(cwd, 'mine.toml'), '# mine');
  const [wrong, missing, taken] = await Promise.all(
    [
      [...FILES, '--genes', 'TP53', 'BRAC1', '--barcode-kit', 'SQK-NBD114-24', '--barcodes', '1-3'],
      ['--genes', 'TP53'],
      [...FILES, '--genes', 'TP53', '-o', 'mine.toml'],
    ].map((flags) => runPorekeeper(['init', ...flags], { cwd })),
  );
  expect(wrong).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^porekeeper: \S+ has no gene "BRAC1". Did you mean "BRCA1"\?\n$/),
  });
  expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining('Give --reference, and --annotation.') });
  expect(taken).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
  expect([existsSync(join(cwd, 'experiment.toml')), readFileSync(join(cwd, 'mine.toml'), 'utf8')]).toEqual([
    false,
    '# mine',
  ]);
});

/** Answers `init`'s questions with these lines, in which ~ is the folder of the files, and loads what it would write. */
async function interviewed(lines: string[], given = {}) {
  const { folder } = writePanelFiles();
  writeFileSync(join(folder, 'my "list".txt'), 'Gene\nTP53\nATM\n');
  writeFileSync(join(folder, 'primers.bed'), 'chr1\t0\t2000\tone\nchr1\t1800\t4000\ttwo\n');
  const said = [];
  const ask = async () => lines.shift().replace('~', folder);
  const answers = await new Interview({ ask, say: (text) => said.push(text) }).complete(given);
  const path = join(folder, 'experiment.toml');
  const text = experimentText(wishesOf(answers.kind, answers, path));
  writeFileSync(path, text);
  const experiment = await loadExperiment(path);
  expect([lines, ruleWarnings(experiment), text.includes(folder)]).toEqual([[], [], false]);
  return { ...experiment, said, goalNames: experiment.goals?.goals.map(({ name, amount }) => `${name} ${amount}`) };
}

it('asks for a panel, and asks again after a slip', async () => {
  const lines = ['5', '1', '~/absent.fa', "'~/GRCh38.fa.gz' ", '~/my\\ "list".txt', '', '~/genes.gtf.gz'];
  const { regions, said, goalNames } = await interviewed(lines, { depth: 30 });
  expect(said).toEqual([expect.stringContaining('1 to 4'), expect.stringContaining('no such file')]);
  expect(regions[0].targets).toMatchObject({ padding: 20_000, records: [{ name: 'TP53' }, { name: 'ATM' }] });
  expect(goalNames).toEqual(['TP53 30', 'ATM 30']);
});

it('gives each barcode of a panel its table, and all of them one list of targets', async () => {
  const given = { kind: 'panel', barcodes: ['barcode01', 'barcode05'], depth: 9 };
  const experiment = await interviewed(['~/GRCh38.fa.gz', 'tp53', '~/genes.gtf.gz', 'SQK-NBD114-24'], given);
  expect(Object.keys(experiment.barcodes)).toEqual(['barcode01', 'barcode05', 'classified', 'unclassified']);
  expect(new Set(conditionsOf(experiment).map(({ targets }) => targets)).size).toBe(1);
  expect(experiment.goalNames).toEqual(['barcode01/TP53 9', 'barcode05/TP53 9']);
});

it('asks for host depletion, barcodes and amplicons', async () => {
  const { regions } = await interviewed(['2', '~/GRCh38.fa.gz']);
  expect(regions).toMatchObject([{ targets: { wholeReference: true }, actions: { single_on: 'unblock' } }]);
  const barcodes = await interviewed(['3', 'SQK-NBD114-24', '1-2, 7', '0.5 Gb']);
  expect(barcodes.goalNames).toEqual(['01', '02', '07'].map((number) => `barcode${number} 500000000`));
  expect((await interviewed(['4', '~/GRCh38.fa.gz', '~/primers.bed', '200'])).goalNames).toEqual([
    'one 200',
    'two 200',
  ]);
});
