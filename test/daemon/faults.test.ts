import { describe, expect, it } from 'vitest';
import { isEjected } from '../support/live.js';
import { startSelecting } from '../support/selecting.js';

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
