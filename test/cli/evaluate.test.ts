import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { decisionTableOf, fastaOf, randomBases } from '../support/basecalls.js';
import { expectRefusal, runPorekeeper } from '../support/cli.js';
import { REFERENCE, region, writeExperiment } from '../support/experiments.js';
import { folderWith } from '../support/samples.js';

const tabbed = (...lines: string[]) => `${lines.join('\n').replaceAll(' ', '\t')}\n`;
const paf = (id: string, contig: string, start: number, strand = '+', length = 1000) =>
  `${id} ${length} 0 ${length} ${strand} ${contig} 10000 ${start} ${start + length} 900 1000 60`;

const FILES = {
  'truth.paf': tabbed(paf('a', 'chr1', 0), paf('b', 'chr1', 2000), paf('c', 'chr2', 0), paf('d', 'chr2', 2000)),
  'ledger.tsv': tabbed('read_id source_id seconds end_reason', 'a a 2.5 finished', 'b b 1 unblocked', 'c c 2.5 finished', 'd x:chr2:0-9:- 2 unblocked'),
  'decisions.tsv': decisionTableOf(
    'a 1 300 1 no_map proceed False',
    'a 1 600 2 single_on stop_receiving False',
    'b 1 300 1 single_off unblock False',
    'b 1 350 1 no_map proceed False',
    'c 1 300 1 single_off unblock False',
    'd 1 700 2 single_off unblock False',
  ),
  'calls.paf': tabbed(paf('a', 'chr1', 500, '+', 400), paf('b', 'chr1', 2000, '-', 600), paf('c', 'chr1', 0), paf('z', 'chr1', 0)),
  'binary.tsv': tabbed('read_id class', 'a pos_class', 'b unclassified', 'c pos_class', 'd neg_class'),
  'multi.tsv': tabbed('read_id class', 'a chr1', 'b Escherichia', 'c chr1', 'd unclassified'),
  'lineage.csv': 'name,family,genus,species\nchr1,"Entero, etc",Escherichia,E. coli\nchr2,"entero, etc.",Klebsiella,K. oxytoca\n',
}; // prettier-ignore

const inputs = () => writeExperiment(REFERENCE + region('panel', 'enrich', 'targets = ["chr1"]'), FILES).folder;

async function evaluate(...args: string[]) {
  const { status, stdout, stderr } = await runPorekeeper(['evaluate', '--truth', 'truth.paf', ...args], {
    cwd: inputs(),
  });
  expect(status, stderr).toBe(0);
  return { rows: stdout.trimEnd().replaceAll('\t', ' ').split('\n').slice(1), stderr };
}

it('scores decisions, and by a ledger what the sequencer did with them', async () => {
  const { rows } = await evaluate('decisions.tsv', '--truth', 'ledger.tsv', '--toml', 'exp.toml');
  expect(rows).toEqual([
    'decisions 4 1 0 1 2 1.0000 0.5000 0.6667 450 1.20',
    'sequencer 4 1 1 1 1 0.5000 0.5000 0.5000 NA 1.50',
  ]);
});

it("takes targets that name an r-index's classes", async () => {
  const cwd = inputs();
  writeFileSync(join(cwd, 'wanted.fa'), fastaOf({ chr1: randomBases(500, 1) }));
  writeFileSync(join(cwd, 'exp.toml'), `reference = "a.pkr"\n${region('panel', 'enrich', 'targets = ["pos_class"]')}`);
  await runPorekeeper(['index', '--method', 'rindex', '--alphabet', 'bases', 'wanted.fa', '-o', 'a.pkr'], { cwd });
  const args = ['evaluate', 'decisions.tsv', '--truth', 'truth.paf', '--toml', 'exp.toml'];
  const { stdout, stderr } = await runPorekeeper(args, { cwd });
  expect(stdout, stderr).toContain('decisions\t4\t1\t0\t1\t2\t');
});

it("takes the flow cell from the table's channels, and refuses a flag that they contradict", async () => {
  const halves = ['left', 'right'].map((name) => region(name, 'enrich', 'targets = ["chr1"]'));
  const table = decisionTableOf('a 2000 300 1 single_off unblock False');
  const { folder: cwd } = writeExperiment(REFERENCE + halves.join(''), { ...FILES, table });
  const args = ['evaluate', 'table', '--truth', 'truth.paf', '--toml', 'exp.toml'];
  expect((await runPorekeeper(args, { cwd })).stdout).toContain('decisions\t1\t0\t0\t1\t0\t');
  await expectRefusal([...args, '--flow-cell', 'minion'], /minion, but .* channel 2000/, { cwd });
});

it('scores alignments by place and strand, and says what it left out', async () => {
  const { rows, stderr } = await evaluate('calls.paf');
  expect(rows).toEqual(['placement 4 1 2 1 0 0.3333 0.2500 0.2857 600 NA']);
  expect(stderr).toMatch(/origin is unknown: 1 read\.\n.*counted as unmapped: 1 read/);
});

it('scores two classes', async () => {
  const { rows } = await evaluate('binary.tsv', '--positive', 'chr1');
  expect(rows).toEqual([
    'positive 4 1 1 1 1 0.5000 0.5000 0.5000 NA NA',
    'classes 4 2 1 1 0 0.6667 0.5000 0.5714 NA NA',
  ]);
});

it('scores each rank, where a call of a genus is no call of a species', async () => {
  const { rows } = await evaluate('multi.tsv', '--lineage', 'lineage.csv');
  expect(rows.slice(1, 4)).toEqual([
    'species 4 1 1 2 0 0.5000 0.2500 0.3333 NA NA',
    'genus 4 2 1 1 0 0.6667 0.5000 0.5714 NA NA',
    'family 4 3 0 1 0 1.0000 0.7500 0.8571 NA NA',
  ]);
});

it('refuses a name that the truth lacks, and files of the wrong kind', async () => {
  const cwd = inputs();
  await expectRefusal(['evaluate', 'ledger.tsv', '--truth', 'truth.paf'], /is not a decision table/, { cwd });
  await expectRefusal(['evaluate', 'binary.tsv', '--truth', 'truth.paf', '--positive', 'chrl'], /called "chrl"/, {
    cwd,
  });
  await expectRefusal(['evaluate', 'binary.tsv', '--truth', 'lineage.csv'], /lineage\.csv, line 1: PAF has 12/, {
    cwd,
  });
});

it("scores Kraken 2's output by its names, and at each rank by its report", async () => {
  const report = [['R', 1, 0, 'root'], ['F', 543, 2, 'Entero'], ['G', 561, 4, 'Escherichia'], ['S', 562, 6, 'Escherichia coli'], ['S1', 83333, 8, 'Escherichia coli K-12'], ['G', 570, 4, 'Klebsiella'], ['S', 571, 6, 'Klebsiella oxytoca']]; // prettier-ignore
  const calls = ['a\tEscherichia coli (taxid 562)', 'b\tEscherichia coli K-12 (taxid 83333)', 'c\t570'];
  const from = (id: string, genome: string) => `${paf(id, 'chr', 0)} or:Z:${genome}`;
  const path = folderWith({
    'truth.paf': tabbed(
      from('a', 'Escherichia_coli'),
      from('b', 'Escherichia_coli'),
      from('c/1', 'Klebsiella_oxytoca'),
      from('d', 'Klebsiella_oxytoca'),
    ),
    'k.out': `${calls.map((call) => `C\t${call}\t900\t0:9\n`).join('')}U\td\t0\t900\t0:9\n`,
    'k.report': report
      .map(([rank, id, indent, name]) => ` 25.00\t1\t1\t${rank}\t${id}\t${' '.repeat(indent)}${name}\n`)
      .join(''),
  });
  const { stdout } = await runPorekeeper('evaluate k.out --truth truth.paf --lineage k.report'.split(' '), {
    cwd: path(),
  });
  expect(stdout.split('\n').map((line) => line.split('\t').slice(0, 5).join(' '))).toEqual(
    expect.arrayContaining(['classes 4 1 2 1', 'species 4 2 0 2', 'genus 4 3 0 1', 'class:Escherichia coli 4 1 0 1']),
  );
});
