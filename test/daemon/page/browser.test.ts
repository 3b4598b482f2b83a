import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../../support/data.js';
import { startDaemon } from '../../support/live.js';
import { natsServer, startNats, startWorker } from '../../support/nats.js';
import { program } from '../../support/oracles.js';
import { openSequencer } from '../../support/sequencer.js';
import { simulatedExperiment, simulatedReads, WANTED } from '../../support/simulated.js';

const NAME = `<img src=x onerror="document.title='run'"> & co`;
const RULES = `
[[regions]]
name = '''${NAME}'''
mode = "enrich"
targets = ["${WANTED}"]

[goals]
targets = ["${WANTED}"]
reads = 100000
`;

async function openPage(url: string) {
  const browser = await chromium.launch({ executablePath: execFileSync('which', ['chromium']).toString().trim() });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  const seen = { requests: new Set(), errors: [], loads: 0 };
  page.on('request', (request) => seen.requests.add(`${request.method()} ${request.url()}`));
  page.on('pageerror', (error) => seen.errors.push(error)).on('load', () => seen.loads++);
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  return { page, seen, says: (name) => page.getByRole('heading', { name }).waitFor() };
}

describeWith([program('chromium'), natsServer], 'the live page', () => {
  it('follows a run, a fault, the recovery and the loss of the daemon', async () => {
    const { source } = await simulatedReads();
    const options = { source, activeChannels: 8, captureSeconds: 0.3, speed: 2, idleSeconds: Infinity, runs: 2 };
    const [server, { sequencer, flags }] = await Promise.all([startNats(), openSequencer(options)]);
    const toml = simulatedExperiment(RULES);
    const args = ['targets', '--follow', '--toml', toml, '--nats', server.url, '--experiment-name', NAME, ...flags];
    const daemon = startDaemon([...args, '--alert-seconds', '5']);
    const [, url] = await daemon.printed(/The live page is at (\S+)\n/);
    const [{ page, seen, says }, worker] = await Promise.all([openPage(url), startWorker('one', toml, server.url)]);
    await says('Nothing is being selected at the moment');

    sequencer.startRun();
    await says(/^Selection is working/);
    const rowOf = (name) => page.getByRole('row').filter({ has: page.getByRole('rowheader', { name }) });
    await rowOf(NAME)
      .filter({ hasText: /\d×\s*[\d.]+×/ })
      .waitFor();
    await rowOf(`${WANTED}: 0 to 30,000`)
      .filter({ hasText: /\d×\s*[\d.]+×/ })
      .waitFor();
    await page.getByText(/\b[1-9]\d*\s+ejected\s+\(/).waitFor();
    await page.getByRole('img', { name: /Length at ejection/ }).waitFor();
    await page.getByRole('img', { name: 'Map of the channels' }).waitFor();
    await page.getByText('0 of 1 goal met.').waitFor();
    expect(await page.title()).toContain(NAME);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    worker.child.kill('SIGSTOP');
    await says('Selection is not working');
    await page.getByText(/There is no worker .* Start porekeeper worker/).waitFor();
    worker.child.kill('SIGCONT');
    await says(/^Selection is working/);

    await daemon.stop();
    await says('porekeeper is not answering');
    expect(await page.getByRole('heading', { name: /^Selection is/ }).count()).toBe(0);
    startDaemon([...args, '--metrics-port', new URL(url).port]);
    await says(/^Selection is working/);
    expect(await page.getByRole('alert').count()).toBe(0);
    expect(seen).toEqual({ requests: new Set([`GET ${url}`]), errors: [], loads: 1 });
  });
});
