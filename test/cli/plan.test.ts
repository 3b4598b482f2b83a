import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { baseCount, share } from '../../src/cli/amounts.js';
import { tallyEarlierRun } from '../../src/plan/earlier-run.js';
import { runPorekeeper, scratchFolder } from '../support/cli.js';
import { region } from '../support/experiments.js';
import { writePanelFiles } from '../support/panel.js';

it('names the repetitive gene alone, keeps names as text, and writes the page and the BED file', async () => {
  const { folder: cwd } = writePanelFiles();
  const top = 'reference = "GRCh38.fa.gz"\nannotation = "genes.gtf.gz"\npadding = 100\n';
  writeFileSync(join(cwd, 'e.toml'), top + region('<i>', 'enrich', 'genes = ["BRCA1", "TWIN"]'));
  writeFileSync(join(cwd, 'old.fa'), `>r\n${'A'.repeat(6000)}\n`.repeat(30));
  const { status, stdout } = await runPorekeeper('plan e.toml --reads old.fa --yield 40.8Mb --bed m.bed'.split(' '), {
    cwd,
  });
  expect(status).toBe(0);
  expect(stdout).toMatch(/BRCA1 +\| 3 kb +\| \d+× +\| 100× /);
  expect(stdout).toMatch(/Too repetitive to place.*: TWIN \(100%\)\. /);
  expect(stdout).toMatch(/set padding = [45]000 .*needs \d+ cores .* MB of memory.*N50 of 6 kb.*Pore wear/s);
  expect(readFileSync(join(cwd, 'e_plan.html'), 'utf8')).toMatch(
    /<h2>&#60;i&#62;<\/h2>.*Mean depth by padding.*<b>TWIN/s,
  );
  expect(readFileSync(join(cwd, 'm.bed'), 'utf8')).toMatch(
    /^chr1\t14900\t18000\tBRCA1\t0\t\+\nchr1\t15000\t18100\tBRCA1\t0\t-\n/,
  );
});

it('takes lengths from a sequencing summary, without its ejected reads', async () => {
  const path = join(scratchFolder(), 'sequencing_summary.txt');
  const rows = 'a\t9000\tsignal_positive\nb\t400\tdata_service_unblock_mux_change\n'.repeat(25);
  writeFileSync(path, `read_id\tsequence_length_template\tend_reason\n${rows}`);
  expect((await tallyEarlierRun([path])).entries()).toEqual([[9000, 25]]);
});

it('reads amounts as people write them, and refuses those that could be misread', () => {
  const length = baseCount(100, 1e13, '15kb');
  expect(['15000', '15,000', '15kb', '15 kbp', '1.5e4', '0.015Mb'].map((text) => length(text))).toEqual(
    Array(6).fill(15_000),
  );
  for (const text of ['15', '1,5kb', '15.000', '']) expect(() => length(text)).toThrow('such as 15kb');
  expect(['5%', '0.05', '5 %'].map((text) => share(text))).toEqual([0.05, 0.05, 0.05]);
  for (const text of ['5', '100%', '0,05']) expect(() => share(text)).toThrow('such as 5%');
});
