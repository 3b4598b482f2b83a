import { readdirSync, readFileSync, watch, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { expectRefusal, runPorekeeper, startPorekeeper } from '../support/cli.js';
import { region } from '../support/experiments.js';
import { startDaemon } from '../support/live.js';
import { openSequencer } from '../support/sequencer.js';
import { saveReads } from '../support/signal.js';
import { tinyExperiment } from '../support/tiny-experiment.js';

async function setUp(samples = 4000) {
  const files = tinyExperiment(region('panel', 'enrich', 'targets = "panel.bed"'));
  const [bed, signal] = ['panel.bed', 'reads.blow5'].map((name) => join(files.folder, name));
  writeFileSync(bed, 'plasmid\t0\t100\n');
  await saveReads(signal, [
    {
      id: 'read',
      channel: 1,
      startSample: 0,
      samples: Int16Array.from({ length: samples }, (_, at) => 400 + (at % 97)),
      calibration: { digitisation: 8192, offset: 0, range: 1450 },
      run: { sampleRate: 5000 },
    },
  ]);
  return { ...files, bed, signal };
}

async function expectSpared(path, args, message = /it already holds something else|also an input/) {
  const before = readFileSync(path);
  await expectRefusal(args, message);
  expect(readFileSync(path)).toEqual(before);
}

describe("a user's files", () => {
  it('are not appended to by --debug-log, --log-file or debug_log', async () => {
    const { toml, bed, reference } = await setUp();
    const { flags } = await openSequencer();
    const targets = ['targets', '--toml', toml, ...flags];
    await expectSpared(bed, [...targets, '--debug-log', bed]);
    await expectSpared(toml, [...targets, '--log-file', toml]);
    await expectSpared(bed, [...targets, '--out-dir', bed], /is a file\. Give --out-dir a folder/);
    const rules = region('panel', 'enrich', 'targets = ["plasmid"]');
    writeFileSync(
      toml,
      `[mapper_settings.mappy]\nfn_idx_in = '${reference}'\ndebug_log = '${reference}'\n[caller_settings.dorado]\n${rules}`,
    );
    await expectSpared(reference, targets);
  });

  it('are not overwritten by -o or --ledger', async () => {
    const { folder, toml, bed, signal, model } = await setUp();
    await expectSpared(bed, ['replay', '--toml', toml, signal, '--workers', '1', '-o', bed]);
    await expectSpared(signal, ['basecall', folder, '--model', model, '--workers', '1', '-o', signal]);
    await expectSpared(bed, ['sequencer', '--playback', signal, '--port', '0', '--state-dir', folder, '--ledger', bed]);
    const again = await runPorekeeper(['basecall', folder, '--model', model, '--workers', '1', '-o', bed]);
    expect(again.status).toBe(0);
  });

  it('include an experiment that is called channels.toml', async () => {
    const { folder, toml } = await setUp();
    const [path, text] = [join(folder, 'channels.toml'), readFileSync(toml, 'utf8')];
    writeFileSync(path, text);
    const { flags } = await openSequencer({ activeChannels: 2 });
    const daemon = startDaemon(['targets', '--toml', path, '--workers', '1', '--out-dir', folder, ...flags]);
    await daemon.printed(/which is the experiment/);
    await daemon.stop();
    expect(readFileSync(path, 'utf8')).toBe(text);
  });

  it('get no partial file beside them after Ctrl-C', async () => {
    const { folder, signal, model } = await setUp(4_000_000);
    const before = readdirSync(folder);
    const out = join(folder, 'calls.fq');
    const { child, finished } = startPorekeeper(['basecall', signal, '--model', model, '--workers', '1', '-o', out]);
    const watcher = watch(folder, (_, name) => name?.startsWith(basename(out)) && child.kill('SIGINT'));
    onTestFinished(() => watcher.close());
    await finished;
    expect([child.signalCode, readdirSync(folder)]).toEqual(['SIGINT', before]);
  });
});
