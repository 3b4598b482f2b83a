// Has a built release write one small file of each stored format, and list what it offers. They go to
// test/fixtures/releases/VERSION, where test/releases holds every later commit to them.
//
//   npm run pin-release [-- BUILT_CHECKOUT]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const project = fileURLToPath(new URL('..', import.meta.url));
const release = resolve(process.argv[2] ?? project);
const { version } = JSON.parse(fs.readFileSync(join(release, 'package.json'), 'utf8'));
const destination = join(project, 'test/fixtures/releases', version);
if (fs.existsSync(destination)) {
  console.error(`Release ${version} is pinned already. Raise the version in package.json first.`);
  process.exit(1);
}

const scratch = fs.mkdtempSync(join(tmpdir(), 'porekeeper-pin-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
const pinned = join(scratch, 'pinned');
fs.mkdirSync(pinned);
process.chdir(pinned);

const commandOf = (line) => [join(release, 'dist/cli/main.js'), ...line.split(' ')];
const run = (line) => execFileSync(process.execPath, commandOf(line), { stdio: ['ignore', 'ignore', 'inherit'] });

/** Starts a command, and resolves once it has printed a match. */
function start(line, pattern) {
  const child = spawn(process.execPath, commandOf(line));
  const stop = () => (child.kill(), once(child, 'close'));
  process.on('exit', () => child.kill());
  let output = '';
  return new Promise((resolve, reject) => {
    child.on('close', () => reject(new Error(`${line}\n${output}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        const match = pattern.exec((output += text));
        if (match) resolve({ match, stop });
      });
    }
  });
}

function writeInputs() {
  let state = 1;
  const bases = (count) =>
    Array.from({ length: count }, () => 'ACGT'[(state = (state * 48271) % 2147483647) >> 29]).join('');
  const phage = `>phage\n${bases(3000)}\n`;
  const host = `>host_1\n${bases(1500)}${'N'.repeat(20)}${bases(1480)}\n>host_2\n${bases(1500)}\n`;
  const sample = `version = 1
chemistry = "r10.4.1"
lengths = { mean = 900, deviation = 100 }
genomes = [{ name = "phage", path = "phage.fa", abundance = 1 }, { name = "host", path = "host.fa", abundance = 1 }]
steps = [{ kind = "flip" }]
`;
  const files = {
    'phage.fa': phage,
    'host.fa': host,
    'genome.fa': phage + host,
    'amplicons.bed': 'phage\t0\t1500\tleft\nphage\t1500\t3000\tright\n',
    'sample.toml': sample,
    'experiment.toml': 'reference = "genome.fa"\n\n[[regions]]\nname = "panel"\nmode = "enrich"\ntargets = ["phage"]\n',
    'positions.toml': 'reference = "genome.fa"\n\n[goals]\ndepth = 50\nper = "position"\n',
    'goals.toml': `reference = "genome.fa"\n\n[goals]\ntargets = ["phage", "host_1"]\nreads = [50, 1]
count_from = "files"\nfolder = "../calls"\n`,
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(name, text);
  fs.cpSync(join(release, 'configs'), 'configs', { recursive: true });
  fs.copyFileSync(join(release, 'models/r10.4.1.pkm'), 'model.pkm');
}

function writeStoredFiles() {
  run('simulate signal --sample sample.toml --reads 8 -o reads.blow5 --truth reads.paf');
  run('basecall --workers 1 --model model.pkm reads.blow5 -o reads.fastq');
  run('index genome.fa -o alignment.index');
  run('index --method rindex --alphabet bases -p phage.fa -n host.fa -o bases.rindex');
  run('index --method rindex --alphabet signal -p phage.fa -n host.fa -o signal.rindex');
  run('simulate profile reads.fastq --reference genome.fa -o profile.json');
  run('simulate signal --sample sample.toml --chemistry r9.4.1 --reads 60 -o ../many.blow5');
  run('pore-model ../many.blow5 --reference genome.fa -o pore-model.json');
}

async function writeLiveFiles() {
  const sequencer = await start(
    'sequencer --sample sample.toml --port 0 --state-dir ../state --active-channels 4',
    /^ready port=(\d+) device=(\S+)/m,
  );
  const [, port, device] = sequencer.match;
  const daemon = await start(
    `targets --toml goals.toml --workers 1 --port ${port} --device ${device} --ca-file ../state/ca.crt --out-dir ../run --record live.recording --record-limit 0.2`,
    /Selecting reads/,
  );
  // The counts are taken in mid-run, when they hold both finished reads and awaited ones.
  for (let isFull = false; !isFull; await delay(200)) {
    const name = fs.readdirSync('../run').find((name) => name.endsWith('_goals.json'));
    if (!name) continue;
    fs.copyFileSync(join('../run', name), 'goals.json');
    const { tallies, awaited } = JSON.parse(fs.readFileSync('goals.json', 'utf8'));
    isFull = awaited.length > 0 && tallies.some(({ finished }) => finished > 0);
    if (awaited.length < 2) continue;
    fs.mkdirSync('../calls', { recursive: true });
    const [{ readId }] = awaited;
    if (fs.readdirSync('../calls').length === 0) fs.writeFileSync('../calls/1.fastq', `@${readId}\nACGT\n+\n!!!!\n`);
  }
  await daemon.stop();

  const second = await start(
    `targets --toml positions.toml --workers 1 --port ${port} --device ${device} --ca-file ../state/ca.crt --out-dir ../even --alert-seconds 2`,
    /finished [1-9]/,
  );
  await second.stop();
  const depthFile = fs.readdirSync('../even').find((name) => name.endsWith('_depth.bin'));
  fs.copyFileSync(join('../even', depthFile), 'depth.bin');
  await sequencer.stop();
  fs.cpSync('../state', 'sequencer-state', { recursive: true });
}

writeInputs();
writeStoredFiles();
await writeLiveFiles();
const survey = join(scratch, 'survey');
execFileSync(process.execPath, [join(project, 'test/releases/survey.js'), release, pinned, survey]);
fs.copyFileSync(join(survey, 'promises.txt'), 'promises.txt');
fs.cpSync(pinned, destination, { recursive: true });
process.chdir(project);
console.error(`Pinned release ${version} in ${destination}. Commit that folder.`);
