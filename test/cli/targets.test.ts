import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { region } from '../support/experiments.js';
import {
  E_COLI,
  enrich,
  isEjected,
  LAMBDA,
  lambdaAndColi,
  R9_READS,
  r9Contigs,
  r9Experiment,
  startDaemon,
} from '../support/live.js';
import { openSequencer, rampSource, startSequencer } from '../support/sequencer.js';

const shareEjected = (rows) => rows.filter(isEjected).length / rows.length;

describeWith([realData], 'targets, on real reads over gRPC', () => {
  it('enriches E. coli on 32 channels in real time', async () => {
    const sequencer = await startSequencer([
      '--playback',
      R9_READS,
      '--active-channels',
      '32',
      '--seconds',
      '40',
      '--idle-seconds',
      '3',
    ]);
    const daemon = startDaemon(['targets', '--toml', r9Experiment(), '--follow', ...sequencer.flags]);
    await daemon.printed(/The run has ended/);
    await sequencer.finished;

    const contigs = r9Contigs();
    const keptUnseen = new Set(
      daemon
        .decisions()
        .filter(({ mode }) => mode === 'first_read_override')
        .map((row) => row.read_id),
    );
    const ledger = sequencer.ledger();
    const judged = ledger.filter(
      (row) => row.fullSeconds > 5 && !keptUnseen.has(row.readId) && (isEjected(row) || row.seconds > 4),
    );
    const onTarget = judged.filter((row) => contigs.get(row.sourceId) === E_COLI);
    const offTarget = judged.filter((row) => ![E_COLI, '*'].includes(contigs.get(row.sourceId)));
    expect(Math.min(onTarget.length, offTarget.length)).toBeGreaterThan(12);
    expect(shareEjected(offTarget)).toBeGreaterThanOrEqual(0.8);
    expect(shareEjected(onTarget)).toBeLessThanOrEqual(0.15);

    const ejected = ledger.filter(isEjected).map(({ readId }) => readId);
    const [, listPath] = await daemon.printed(/Writing (.+?_unblocked_read_ids\.txt)/);
    const listed = readFileSync(listPath, 'utf8').trimEnd().split('\n');
    expect(listed).toEqual(expect.arrayContaining(ejected));
    expect(await daemon.metric('actions_total{condition="panel",action="unblock"}')).toBe(listed.length);
    expect(await daemon.metric('decisions_total')).toBe(daemon.decisions().length);
    expect(await daemon.metric('decision_latency_seconds_count')).toBe(await daemon.metric('action_responses_total'));
    expect(await daemon.metric('chunks_total')).toBeGreaterThanOrEqual(daemon.decisions().length);
    expect(await daemon.metric('reads_shed_total')).toBe(
      daemon.decisions().filter(({ mode }) => mode === 'shed').length,
    );
  });

  const openLambdaAndColi = async (options = {}) => {
    const { source, contigOf } = await lambdaAndColi();
    return { contigOf, ...(await openSequencer({ source, activeChannels: 6, speed: 3, ...options })) };
  };

  it('ejects nothing in a dry run, but logs what it would', async () => {
    const { sequencer, rows, flags } = await openLambdaAndColi();
    const daemon = startDaemon(['targets', '--toml', r9Experiment(), '--dry-run', ...flags]);
    await daemon.selecting();
    await sequencer.elapse(15);
    sequencer.stopRun();
    expect((await daemon.finished).status).toBe(0);
    expect(rows.filter(isEjected)).toEqual([]);
    expect(daemon.decisions()).toContainEqual(
      expect.objectContaining({ decision: 'unblock', action_override: 'True' }),
    );
    expect(readFileSync(join(daemon.folder, 'unblocked_read_ids.txt'), 'utf8')).toBe('');
  });

  it('leaves a control region alone', async () => {
    const { rows, until, flags } = await openLambdaAndColi({ activeChannels: 8 });
    const daemon = startDaemon([
      'targets',
      '--toml',
      r9Experiment(enrich(E_COLI) + region('control', 'control')),
      ...flags,
    ]);
    await until(() => rows.filter(isEjected).length >= 6);
    await daemon.stop();
    // The left half of a MinION.
    expect(rows.filter(isEjected).filter(({ channel }) => channel < 65 || channel > 320)).toEqual([]);
    expect(readFileSync(join(daemon.folder, 'channels.toml'), 'utf8')).toMatch(/\[conditions\.1\]\nname = "control"/);
  });

  it('takes new rules from the live file and on SIGHUP, and outlasts a bad file', async () => {
    const { sequencer, rows, messages, until, flags, contigOf } = await openLambdaAndColi();
    const toml = r9Experiment();
    const original = readFileSync(toml, 'utf8');
    const daemon = startDaemon(['targets', '--toml', toml, ...flags]);
    const nextEjected = async () => {
      const from = sequencer.now;
      const fresh = () => rows.filter((row) => isEjected(row) && row.startSeconds > from);
      await until(() => fresh().length >= 3);
      return [...new Set(fresh().map(contigOf))];
    };
    await daemon.selecting();
    writeFileSync(`${toml}_live`, original.replace(E_COLI, 'chr99'));
    await until(() => messages.some(({ text }) => /old ones stay in force.*chr99/s.test(text)));
    expect(await nextEjected()).toEqual([LAMBDA]);

    writeFileSync(`${toml}_live`, original.replace(E_COLI, LAMBDA));
    await daemon.printed(/_live are now in force/);
    expect(await nextEjected()).toEqual([E_COLI]);

    writeFileSync(toml, original);
    daemon.child.kill('SIGHUP');
    await daemon.printed(/\.toml are now in force/);
    expect(await nextEjected()).toEqual([LAMBDA]);
  });

  it("refuses, in one line, a model that does not fit the run's chemistry, and a wrong device", async () => {
    const { flags } = await openSequencer();
    await expectRefusal(
      ['targets', '--toml', r9Experiment(), ...flags],
      /is for R9\.4\.1, but the run on MS00000 is R10\.4\.1/,
    );
    await expectRefusal(['targets', '--toml', r9Experiment(), ...flags, '--device', 'MS0001'], /MS0001.*MS00000/);
  });

  it('refuses, in one line, a reference of the wrong kind', async () => {
    const { flags } = await openLambdaAndColi();
    await expectRefusal(
      ['targets', '--toml', r9Experiment(undefined, dataPath('reads/r9/reads.blow5')), ...flags],
      /reads\.blow5/,
    );
  });
});

describe('unblock-all', () => {
  it("ejects all but each channel's first read, and exits 0 when the run ends", async () => {
    const { sequencer, rows, messages, until, flags } = await openSequencer({
      source: rampSource(20),
      activeChannels: 8,
      speed: 8,
    });
    const daemon = startDaemon(['unblock-all', '--experiment-name', 'transport', '--throttle', '0.4', ...flags]);
    await until(() => new Set(rows.filter(isEjected).map(({ channel }) => channel)).size === 8);
    expect([await daemon.metric('connected'), (await daemon.get('/readyz')).status]).toEqual([1, 200]);
    sequencer.stopRun();
    expect((await daemon.finished).status).toBe(0);

    const decisions = daemon.decisions();
    for (const channel of new Set(decisions.map((row) => row.channel))) {
      const ofChannel = decisions.filter((row) => row.channel === channel);
      const [first, ...later] = ofChannel.map(({ mode, decision }) => `${mode} ${decision}`);
      expect([first, new Set(later)]).toEqual(['first_read_override stop_receiving', new Set(['no_seq unblock'])]);
    }
    expect(messages.map(({ text }) => text)).toEqual([
      expect.stringMatching(/Selecting reads/),
      expect.stringContaining(`The run has ended. ${rows.filter(isEjected).length} reads ejected`),
    ]);
  });

  it('says so when no run is under way', async () => {
    const { flags } = await openSequencer({ idleSeconds: Infinity });
    await expectRefusal(['unblock-all', ...flags], /No run is under way on MS00000.*--follow/);
  });

  it('refuses a mistyped flag rather than start a real run', async () => {
    const { status, stderr } = await runPorekeeper(['unblock-all', '--device', 'MS00000', '--dry-rum']);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/Did you mean --dry-run/)]);
  });
});
