import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runPorekeeper } from '../support/cli.js';
import { region } from '../support/experiments.js';
import { startDaemon } from '../support/live.js';
import { openSequencer, rampSource } from '../support/sequencer.js';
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
      core: expect.stringMatching(/^(ok|warn) Computing with the (native|WebAssembly) core/),
      stream: expect.stringMatching(/^ok .*was not opened\. Read classes: adapter/),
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

  it('measures a built-in model where there is no MinKNOW, no CA and no experiment', async () => {
    const { sequencer, connection } = await openSequencer();
    await sequencer.stop();
    const missing = `${connection.caFile}.missing`;
    const flags = ['--port', String(connection.port), '--ca-file', missing];
    const { status, stderr, checks } = await doctor(...flags, '--measure', ...BRIEFLY);
    expect(checks).toMatchObject({
      ca: expect.stringMatching(/^FAIL .*missing.*--ca-file/),
      manager: expect.stringMatching(/^FAIL Nothing answers.*--port/),
      position: expect.stringMatching(/^skip/),
      model: expect.stringMatching(/^ok .*r10\.4\.1/),
      capacity: expect.stringMatching(/About [1-9]\d* channels.*\n.*random reference/),
    });
    expect([status, stderr]).toEqual([1, 'porekeeper: Failed: ca, manager. The report gives the fix for each.\n']);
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

  it('fails a model and regions that do not fit the run, and a missing reference', async () => {
    const source = { ...rampSource(), run: { sampleRate: 4000, flowCell: 'FLO-MIN106' } };
    const { flags } = await openSequencer({ source });
    const { toml, reference } = tinyExperiment(['a', 'b', 'c'].map((name) => region(name, 'control')).join('\n'));
    const { checks } = await doctor(...flags, '--toml', toml, '--no-measure');
    expect(checks.experiment).toMatch(/^FAIL .*3 regions do not divide/);
    expect(checks.model).toMatch(/^FAIL .*Use the built-in model r9\.4\.1/);

    rmSync(reference);
    const without = await doctor(...flags, '--toml', toml, '--model', 'r9.4.1', '--no-measure');
    expect([without.checks.reference, without.checks.model]).toEqual([
      expect.stringMatching(/^FAIL .*reference\.fa/),
      expect.stringMatching(/^ok/),
    ]);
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
