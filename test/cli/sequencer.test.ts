import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { withOutputFile } from '../../src/formats/output-file.js';
import { readSignal } from '../../src/formats/signal-files.js';
import { writeBlow5 } from '../../src/formats/signal/blow5-writer.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { connect, recordLiveReads, startSequencer } from '../support/sequencer.js';
import { saveReads } from '../support/signal.js';
import { simulatedReads } from '../support/simulated.js';

async function recording(sampleRate = 4000) {
  const path = join(scratchFolder(), 'reads.blow5');
  const reads = [2, 30].map((seconds) => ({
    id: `lasts-${seconds}`,
    channel: 1,
    startSample: 0,
    run: { sampleRate },
    calibration: { digitisation: 8192, offset: 10, range: 1400 },
    samples: new Int16Array(seconds * sampleRate).fill(500),
  }));
  await withOutputFile(path, (output) => writeBlow5(output, [{ sampleRate }], reads));
  return path;
}

describe('porekeeper sequencer', () => {
  it('ends at --seconds with a whole ledger, the same for the same seed', async () => {
    const args = ['--playback', await recording(), '--active-channels', '8', '--seconds', '40', '--speed', '200'];
    const [first, again, other] = await Promise.all(
      ['5', '5', '6'].map((seed) => startSequencer([...args, '--seed', seed])),
    );
    for (const { finished } of [first, again, other]) expect((await finished).status).toBe(0);
    expect(readFileSync(first.ledgerPath, 'utf8')).toMatch(
      /^read_id\tsource_id\tchannel\tstart_seconds\tseconds\tfull_seconds\tend_reason\t/,
    );
    const rows = first.ledger();
    expect(new Set(rows.map(({ channel }) => channel)).size).toBe(8);
    expect(new Set(rows.map(({ endReason }) => endReason))).toEqual(new Set(['finished', 'run_end']));
    for (const row of rows) {
      expect(row.sourceId).toBe(`lasts-${row.fullSeconds}`);
      expect(row.seconds).toBeCloseTo(row.endReason === 'finished' ? row.fullSeconds : 40 - row.startSeconds, 4);
    }
    expect(again.ledger()).toEqual(rows);
    expect(other.ledger()).not.toEqual(rows);
  });

  it.each(['SIGINT', 'SIGTERM'] as const)('ends the run and the ledger on %s, and keeps its CA', async (signal) => {
    const args = ['--playback', await recording(), '--active-channels', '16', '--state-dir', scratchFolder()];
    const sequencer = await startSequencer([...args, '--chunk-seconds', '0.1']);
    const ca = readFileSync(sequencer.connection.caFile, 'utf8');
    const position = await connect(sequencer.connection);
    const seen = await recordLiveReads(position);
    await position.sendMessage('info', 'two\nlines');
    await seen.until(() => seen.chunks.length > 4);
    const { status, stderr } = await sequencer.stop(signal);
    expect(status).toBe(0);
    expect(stderr).toMatch(/message \(info\): two lines/);
    await seen.until(() => seen.ends.length > 0);
    expect(seen.ends).toMatchObject([{ cause: 'not_acquiring' }]);
    expect(sequencer.ledger().map(({ readId }) => readId)).toEqual(
      expect.arrayContaining(seen.chunks.map(({ readId }) => readId)),
    );
    const restarted = await startSequencer(args);
    expect(readFileSync(restarted.connection.caFile, 'utf8')).toBe(ca);
  });

  it('plays out idle time, faults and several runs from its flags', async () => {
    const plan = ['--runs', '2', '--idle-seconds', '8', '--seconds', '6', '--fault', 'pause@12:1', '--speed', '100'];
    const sequencer = await startSequencer(['--playback', await recording(), '--active-channels', '16', ...plan]);
    const { stderr } = await sequencer.finished;
    expect(stderr.match(/^.*(run 1|fault).*$/gm)?.slice(0, 5)).toEqual([
      '[8.0 s] run 1: calibrating',
      '[9.0 s] run 1: sequencing',
      '[12.0 s] fault pause: begins',
      '[13.0 s] fault pause: ends',
      '[15.0 s] run 1: finishing',
    ]);
    expect(new Set(sequencer.ledger().map(({ run, cutBy }) => `${run} ${cutBy}`))).toEqual(
      new Set(['1 undefined', '1 pause', '2 undefined']),
    );
  });

  it("refuses a port in use, and leaves the other sequencer's ledger alone", async () => {
    const playback = ['--playback', await recording()];
    const { connection } = await startSequencer([...playback, '--active-channels', '1']);
    const ledger = join(scratchFolder(), 'ledger.tsv');
    const args = ['--port', String(connection.port), '--state-dir', scratchFolder(), '--ledger', ledger];
    const { status, stderr } = await runPorekeeper(['sequencer', ...playback, ...args]);
    expect(stderr).toMatch(/^porekeeper: Port \d+ is in use.*--port/);
    expect(stderr.trimEnd().split('\n')).toHaveLength(1);
    expect([status, existsSync(ledger)]).toEqual([1, false]);
  });

  it('refuses bad files in one line, and overwrites nothing', async () => {
    const [folder, reads] = [scratchFolder(), await recording()];
    const base = ['sequencer', '--port', '0', '--state-dir', scratchFolder(), '--playback', reads];
    await expectRefusal([...base, await recording(5000)], /mix sample rates: .* 4000 Hz and .* 5000 Hz/);
    await expectRefusal([...base, '--ledger', reads], /it is a signal file/);
    await expectRefusal([...base, '--ledger', join(folder, 'absent', 'ledger.tsv')], /Cannot write .*ledger.tsv/);
    await expectRefusal([...base, '--state-dir', reads], /is a file. Give --state-dir a folder/);
    copyFileSync(reads, join(folder, 'ca.crt'));
    await expectRefusal([...base, '--state-dir', folder], /ca.crt would be replaced/);
    writeFileSync(join(folder, 'certificates.json'), '{"version": 1');
    await expectRefusal([...base, '--state-dir', folder], /certificates.json is damaged/);
  });

  it.each([
    [[], /nothing to sequence/],
    [['--flow-cell', 'flongle', '--active-channels', '127'], /A Flongle flow cell has 126 channels/],
    [['--fault', 'muxscan@3'], /Did you mean "mux-scan"/],
    [['--fault', 'pause'], /KIND@SECONDS/],
    [['--fault', 'pause@soon'], /Give a number/],
  ])('treats %j as wrong usage', async (args, message) => {
    const { status, stderr } = await runPorekeeper(['sequencer', '--port', '0', ...args]);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});

async function expectFaithfulPlayback(path: string) {
  const sequencer = await startSequencer(['--playback', path, '--active-channels', '32', '--speed', '4']);
  const seen = await recordLiveReads(await connect(sequencer.connection));
  await seen.until(() => seen.chunks.length >= 100);
  await sequencer.stop();
  const recorded = new Map();
  for await (const read of readSignal([path])) recorded.set(read.id, read);
  const sourceOf = new Map(sequencer.ledger().map(({ readId, sourceId }) => [readId, recorded.get(sourceId)]));
  const picoamps = (raw, { offset, range, digitisation }) => ((raw + offset) * range) / digitisation;
  expect(seen.run.description).toMatchObject({ sampleRate: 5000, flowCell: expect.stringMatching(/^FLO-/) });
  for (const { readId, channel, samples, startSample, chunkStartSample } of seen.chunks) {
    expect(recorded.has(readId)).toBe(false);
    const source = sourceOf.get(readId);
    const original = (at) => picoamps(source.samples[chunkStartSample - startSample + at], source.calibration);
    const errors = Array.from(samples, (raw, at) =>
      Math.abs(picoamps(raw, seen.run.calibrations[channel - 1]) - original(at)),
    );
    expect(Math.max(...errors)).toBeLessThan(0.025);
  }
}

it('porekeeper sequencer delivers recorded currents unchanged, under new ids', async () => {
  await expectFaithfulPlayback(await saveReads(join(scratchFolder(), 'reads.blow5'), (await simulatedReads()).reads));
});

describeWith([realData], 'porekeeper sequencer on real reads', () => {
  it('delivers their currents unchanged', () => expectFaithfulPlayback(dataPath('reads/r10_5khz/reads.blow5')));
});
