import { describe, expect, it } from 'vitest';
import { isEjected, startDaemon } from '../support/live.js';
import { openSequencer } from '../support/sequencer.js';
import { simulatedExperiment, simulatedReads, WANTED } from '../support/simulated.js';

/** The daemon enriching from simulated reads, every one of which it places rightly when left in peace. */
async function startSelecting(options = {}, flags = []) {
  const { source, contigOf } = await simulatedReads();
  const opened = await openSequencer({ source, activeChannels: 8, captureSeconds: 0.3, speed: 3, ...options });
  const { sequencer, rows, until } = opened;
  const { chainFile, keyFile } = opened.connection.clientCertificate ?? {};
  const identity = chainFile ? ['--client-certificate', chainFile, '--client-key', keyFile] : [];
  const daemon = startDaemon(['targets', '--toml', simulatedExperiment(), ...opened.flags, ...identity, ...flags]);
  return {
    ...opened,
    daemon,
    /** Resolves once reads that begin from now on have been both ejected and kept. */
    async selectionWorks() {
      const from = sequencer.now;
      const later = () => rows.filter(({ startSeconds }) => startSeconds > from);
      const isKeptTarget = (row) => contigOf(row) === WANTED && row.endReason === 'finished';
      const works = until(() => later().filter(isEjected).length >= 3 && later().some(isKeptTarget));
      await Promise.race([works, daemon.finished.then(({ stderr }) => expect.unreachable(stderr))]);
    },
    async expectNoTargetEjected() {
      await sequencer.stop();
      expect(rows.filter((row) => isEjected(row) && contigOf(row) === WANTED)).toEqual([]);
    },
  };
}

describe('the daemon, through faults', () => {
  it.each([
    'drop-stream',
    'restart',
    'silence',
    'token-expiry',
    'late-chunks',
    'repeated-chunks',
    'odd-chunks',
    'refuse-unblocks',
    'unknown-classes',
  ])('resumes after %s, and ejects no target', async (kind) => {
    const { sequencer, until, rows, selectionWorks, expectNoTargetEjected } = await startSelecting();
    await until(() => rows.some(isEjected));
    await sequencer.inject(kind);
    await selectionWorks();
    await expectNoTargetEjected();
  });

  it.each(['mux-scan', 'pause', 'unknown-enums'])('ejects nothing during %s, and then resumes', async (kind) => {
    const { sequencer, until, rows, daemon, selectionWorks, expectNoTargetEjected } = await startSelecting();
    await until(() => rows.some(isEjected));
    const fault = sequencer.inject(kind, 8);
    await daemon.printed(/Waiting for the run to sequence/);
    const from = sequencer.now;
    await fault;
    expect(rows.filter((row) => isEjected(row) && row.startSeconds > from)).toEqual([]);
    await selectionWorks();
    await expectNoTargetEjected();
  });

  it('selects on MinKNOW 5.x, with a client certificate and a position port that changes', async () => {
    const options = { minknowVersion: '5.9.12', requireClientCertificate: true, positionPort: 0 };
    const { sequencer, selectionWorks, expectNoTargetEjected } = await startSelecting(options);
    await selectionWorks();
    await sequencer.inject('restart');
    await selectionWorks();
    await expectNoTargetEjected();
  });

  it('keeps the reads that were in a pore when it came back', async () => {
    const { sequencer, until, rows, daemon, selectionWorks } = await startSelecting();
    await until(() => rows.some(isEjected));
    const from = sequencer.now;
    await sequencer.inject('restart', 4);
    const back = sequencer.now;
    await selectionWorks();
    expect(await daemon.metric('reconnects_total')).toBe(1);
    expect(rows.filter((row) => isEjected(row) && row.startSeconds > from && row.startSeconds < back)).toEqual([]);
  });

  it('warns, in MinKNOW and as a metric, of silence and of refused unblocks', async () => {
    const { sequencer, until, rows, messages, daemon, selectionWorks } = await startSelecting({}, [
      '--alert-seconds',
      '3',
    ]);
    await until(() => rows.some(isEjected));
    for (const [kind, alert, warning] of [
      ['silence', 'no_decisions', /No decisions were made/],
      ['refuse-unblocks', 'unblocks_refused', /MinKNOW refused \d+ of \d+ unblocks/],
    ]) {
      const fault = sequencer.inject(kind, 18);
      await until(() => messages.some(({ severity, text }) => severity === 'warning' && warning.test(text)));
      expect(await daemon.metric(`alert{alert="${alert}"}`)).toBe(1);
      await fault;
      await selectionWorks();
    }
    expect(await daemon.metric('alert{alert="no_decisions"}')).toBe(0);
  });
});
