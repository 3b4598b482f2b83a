import { EventEmitter, on } from 'node:events';
import { appendFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ExperimentWatcher } from '../../src/experiment/experiment-watcher.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { checkRegionsFit } from '../../src/decide/regions.js';
import { CONTIGS, REFERENCE, region, SIX_ACTIONS, writeExperiment } from '../support/experiments.js';

// Lets a test act at the very moment when the watcher waits for files to settle.
vi.mock('node:timers/promises', { spy: true });

const NEVER_MS = 1e9;
const rules = (name: string, targets = '["chr1"]') => REFERENCE + region(name, 'enrich', `targets = ${targets}`);

async function watch({ toml = rules('first'), files = {}, pollMs = 2 } = {}) {
  const { folder, path } = writeExperiment(toml, files);
  const emitter = new EventEmitter();
  const events = on(emitter, 'event');
  const onEvent = (event) => {
    if (event.experiment) checkRegionsFit(event.experiment, 512);
    emitter.emit('event', event);
  };
  const options = { contigs: CONTIGS, pollMs, settleMs: 2, onEvent };
  const watcher = new ExperimentWatcher(await loadExperiment(path), options);
  onTestFinished(() => watcher.stop());
  await watcher.start();
  const next = async () => (await events.next()).value[0];
  const names = () => watcher.experiment.regions.map(({ name }) => name);
  return { watcher, folder, path, live: `${path}_live`, next, names };
}

it('applies a live file when it appears and when it changes, and keeps its rules when it goes', async () => {
  const { live, next, names } = await watch();
  writeFileSync(live, rules('second'));
  expect(await next()).toMatchObject({ kind: 'reloaded', experiment: { regions: [{ name: 'second' }] }, warnings: [] });
  writeFileSync(live, rules('third'));
  expect(await next()).toMatchObject({ kind: 'reloaded' });
  rmSync(live);
  expect(await next()).toMatchObject({ kind: 'notice', message: expect.stringContaining('is gone') });
  expect(names()).toEqual(['third']);
});

it.each([
  ['broken syntax', rules('second').slice(0, -8), /not valid TOML/],
  ['nothing', '', /no rules/],
  ['an unknown contig', rules('second', '["crh1"]'), /Did you mean "chr1"/],
  ['a missing target file', rules('second', '"gone.bed"'), /cannot find the target file/],
  ['regions that do not fit', rules('a') + region('b', 'control') + region('c', 'control'), /3 regions do not divide/],
])('keeps the old rules when the live file holds %s, until it is put right', async (_, text, cause) => {
  const { live, next, names } = await watch();
  writeFileSync(live, text);
  const { kind, message } = await next();
  expect(kind).toBe('refused');
  expect(message).toMatch(/old ones stay in force/);
  expect(message).toMatch(cause);
  expect(names()).toEqual(['first']);
  writeFileSync(live, rules('mended'));
  expect(await next()).toMatchObject({ kind: 'reloaded' });
});

it('leaves a stale live file alone, also on request, until it is saved again', async () => {
  const { watcher, live, next, names } = await watch({ files: { 'exp.toml_live': rules('stale') } });
  expect(await next()).toMatchObject({ kind: 'notice', message: expect.stringContaining('not in force') });
  await watcher.reload();
  await next();
  expect(names()).toEqual(['first']);
  writeFileSync(live, rules('saved again'));
  await next();
  expect(names()).toEqual(['saved again']);
});

it('on request reads the file that was saved last, and its target files', async () => {
  const { watcher, folder, path, live, names } = await watch({ files: { 'p.csv': 'chr1' }, pollMs: NEVER_MS });
  writeFileSync(live, rules('live'));
  await watcher.reload();
  expect(names()).toEqual(['live']);
  writeFileSync(path, rules('edited', '"p.csv"'));
  utimesSync(live, 1000, 1000);
  await watcher.reload();
  writeFileSync(join(folder, 'p.csv'), 'chr2');
  await watcher.reload();
  expect(watcher.experiment.regions).toMatchObject([{ name: 'edited', targets: { records: [{ contig: 'chr2' }] } }]);
});

it('does not apply the valid first half of a file that is still being written', async () => {
  const { watcher, live, names } = await watch({ pollMs: NEVER_MS });
  writeFileSync(live, REFERENCE);
  for (const half of [region('half', 'deplete'), region('whole', 'control')]) {
    vi.mocked(sleep).mockImplementationOnce(async () => appendFileSync(live, half));
  }
  await watcher.reload();
  expect(names()).toEqual(['half', 'whole']);
});

it('refuses a target file that has been emptied', async () => {
  const toml = `${REFERENCE}[[regions]]\nname = "a"\ntargets = "p.csv"\n${SIX_ACTIONS}`;
  const { watcher, folder, next } = await watch({ toml, files: { 'p.csv': 'chr1' } });
  writeFileSync(join(folder, 'p.csv'), '');
  await watcher.reload();
  expect(await next()).toMatchObject({ kind: 'refused', message: expect.stringContaining('has become empty') });
});

it('applies new rules but not a new reference, model or kit, and says so', async () => {
  const { folder, live, next } = await watch();
  const settings = 'reference = "other.fa"\nmodel = "r9.4.1"\nbarcode_kits = "SQK-RBK114-24"\n';
  writeFileSync(live, settings + region('second', 'deplete'));
  const { experiment, warnings } = await next();
  expect(experiment).toMatchObject({ reference: join(folder, 'genome.fa'), caller: { barcodeKits: [] } });
  expect(warnings).toEqual(
    ['reference', 'model', 'barcode kits'].map((part) => expect.stringContaining(`change of ${part} is not applied`)),
  );
});
