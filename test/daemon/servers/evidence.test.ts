import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper, scratchFolder, startPorekeeper } from '../../support/cli.js';
import { isEjected } from '../../support/live.js';
import { startSelecting } from '../../support/selecting.js';
import { openSequencer } from '../../support/sequencer.js';
import { UNWANTED, WANTED } from '../../support/simulated.js';

const warnsOf = (messages, pattern) =>
  messages.some(({ severity, text }) => severity === 'warning' && pattern.test(text));

describe('the daemon, where the evidence is in doubt', () => {
  it('keeps wanted reads that begin with a stall, and still ejects others', async () => {
    const { rows, until, contigOf, expectNoTargetEjected } = await startSelecting({
      quirks: ['long-stalls'],
      activeChannels: 16,
    });
    const stalled = (contig, seconds) =>
      rows.filter((row) => contigOf(row) === contig && row.fullSeconds > 5 + seconds);
    await until(() => stalled(UNWANTED, 1).some(isEjected));
    const before = stalled(WANTED, 3.3).length;
    await until(() => stalled(WANTED, 3.3).length >= before + 4);
    await expectNoTargetEjected();
  });

  it('counts no bases while a pore is blocked', async () => {
    const goals = `[goals]\ntargets = ["${WANTED}"]\nbases = 100000000\n`;
    const { rows, until, contigOf, daemon } = await startSelecting({ quirks: ['blocked-pores'], speed: 5 }, [], goals);
    await daemon.selecting();
    const isBlockedTarget = (row) => contigOf(row) === WANTED && row.fullSeconds > 10;
    const before = rows.filter(isBlockedTarget).length;
    await until(() => rows.filter(isBlockedTarget).length >= before + 8);
    await daemon.stop();
    const saved = readdirSync(daemon.folder).find((name) => name.endsWith('_goals.json'));
    const [{ finished, bases }] = JSON.parse(readFileSync(join(daemon.folder, saved), 'utf8')).tallies;
    // Every strand moves for 5 s, which is 2,000 bases, and a blocked pore would add 4,000.
    expect(finished).toBeGreaterThan(2);
    expect(bases / finished).toBeGreaterThan(1200);
    expect(bases / finished).toBeLessThan(2300);
  });

  it.each([
    ['no-calibration', /has no calibration/],
    ['slow-kit', /260 bases per second/],
    ['unknown-kit', /SQK-NEW115 is new/],
  ])('ejects nothing with %s, and says so in both logs and in doctor', async (quirk, reason) => {
    const { rows, messages, until, daemon, flags, toml } = await startSelecting({ quirks: [quirk] });
    await daemon.printed(reason);
    const before = rows.length;
    await until(() => warnsOf(messages, reason) && rows.length > before + 24);
    expect(rows.filter(isEjected)).toEqual([]);
    expect([await daemon.metric('alert{alert="not_selecting"}'), (await daemon.get('/readyz')).status]).toEqual([
      1, 503,
    ]);
    const doctor = await runPorekeeper(['doctor', '--no-measure', '--toml', toml, ...flags]);
    expect([doctor.status, doctor.stdout]).toEqual([1, expect.stringMatching(reason)]);
  });

  it('serves a mislabelled run with the named model only when the user insists', async () => {
    const { flags, toml, messages, selectionWorks, expectNoTargetEjected, daemon } = await startSelecting(
      { quirks: ['mislabelled'] },
      ['--model', 'r10.4.1', '--insist'],
    );
    await selectionWorks();
    expect(warnsOf(messages, /because of --insist, although .* is labelled r9.4.1/)).toBe(true);
    await daemon.stop();
    await expectRefusal(['targets', '--toml', toml, '--model', 'r10.4.1', ...flags], /mislabelled, add --insist/);
    await expectNoTargetEjected();
  });

  it('ejects no unmapped read before any read has mapped, and warns', async () => {
    const { rows, messages, until } = await startSelecting({ quirks: ['mislabelled'] }, ['--alert-seconds', '2']);
    await until(() => warnsOf(messages, /Almost nothing maps/));
    expect(rows.filter(isEjected)).toEqual([]);
  });
});

describe('the daemon, where it cannot select', () => {
  it('shows why a stream is refused, and never says that it selects', async () => {
    const { messages, until, daemon } = await startSelecting({ quirks: ['refuse-stream'] }, ['--alert-seconds', '2']);
    await until(() => warnsOf(messages, /get_live_reads gave FAILED_PRECONDITION: Live reads are turned off/));
    await until(() => warnsOf(messages, /No decisions/));
    expect(daemon.output.stderr).not.toMatch(/Selecting|resumed/);
    expect((await daemon.get('/readyz')).status).toBe(503);
  });

  it.each([
    [['ignore-unblocks'], /confirmed \d+ unblocks .* went on/],
    [['ignore-unblocks', 'no-answers'], /or did not carry them out/],
  ])('warns of %s', async (quirks, warning) => {
    const { messages, until, daemon } = await startSelecting({ quirks, activeChannels: 16 }, ['--alert-seconds', '5']);
    await until(() => warnsOf(messages, warning));
    expect(await daemon.metric('alert{alert="unblocks_refused"}')).toBe(1);
  });
});

describe('the daemon, beside other things that MinKNOW does', () => {
  it("warns of MinKNOW's own adaptive sampling", async () => {
    const { messages, selectionWorks } = await startSelecting({ quirks: ['own-adaptive-sampling'] });
    await selectionWorks();
    expect(warnsOf(messages, /own adaptive sampling is on/)).toBe(true);
  });

  it('passes over a flow-cell check, and keeps apart the files of pooled runs', async () => {
    const quirks = ['flow-cell-check', 'pooled-output'];
    const { sequencer, rows, messages, until, flags } = await openSequencer({ quirks, runs: 3, speed: 6 });
    const runs = [];
    sequencer.on('run', (run) => run.stage === 'sequencing' && runs.push(run));
    const daemon = startPorekeeper(['unblock-all', '--follow', ...flags], { cwd: scratchFolder() });
    await daemon.printed(/Waiting for a run/);
    expect(messages).toEqual([]);
    for (const run of [2, 3]) {
      sequencer.stopRun();
      await until(() => rows.some((row) => row.run === run && isEjected(row)));
    }
    daemon.child.kill();
    await daemon.finished;
    expect(rows.filter((row) => row.run === 1 && isEjected(row))).toEqual([]);
    const [, { id, outputPath }] = runs;
    const runOf = (readId) => rows.find((row) => row.readId === readId)?.run;
    const runsIn = (name) =>
      new Set(readFileSync(join(outputPath, name), 'utf8').split('\n').map(runOf).filter(Boolean));
    expect([runsIn('unblocked_read_ids.txt'), runsIn(`${id}_unblocked_read_ids.txt`)]).toEqual([
      new Set([2]),
      new Set([3]),
    ]);
    expect(readdirSync(outputPath)).toContain(`${id}_channels.toml`);
  });
});
