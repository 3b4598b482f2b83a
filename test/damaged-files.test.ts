// The property that every parser owes its users: whatever has happened to a file, it is read or clearly refused.
// Parsers with a richer property have it beside their other tests.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readDecisionRows } from '../src/formats/decision-table.js';
import { readGoalState, writeGoalState } from '../src/daemon/goals/state-file.js';
import { saveIndex } from '../src/engine/mappers/align/index-file.js';
import { indexSequences, loadReference } from '../src/engine/mappers/align/index.js';
import { classesOfFiles } from '../src/engine/mappers/rindex/reference-files.js';
import { readAmplicons } from '../src/formats/amplicons.js';
import { readAnnotations } from '../src/formats/annotations.js';
import { readBam } from '../src/formats/bam.js';
import { readMmiSequences } from '../src/formats/mmi.js';
import { parseDoradoConfig } from '../src/formats/models/dorado-config.js';
import { readPaf } from '../src/formats/paf.js';
import { Problems } from '../src/formats/problems.js';
import { formatFasta } from '../src/formats/sequence-file.js';
import { BinaryFile } from '../src/formats/signal/binary.js';
import { packagePath } from '../src/package.js';
import { readCellBarcodes } from '../src/simulate/expression.js';
import { randomContig } from '../src/simulate/genomes.js';
import { Random } from '../src/simulate/random.js';
import { PROFILE_HEADER, readProfile } from '../src/simulate/reads/profile.js';
import { loadSample } from '../src/simulate/sample.js';
import { readVntrConfig } from '../src/simulate/vntr/config.js';
import { samtools, saveBam } from './support/bam.js';
import { expectReadOrRefused, scratchFile } from './support/damage.js';
import { describeWith } from './support/data.js';
import { BOTTLENECK_MODEL } from './support/models.js';
import { program } from './support/oracles.js';
import { collect } from './support/signal.js';

const CONTIGS = ['a', 'b'].map((name, seed) => randomContig(name, 101, new Random(seed)));

it('notices any change to a saved index', async () => {
  const path = scratchFile('saved.index');
  await saveIndex(path, () => indexSequences(CONTIGS));
  expect(await expectReadOrRefused(path, loadReference)).toEqual([]);
});

describeWith([program('minimap2')], 'a minimap2 index', () => {
  it('never gives more bases than it has room for', async () => {
    const fasta = scratchFile('genome.fa', CONTIGS.map((contig) => formatFasta(contig)).join(''));
    const path = `${fasta}.mmi`;
    execFileSync('minimap2', ['-k', '4', '-d', path, fasta], { stdio: 'ignore' });
    await expectReadOrRefused(path, async () => {
      const file = new BinaryFile(path);
      try {
        for (const { sequence } of readMmiSequences(file)) expect(sequence.length).toBeLessThan(2 * file.size);
      } finally {
        file.close();
      }
    });
  });
});

describeWith([samtools], 'BAM', () => {
  it('gives only bases', async () => {
    const lines = ['@SQ SN:chr1 LN:900', 'a 16 chr1 101 60 1S4M * 0 0 AACCG ABCDE ch:i:3 mv:B:c,5,1'];
    const path = saveBam(scratchFile('reads.bam'), lines);
    writeFileSync(path, gunzipSync(readFileSync(path)));
    const records = (await expectReadOrRefused(path, () => collect(readBam(path)))).flat();
    expect(records.filter(({ sequence }) => /[^A-Z=]/.test(String(sequence)))).toEqual([]);
  });
});

it('gives only counts from a decision table', async () => {
  const path = scratchFile('decisions.csv', 'read_id,seq_len,counter,mode,decision\n"a,b",300,1,no_map,unblock\n');
  const rows = (await expectReadOrRefused(path, () => collect(readDecisionRows(path)))).flat();
  expect(rows.filter(({ bases, chunks }) => !(bases >= 0 && isFinite(bases + chunks)))).toEqual([]);
});

it('refuses a very long row whose quote is never closed', async () => {
  const path = scratchFile('decisions.csv', `read_id,seq_len,counter,mode,decision\n"${'a,'.repeat(1e6)}\n`);
  await expect(collect(readDecisionRows(path))).rejects.toThrow(/line 2: a quote is not closed/);
});

it('reads or refuses annotations, and a list of references', async () => {
  await expectReadOrRefused(scratchFile('classes.tsv', 'a\tpos_class\nb\tneg_class\n'), readAnnotations);
  const list = scratchFile('references.txt', 'genome.fa\n');
  writeFileSync(join(list, '../genome.fa'), formatFasta(CONTIGS[0]));
  await expectReadOrRefused(list, () => classesOfFiles([list]));
});

it('gives only whole, ordered intervals from PAF', async () => {
  const path = scratchFile('hits.paf', 'read\t900\t10\t800\t-\tchr1\t5000\t100\t890\t700\t800\t60\tNM:i:3\n'.repeat(2));
  const records = (await expectReadOrRefused(path, () => collect(readPaf(path)))).flat();
  expect(records.filter(({ hit }) => hit && !(Number.isInteger(hit.start) && hit.start <= hit.end))).toEqual([]);
});

it('gives only ordered intervals from a primer scheme', async () => {
  const path = scratchFile('primers.bed', 'v\t30\t54\ts_1_LEFT\t1\t+\nv\t2000\t2024\ts_1_RIGHT\t1\t-\n');
  const schemes = await expectReadOrRefused(path, async () => {
    const problems = new Problems();
    const amplicons = await readAmplicons(path, problems);
    problems.throwIfAny();
    return amplicons;
  });
  expect(schemes.flat().filter(({ start, end }) => !(start >= 0 && start < end))).toEqual([]);
});

it("reads or refuses a Dorado model's config", async () => {
  const path = scratchFile('config.toml', BOTTLENECK_MODEL.config);
  await expectReadOrRefused(path, async () => parseDoradoConfig(readFileSync(path, 'utf8'), path));
});

it('reads or refuses a sample file', async () => {
  const genome = scratchFile('genome.fa', formatFasta(CONTIGS[0]));
  const text = `chemistry = "r9.4.1"\n[lengths]\nmean = 50\n[[genomes]]\nabundance = 2\npath = '${genome}'\n`;
  await expectReadOrRefused(scratchFile('sample.toml', text), loadSample);
});

it('reads or refuses the saved state of goals', async () => {
  const path = scratchFile('goals.json');
  const tally = { name: 'a', observed: 9, ejected: 2, kept: 7, finished: 5, lost: 0, bases: 2000 };
  await writeGoalState(path, 'run', { tallies: [tally], awaited: [{ readId: 'r', since: 1, goals: ['a'] }] });
  await expectReadOrRefused(path, () => readGoalState(path, 'run'));
});

it("reads or refuses the simulator's read profiles, VNTR configurations and cell barcodes", async () => {
  const profile = JSON.stringify({ ...PROFILE_HEADER, reads: 3, lengths: { quantiles: [100, 900] } });
  await expectReadOrRefused(scratchFile('profile.json', profile), readProfile);
  const muc1 = readFileSync(packagePath('configs/samples/muc1.json'), 'utf8');
  await expectReadOrRefused(scratchFile('vntr.json', muc1), readVntrConfig);
  await expectReadOrRefused(scratchFile('cells.tsv', 'read\tACGT-1\n'), readCellBarcodes);
});
