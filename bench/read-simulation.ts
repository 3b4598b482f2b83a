import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { packagePath } from '../src/package.js';
import { dataPath, type Figure } from './measure.js';

const PBSIM_MODEL = '/usr/share/pbsim/models/model_qc_clr';
const DEPTHS = { pbsim: 5, short: 25, long: 100 };
/** Has Node print its peak memory, in kB, as it ends. */
const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

/** Runs a program under the shell's `time`, which gives its CPU seconds whatever it is written in. */
function timed(command: string[], cwd: string): { seconds: number; stdout: string } {
  const script = 'TIMEFORMAT="%U %S"; time "$@"';
  const env = { ...process.env, LC_ALL: 'C' };
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, 'bash', ...command], {
    cwd,
    env,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${command[0]} failed: ${stderr}`);
  const [user, system] = stderr.trim().split(/\s+/).slice(-2).map(Number);
  return { seconds: user + system, stdout };
}

function ours(depth: number, folder: string): { speed: number; megabytes: number } {
  const words = `simulate reads --reference genome.fa --identity 95 --depth ${depth} -o /dev/null --truth /dev/null --summary s.json`;
  const command = [process.execPath, '--import', REPORT_MEMORY, packagePath('dist/cli/main.js'), ...words.split(' ')];
  const { seconds, stdout } = timed(command, folder);
  const { bases } = JSON.parse(readFileSync(join(folder, 's.json'), 'utf8')) as { bases: number };
  return { speed: bases / seconds / 1e6, megabytes: Number(stdout) / 1000 };
}

function pbsim(folder: string, ourSpeed: number): Figure {
  if (!existsSync(PBSIM_MODEL)) return { name: 'pbsim', value: "not measured: install Debian's pbsim" };
  const words = `pbsim --depth ${DEPTHS.pbsim} --accuracy-mean 0.95 --length-mean 8000 --length-sd 6000 --seed 1 --model_qc ${PBSIM_MODEL} genome.fa`;
  const { seconds } = timed(words.split(' '), folder);
  const speed = statSync(join(folder, 'sd_0001.fastq')).size / 2 / seconds / 1e6;
  return {
    name: 'pbsim, which also writes MAF',
    value: `${speed.toFixed(1)} Mb a CPU second; ours is ${(ourSpeed / speed).toFixed(1)}× that`,
  };
}

export function run(): Promise<Figure[]> {
  const folder = mkdtempSync(join(tmpdir(), 'porekeeper-bench-'));
  try {
    writeFileSync(join(folder, 'genome.fa'), gunzipSync(readFileSync(dataPath('refs/ecoli_K12_MG1655.fa.gz'))));
    const [short, long] = [ours(DEPTHS.short, folder), ours(DEPTHS.long, folder)];
    return Promise.resolve([
      {
        name: 'E. coli at 95% identity, whole command',
        value: `${long.speed.toFixed(1)} Mb a CPU second`,
        goal: '20',
        met: long.speed >= 20,
      },
      {
        name: `peak memory at ${DEPTHS.short}× and ${DEPTHS.long}× depth`,
        value: `${short.megabytes.toFixed(0)} and ${long.megabytes.toFixed(0)} MB`,
        goal: 'within 20%',
        met: long.megabytes <= 1.2 * short.megabytes,
      },
      pbsim(folder, long.speed),
    ]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
