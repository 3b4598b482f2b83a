import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper } from '../../support/cli.js';
import { isEjected } from '../../support/live.js';
import { startSelecting } from '../../support/selecting.js';
import { openSequencer } from '../../support/sequencer.js';

const linesWith = (daemon, pattern) => daemon.output.stderr.split('\n').filter((line) => pattern.test(line));

describe('the daemon, on a server that lacks something', () => {
  it.each([
    ['no-watch', /watch_current_protocol_run gave UNIMPLEMENTED: Not implemented, so/],
    ['short-watch', /watch_current_acquisition_run ended, so/],
    ['no-clocks', /joined by read id/],
    ['wrong-chunk-length', /do not last the 2 s .* now 0.8 s/],
    ['stuck-progress', /get_progress does not move/],
    ['no-answers', /does not answer actions/],
  ])('selects with %s, before and after a broken stream, and names its fallback once', async (quirk, fallback) => {
    const { sequencer, daemon, selectionWorks, expectNoTargetEjected } = await startSelecting({ quirks: [quirk] });
    await Promise.all([daemon.printed(fallback), selectionWorks()]);
    await sequencer.inject('drop-stream');
    await Promise.all([daemon.printed(/Selection has resumed/), selectionWorks()]);
    expect(linesWith(daemon, fallback)).toHaveLength(1);
    await expectNoTargetEjected();
  });

  it.each(['starting-acquisition', 'other-acquisition-id', 'stale-ca'])(
    'selects on one stream with %s',
    async (quirk) => {
      const { daemon, selectionWorks, expectNoTargetEjected } = await startSelecting({ quirks: [quirk] });
      await selectionWorks();
      expect(linesWith(daemon, /resumed|Trying again/)).toEqual([]);
      await expectNoTargetEjected();
    },
  );

  it('notices a pause that no watch reports', async () => {
    const { sequencer, daemon } = await startSelecting({ quirks: ['quiet-watch'] });
    await daemon.selecting();
    void sequencer.inject('pause', 600);
    await daemon.printed(/Waiting for the run to sequence \(paused\)/);
    await daemon.printed(/watch_current_protocol_run left out a change/);
    expect(await daemon.metric('selecting')).toBe(0);
  });

  it('counts the ejections that get no answer, and the chunks that it drops', async () => {
    const { sequencer, daemon, rows, selectionWorks } = await startSelecting({ quirks: ['no-answers', 'no-clocks'] });
    await daemon.selecting();
    await Promise.all([sequencer.inject('repeated-chunks'), selectionWorks()]);
    await selectionWorks();
    expect(await daemon.metric('chunks_dropped_total{reason="repeated"}')).toBeGreaterThan(0);
    const { stderr } = await daemon.stop();
    const [ejected, sent] = /(\d+) reads ejected.* of (\d+) sent\.\s*$/.exec(stderr).slice(1).map(Number);
    expect(ejected).toBeGreaterThan(0);
    expect(ejected).toBeLessThanOrEqual(rows.filter(isEjected).length);
    expect(sent).toBeGreaterThanOrEqual(rows.filter(isEjected).length);
  });

  it('blames an expired certificate, and not the choice of CA', async () => {
    const { flags } = await openSequencer({ quirks: ['expired-certificate'] });
    await expectRefusal(['unblock-all', ...flags], /has expired\. No CA can mend that\./);
  });

  it('has doctor name the same fallbacks', async () => {
    const { flags } = await openSequencer({ quirks: ['no-watch', 'stuck-progress', 'own-adaptive-sampling'] });
    const { status, stdout } = await runPorekeeper(['doctor', '--no-measure', ...flags]);
    expect(stdout).toMatch(
      /warn +stream[^]*watch_current_protocol_run gave UNIMPLEMENTED[^]*get_progress does not move/,
    );
    expect(stdout).toMatch(/warn +run .*own adaptive sampling is on/);
    expect(status).toBe(0);
  });
});
