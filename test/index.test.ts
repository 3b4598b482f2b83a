import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { formatFasta } from '../src/index.js';
import { packagePath } from '../src/package.js';
import { genomeSource, randomContig } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { recordReads, signalSource } from '../src/simulate/signal/signal-source.js';
import { scratchFolder, startProcess } from './support/cli.js';
import { saveReads } from './support/signal.js';

const page = readFileSync(packagePath('docs/library.md'), 'utf8');

it('has every export of the library in its manual', () => {
  const lists = readFileSync(packagePath('src/index.ts'), 'utf8').match(/(?<={)[^}]+/g);
  const names = lists.flatMap((list) => list.match(/\w+/g)).filter((word) => word !== 'type');
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

it("runs the manual's examples, from signal to its place in the genome", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(packagePath('.'), join(folder, 'node_modules/porekeeper'));
  const contig = randomContig('plasmid', 20_000, new Random(1));
  const source = genomeSource([{ name: 'genome', contigs: [contig], lengths: { mean: 2000, deviation: 0 } }]);
  const [{ read, molecule }] = recordReads(await signalSource(source), 1, 1);
  writeFileSync(join(folder, 'genome.fa'), formatFasta(contig));
  await saveReads(join(folder, 'reads.blow5'), [read]);

  async function run(example: string) {
    const args = ['--input-type=module', '--eval', example];
    const { status, stdout, stderr } = await startProcess(process.execPath, args, { cwd: folder }).finished;
    expect([status, stderr]).toEqual([0, '']);
    return stdout;
  }
  const [mapping, calling, ...others] = page.match(/(?<=```js\n)[^]+?(?=```)/g);
  expect(others).toEqual([]);

  writeFileSync(join(folder, 'reads.fastq'), await run(calling));
  const [name, , , , strand, , , start, end] = (await run(mapping)).split('\t');
  const [truth] = molecule.segments;
  expect([name, strand]).toEqual([read.id, truth.strand]);
  expect(Math.min(Number(end), truth.end) - Math.max(Number(start), truth.start)).toBeGreaterThan(1000);
});
