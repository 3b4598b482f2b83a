// Takes the commands out of the guides, and runs them as they are written against the virtual sequencer.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { packagePath } from '../../src/package.js';
import { startPorekeeper } from '../support/cli.js';
import { PANEL, writePanelFiles } from '../support/panel.js';

const PATIENCE = { timeout: 150_000, interval: 200 };

/** Writes the TOML that a page says to save, and gives its commands. */
function followPage(page: string, cwd: string) {
  const text = readFileSync(packagePath(page), 'utf8');
  for (const [, name, toml] of text.matchAll(/as\s`(\S+\.toml)`[^`]*```toml\n([^`]+)```/g))
    writeFileSync(join(cwd, name), toml);
  return [...text.matchAll(/```sh\n([^`]+)```/g)].flatMap(([, block]) => block.trim().split('\n'));
}

/** A MinION that runs until it is stopped, and a way to run a guide's line beside it. */
async function startBench(cwd: string, sample: string, channels: number) {
  writeFileSync(join(cwd, 'sample.toml'), `version = 1\ngenomes = [{ path = "GRCh38.fa.gz" }]\n${sample}`);
  mkdirSync(join(cwd, 'basecalls'));
  const flags = `--sample sample.toml --device MN12345 --port 0 --state-dir state --fastq basecalls/reads.fastq.gz`;
  const sequencer = startPorekeeper(['sequencer', ...flags.split(' '), '--active-channels', `${channels}`], { cwd });
  const [, port, ca] = await sequencer.printed(/^ready port=(\d+) .* ca=(.+)$/m);

  /** Only the ports differ from the guide, since the usual ones may be in use. */
  function start(line: string) {
    const [program, ...args] = line.split(' ');
    expect(program).toBe('porekeeper');
    if (['targets', 'doctor'].includes(args[0])) args.push('--port', port, '--ca-file', ca);
    if (args[0] === 'targets') args.push('--metrics-port', '0');
    return startPorekeeper(args, { cwd });
  }

  /** Runs a line to its end. A selection gets its Ctrl-C once each of these series of metrics has reached its count. */
  async function run(line: string, enough: [series: RegExp, count: number][] = []) {
    const command = start(line);
    if (line.startsWith('porekeeper targets')) {
      const [url] = await command.printed(/http:\S+\/metrics/);
      await vi.waitFor(async () => {
        const lines = (await (await fetch(url)).text()).split('\n').filter((each) => !each.startsWith('#'));
        for (const [series, count] of enough) {
          const values = lines.filter((each) => series.test(each)).map((each) => Number(each.split(' ').at(-1)));
          expect(
            values.reduce((sum, value) => sum + value, 0),
            `${line}: ${series}`,
          ).toBeGreaterThanOrEqual(count);
        }
      }, PATIENCE);
      command.child.kill('SIGINT');
    }
    const result = await command.finished;
    // The computer that runs the tests may well be too slow for a whole flow cell.
    if (!/^porekeeper: Failed: capacity\./.test(result.stderr))
      expect(result.status, `${line}\n${result.stderr}`).toBe(0);
    return result;
  }
  return { run, endRun: () => (sequencer.child.kill('SIGINT'), sequencer.finished) };
}

const EJECTED = /_actions_total.*"unblock"/;
const KEPT = /_actions_total.*"stop_receiving"/;

it('goes from ten gene names to a report, as the first-run guide says', async () => {
  const { folder: cwd } = writePanelFiles();
  writeFileSync(join(cwd, 'genes.txt'), `${PANEL.join('\r\n').toLowerCase()}\r\n`);
  const lines = followPage('docs/first-run.md', cwd);
  const [init, validate, plan, doctor, dryRun, targets, stats] = lines;
  expect(lines.map((line) => line.split(' ')[1]).join(' ')).toBe('init validate plan doctor targets targets stats');
  const { run, endRun } = await startBench(cwd, 'lengths = { mean = 2500 }', 24);

  // What init says to do next is what the guide does.
  const next = (await run(init)).stdout;
  for (const line of [targets, stats.replace('basecalls', 'RUN_FOLDER')]) expect(next).toContain(line);
  const [checked, planned, examined] = await Promise.all([validate, plan, doctor].map((line) => run(line)));
  expect(checked.stdout).toMatch(/10 genes.*padded upstream by 20,000 bases.*is valid\.\n$/s);
  for (const gene of PANEL) expect(planned.stdout).toMatch(new RegExp(`${gene} .*\\d× `));
  expect(examined.stdout).toMatch(/^ok +reference/m);
  await run(dryRun, [[KEPT, 20]]);
  await run(targets, [
    [EJECTED, 4],
    [KEPT, 20],
  ]);
  await endRun();

  const { stdout } = await run(stats);
  expect(stdout).toMatch(/^\| Ejected +\| [1-9]/m);
  expect(stdout).toMatch(/On-target reads lost by ejection: \d of [1-9]/);
  const [report, table] = ['report.html', 'experiment_targets.csv'].map((name) =>
    readFileSync(join(cwd, name), 'utf8'),
  );
  for (const gene of PANEL) {
    expect([stdout, report, table]).toEqual(
      [`| ${gene} `, `<b>${gene}</b>`, `,${gene}\n`].map((text) => expect.stringContaining(text)),
    );
  }
}, 400_000);

it('selects with each of the recipes', async () => {
  const { folder: cwd } = writePanelFiles();
  const genome = gunzipSync(readFileSync(join(cwd, 'GRCh38.fa.gz')));
  for (const name of ['virus.fa', 'community.fa']) writeFileSync(join(cwd, name), genome);
  const primers = ['0\t25\tv_1_LEFT', '1975\t2000\tv_1_RIGHT', '1800\t1825\tv_2_LEFT', '3775\t3800\tv_2_RIGHT'];
  writeFileSync(join(cwd, 'scheme.primer.bed'), primers.map((primer) => `chr1\t${primer}\n`).join(''));
  const steps = 'steps = [{ kind = "barcode", kit = "SQK-NBD114-24", barcodes = ["barcode01", "barcode02"] }]';
  const { run } = await startBench(cwd, `lengths = { mean = 1200, deviation = 200 }\n${steps}`, 12);
  const counted = /_goal_reads.*"observed"/;
  const signs = {
    'host.toml': EJECTED,
    'pool.toml': counted,
    'families.toml': /_actions_total.*barcode0[12].*"unblock"/,
    'virus.toml': EJECTED,
    'even.toml': counted,
  };

  const lines = followPage('docs/recipes.md', cwd);
  const selections = lines.filter((line) => line.includes(' targets '));
  expect(selections.map((line) => /\S+\.toml/.exec(line)[0])).toEqual(Object.keys(signs));
  for (const line of lines) {
    const { stderr } = await run(line, [[signs[/\S+\.toml/.exec(line)[0]], 3]]);
    if (!selections.includes(line)) expect(stderr).not.toContain('WARNING');
  }
}, 400_000);
