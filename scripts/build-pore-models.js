// Makes models/*.pore-model.json again from the test data. Run `npm run build` first.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { formatFastq, readSequences } from '../dist/formats/sequence-file.js';
import { packagePath } from '../dist/package.js';

if (!process.env.POREKEEPER_DATA) throw new Error('Set POREKEEPER_DATA to the folder of real reads.');
const DATA = resolve(process.env.POREKEEPER_DATA);
const OPEN_LICENCES = ['MIT', 'Unlicense', 'BSL-1.0', 'MPL-2.0'];
const MODELS = {
  // The open R10.4.1 reads have no independent reference, so their published basecalls are the labels.
  'r10.4.1': { sets: ['r10_4khz', 'r10_5khz_oligo'] },
  'r9.4.1': { sets: ['r9'], genomes: ['lambda.fa.gz', 'ecoli_K12_MG1655.fa.gz'] },
};

/** The openly licensed reads that were published with basecalls, as FASTQ. Reads left out of it are not used. */
async function openCalls(set) {
  const lines = readFileSync(join(DATA, 'reads', set, 'truth.tsv'), 'utf8').split('\n');
  const [header, ...rows] = lines.map((line) => line.split('\t'));
  const [calls, licence] = ['calls', 'licence'].map((name) => header.indexOf(name));
  const ids = new Set(
    rows.filter((row) => row[calls] === 'upstream' && OPEN_LICENCES.includes(row[licence])).map(([id]) => id),
  );
  let fastq = '';
  for await (const record of readSequences(join(DATA, 'reads', set, 'calls.fastq.gz'))) {
    if (ids.has(record.name)) fastq += formatFastq(record);
  }
  return fastq;
}

const folder = mkdtempSync(join(tmpdir(), 'porekeeper-pore-models-'));
try {
  for (const chemistry of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MODELS)) {
    const { sets, genomes } = MODELS[chemistry];
    const [calls, reference] = [join(folder, 'calls.fastq'), join(folder, 'reference.fa.gz')];
    writeFileSync(calls, (await Promise.all(sets.map(openCalls))).join(''));
    const args = [
      '--chemistry',
      chemistry,
      '--calls',
      calls,
      '--out',
      packagePath(`models/${chemistry}.pore-model.json`),
    ];
    if (genomes) {
      writeFileSync(reference, Buffer.concat(genomes.map((name) => readFileSync(join(DATA, 'refs', name)))));
      args.push('--reference', reference);
    }
    const signal = sets.map((set) => join(DATA, 'reads', set, 'reads.blow5'));
    execFileSync(process.execPath, [packagePath('dist/cli/main.js'), 'pore-model', ...signal, ...args], {
      stdio: 'inherit',
    });
  }
} finally {
  rmSync(folder, { recursive: true });
}
