import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runPorekeeper } from '../support/cli.js';
import { region } from '../support/experiments.js';
import { startDaemon } from '../support/live.js';
import { openSequencer } from '../support/sequencer.js';
import { tinyExperiment } from '../support/tiny-experiment.js';

const BRIEFLY = ['--workers', '1', '--measure-seconds', '0.2'];

async function doctor(...args: string[]) {
  const { status, stdout, stderr } = await runPorekeeper(['doctor', ...args]);
  const entries = [...stdout.matchAll(/^(\w+) +(\w+) +(.*(?:\n .*)*)/gm)];
  const checks = Object.fromEntries(entries.map(([, outcome, check, text]) => [check, `${outcome} ${text}`]));
  return { status, stderr, checks };
}

describe('doctor', () => {
  it('passes every link, measures the computer, and leaves the run alone', async () => {
    const { flags, rows, messages, sequencer } = await openSequencer({ flowCell: 'flongle' });
    const { toml } = tinyExperiment(
      `control_channels = "even"\n${region('a', 'enrich', 'targets = ["plasmid,0,500,+"]')}`,
    );
    const { status, checks } = await doctor(...flags, '--toml', toml, '--measure', ...BRIEFLY);
    expect(checks).toEqual({
      ca: expect.stringMatching(/^ok .*ca\.crt/),
      manager: expect.stringMatching(/^ok MinKNOW 6\.4\.3 at 127/),
      token: expect.stringMatching(/^ok Let in with the local token/),
      position: expect.stringMatching(/^ok MS00000 at/),
      run: expect.stringMatching(/^ok MS00000 is sequencing: FLO-MIN114.* 126 channels/),
      experiment: expect.stringContaining('is valid'),
      model: expect.stringMatching(/^ok .*fits the run/),
      reference: expect.stringContaining('has 5,000 bases in 1 sequence.'),
      memory: expect.stringMatching(/\d+ MB at most was used with your reference/),
      capacity: expect.stringMatching(/About [1-9]\d* channels on 1 worker\..* 63 .*\n.*simulated.*\n +Assumed: /),
    });
    expect(status).toBe(0);
    await sequencer.stop();
    expect(rows.length).toBeGreaterThan(0);
    expect([rows.filter(({ endReason }) => endReason === 'unblocked'), messages]).toEqual([[], []]);
  });

  it('finds a wrong position, a damaged model and a wrong target in one go', async () => {
    const { flags } = await openSequencer();
    const { toml, model } = tinyExperiment(region('panel', 'enrich', 'targets = ["plasmod"]'));
    writeFileSync(join(model, '0.conv.bias.tensor'), 'cut short');
    const { status, checks } = await doctor(...flags, '--device', 'X1', '--toml', toml, '--no-measure');
    expect(checks).toMatchObject({
      position: expect.stringMatching(/^FAIL .*one of: MS00000/),
      model: expect.stringMatching(/^FAIL .*Download the model again/),
      reference: expect.stringMatching(/^FAIL [^]*plasmid/),
    });
    expect(status).toBe(1);
  });

  it('does not load the computer beside a running daemon', async () => {
    const { flags } = await openSequencer();
    const daemon = startDaemon(['unblock-all', ...flags]);
    await daemon.selecting();
    const { status, checks } = await doctor(...flags, '--toml', tinyExperiment().toml);
    expect([status, checks.capacity]).toEqual([0, expect.stringMatching(/^skip .*--measure/)]);
    expect([await daemon.metric('selecting'), await daemon.metric('reconnects_total')]).toEqual([1, 0]);
  });
});
