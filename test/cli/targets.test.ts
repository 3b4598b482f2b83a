import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadPlayback } from '../../src/sequencer/index.js';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { describeWith, realData } from '../support/data.js';
import { region } from '../support/experiments.js';
import { E_COLI, enrich, isEjected, LAMBDA, R9_READS, r9Contigs, r9Experiment, startDaemon } from '../support/live.js';
import { shareOf } from '../support/methods.js';
import { openSequencer, rampSource } from '../support/sequencer.js';
import { collectReads, saveReads } from '../support/signal.js';
import { simulatedExperiment, simulatedReads, UNWANTED, WANTED } from '../support/simulated.js';

const BY_RULE = /^(single|multi)_(on|off)$|^above_max_chunks$/;

/**
 * Runs until so many wanted reads have been judged by the rules. A slow computer sheds more reads, which are kept,
 * and so takes longer; the shares that are checked do not change.
 */
async function expectEnrichment(source, toml: string, isWanted: (row) => boolean, wantedReads: number) {
  const { sequencer, rows, flags } = await openSequencer({
    source,
    activeChannels: 32,
    captureSeconds: 0.3,
    speed: 1.5,
  });
  const daemon = startDaemon(['targets', '--toml', toml, '--follow', ...flags]);
  await daemon.selecting();
  const judged = () => {
    const finals = daemon.decisions().filter(({ mode, decision }) => decision !== 'proceed' && BY_RULE.test(mode));
    const decisions = new Map(finals.map((row) => [row.read_id, row.decision]));
    return rows.flatMap((row) => (decisions.has(row.readId) ? { ...row, decision: decisions.get(row.readId) } : []));
  };
  do await sequencer.elapse(3);
  while (judged().filter(isWanted).length < wantedReads || rows.filter(isEjected).length < wantedReads / 2);
  sequencer.stopRun();
  await daemon.printed(/The run has ended/);

  const shareUnblocked = (some) => shareOf(some, (row) => row.decision === 'unblock');
  expect(shareUnblocked(judged().filter(isWanted))).toBeLessThanOrEqual(0.02);
  expect(shareUnblocked(judged().filter((row) => !isWanted(row)))).toBeGreaterThanOrEqual(0.9);
  const unblocked = judged().flatMap(({ readId, decision }) => (decision === 'unblock' ? readId : []));
  const ejected = rows.filter(isEjected).map(({ readId }) => readId);
  expect(unblocked).toEqual(expect.arrayContaining(ejected));
  return { daemon, ejected };
}

describeWith([realData], 'targets, on real reads over gRPC', () => {
  it('enriches E. coli with the built-in model', async () => {
    const contigs = r9Contigs();
    // Lambda is left out, since parts of it are in E. coli too. All reads are cut to 5 s, to see many in little time.
    const reads = (await collectReads(R9_READS))
      .filter(({ id, samples }) => ![LAMBDA, '*'].includes(contigs.get(id)) && samples.length > 20_000)
      .map((read) => ({ ...read, samples: read.samples.slice(0, 20_000) }));
    const isWanted = (row) => contigs.get(row.sourceId) === E_COLI;
    await expectEnrichment(await loadPlayback(reads), r9Experiment(), isWanted, 100);
  });
});

describe('targets, over gRPC', () => {
  it('enriches its target, and its files and metrics agree with the sequencer', async () => {
    const { source, contigOf } = await simulatedReads(200);
    const isWanted = (row) => contigOf(row) === WANTED;
    const { daemon, ejected } = await expectEnrichment(source, simulatedExperiment(), isWanted, 100);

    const [, listPath] = await daemon.printed(/Writing (.+?_unblocked_read_ids\.txt)/);
    const listed = readFileSync(listPath, 'utf8').trimEnd().split('\n');
    expect(listed).toEqual(expect.arrayContaining(ejected));
    expect(await daemon.metric('actions_total{condition="panel",action="unblock"}')).toBe(listed.length);
    expect(await daemon.metric('decisions_total')).toBe(daemon.decisions().length);
    expect(await daemon.metric('decision_latency_seconds_count')).toBe(await daemon.metric('actions_total'));
    expect(await daemon.metric('action_responses_total{result="success"}')).toBeGreaterThanOrEqual(ejected.length);
    expect(await daemon.metric('chunks_total')).toBeGreaterThanOrEqual(daemon.decisions().length);
    expect(await daemon.metric('reads_shed_total')).toBe(
      daemon.decisions().filter(({ mode }) => mode === 'shed').length,
    );
  });

  const openSimulated = async (options = {}) => {
    const { source, contigOf } = await simulatedReads();
    return { contigOf, ...(await openSequencer({ source, activeChannels: 6, speed: 3, ...options })) };
  };

  it('ejects nothing in a dry run, but logs what it would', async () => {
    const { sequencer, rows, flags } = await openSimulated();
    const daemon = startDaemon(['targets', '--toml', simulatedExperiment(), '--dry-run', ...flags]);
    await daemon.selecting();
    do await sequencer.elapse(5);
    while (daemon.decisions().filter(({ decision }) => decision === 'unblock').length < 3);
    sequencer.stopRun();
    expect((await daemon.finished).status).toBe(0);
    expect(rows.filter(isEjected)).toEqual([]);
    expect(daemon.decisions()).toContainEqual(
      expect.objectContaining({ decision: 'unblock', action_override: 'True' }),
    );
    expect(readFileSync(join(daemon.folder, 'unblocked_read_ids.txt'), 'utf8')).toBe('');
  });

  it('leaves a control region alone', async () => {
    const { rows, until, flags } = await openSimulated({ activeChannels: 8 });
    const daemon = startDaemon([
      'targets',
      '--toml',
      simulatedExperiment(enrich(WANTED) + region('control', 'control')),
      ...flags,
    ]);
    await until(() => rows.filter(isEjected).length >= 6);
    await daemon.stop();
    // The left half of a MinION.
    expect(rows.filter(isEjected).filter(({ channel }) => channel < 65 || channel > 320)).toEqual([]);
    expect(readFileSync(join(daemon.folder, 'channels.toml'), 'utf8')).toMatch(/\[conditions\.1\]\nname = "control"/);
  });

  it('takes new rules from the live file and on SIGHUP, and outlasts a bad file', async () => {
    const { sequencer, rows, messages, until, flags, contigOf } = await openSimulated();
    const toml = simulatedExperiment();
    const original = readFileSync(toml, 'utf8');
    const daemon = startDaemon(['targets', '--toml', toml, ...flags]);
    const nextEjected = async () => {
      const from = sequencer.now;
      const fresh = () => rows.filter((row) => isEjected(row) && row.startSeconds > from);
      await until(() => fresh().length >= 3);
      return [...new Set(fresh().map(contigOf))];
    };
    await daemon.selecting();
    writeFileSync(`${toml}_live`, original.replace(`"${WANTED}"`, '"chr99"'));
    await until(() => messages.some(({ text }) => /old ones stay in force.*chr99/s.test(text)));
    expect(await nextEjected()).toEqual([UNWANTED]);

    writeFileSync(`${toml}_live`, original.replace(`"${WANTED}"`, `"${UNWANTED}"`));
    await daemon.printed(/_live are now in force/);
    expect(await nextEjected()).toEqual([WANTED]);

    writeFileSync(toml, original);
    daemon.child.kill('SIGHUP');
    await daemon.printed(/\.toml are now in force/);
    expect(await nextEjected()).toEqual([UNWANTED]);
  });

  it("refuses, in one line, a model that does not fit the run's chemistry, and a wrong device", async () => {
    const { flags } = await openSequencer();
    await expectRefusal(
      ['targets', '--toml', simulatedExperiment(), '--model', 'r9.4.1', ...flags],
      /is for R9\.4\.1, but the run on MS00000 is R10\.4\.1/,
    );
    await expectRefusal(
      ['targets', '--toml', simulatedExperiment(), ...flags, '--device', 'MS0001'],
      /MS0001.*MS00000/,
    );
  });

  it('refuses, in one line, a reference of the wrong kind', async () => {
    const { flags } = await openSimulated();
    const signal = await saveReads(join(scratchFolder(), 'reads.blow5'), (await simulatedReads(2)).reads);
    const toml = simulatedExperiment();
    writeFileSync(toml, `reference = '${signal}'\n${enrich(WANTED)}`);
    await expectRefusal(['targets', '--toml', toml, ...flags], /reads\.blow5/);
  });
});

describe('unblock-all', () => {
  it("ejects all but each channel's first read, and exits 0 when the run ends", async () => {
    const { sequencer, rows, messages, until, flags } = await openSequencer({
      source: rampSource(20),
      activeChannels: 8,
      speed: 8,
      // It stays up for the daemon's last message.
      finishingSeconds: 60,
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
