import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper, scratchFolder } from '../../support/cli.js';
import { enrich, parseTable } from '../../support/live.js';
import { startSelecting } from '../../support/selecting.js';
import { simulatedExperiment, UNWANTED, WANTED } from '../../support/simulated.js';

const decisionsIn = (rows) =>
  rows.map((row) => [row.read_id, row.counter, row.mode, row.decision, row.seq_len].join(' '));

describe('a recording', () => {
  it.each([
    ['a usual server', [], undefined],
    [
      'a server without clocks, under goals',
      ['no-clocks', 'long-stalls'],
      `[goals]\ntargets = ["${WANTED}"]\nbases = 30000\n`,
    ],
  ])('of %s replays to the same decisions, through a broken stream', async (_, quirks, rules) => {
    const path = join(scratchFolder(), 'run.recording');
    const { sequencer, daemon, toml, rows, until, connection } = await startSelecting(
      { quirks },
      ['--record', path],
      rules,
    );
    for (const said of [/Selecting reads/, /Selection has resumed/]) {
      await daemon.printed(said);
      const before = rows.length;
      await until(() => rows.length > before + 25);
      await sequencer.inject('drop-stream');
    }
    const token = JSON.parse(
      readFileSync(connection.caFile.replace('ca.crt', `token-${connection.port}.json`), 'utf8'),
    ).token;
    await daemon.stop();

    const { stdout, stderr } = await runPorekeeper(['replay', '--toml', toml, path]);
    expect(new Set(daemon.decisions().map(({ decision }) => decision))).toContain('unblock');
    expect(decisionsIn(parseTable(stdout))).toEqual(decisionsIn(daemon.decisions()));
    expect(stderr).toMatch(/\b(\d+) of the \1 recorded actions are the same/);
    expect([statSync(path).mode & 0o077, token.length > 8, readFileSync(path).includes(token)]).toEqual([
      0,
      true,
      false,
    ]);
  });

  it("replays with the daemon's --model and --channels", async () => {
    const path = join(scratchFolder(), 'run.recording');
    const flags = ['--record', path, '--model', 'r10.4.1', '--insist', '--channels', '2', '256'];
    const { daemon, toml, selectionWorks } = await startSelecting({ quirks: ['mislabelled'] }, flags);
    await selectionWorks();
    await daemon.stop();
    const { stdout } = await runPorekeeper(['replay', '--toml', toml, path]);
    expect(daemon.decisions().map(({ condition }) => condition)).toContain('control_channels');
    expect(readFileSync(join(daemon.folder, 'channels.toml'), 'utf8')).toMatch(
      /"control_channels"\nchannels = .*\b257\b/,
    );
    expect(decisionsIn(parseTable(stdout))).toEqual(decisionsIn(daemon.decisions()));
  });

  it('ends at its limit, replaces no file, and replays when cut short or under other rules', async () => {
    const path = join(scratchFolder(), 'run.recording');
    const { daemon, toml, flags, selectionWorks } = await startSelecting({}, [
      '--record',
      path,
      '--record-limit',
      '0.5',
    ]);
    await daemon.printed(/has reached its size limit/);
    await selectionWorks();
    await daemon.stop();
    const whole = readFileSync(path);
    expect(whole.length).toBeLessThanOrEqual(500_000);
    await expectRefusal(['targets', '--toml', toml, '--record', path, ...flags], /is there already/);
    expect(readFileSync(path).equals(whole)).toBe(true);

    writeFileSync(path, whole.subarray(0, -5));
    const other = await runPorekeeper(['replay', '--toml', simulatedExperiment(enrich(UNWANTED)), path]);
    expect(other.stderr).toMatch(/is cut short/);
    const kept = new Set(
      daemon
        .decisions()
        .filter(({ mode }) => mode === 'single_on')
        .map((row) => row.read_id),
    );
    expect(parseTable(other.stdout).some((row) => row.decision === 'unblock' && kept.has(row.read_id))).toBe(true);

    writeFileSync(path, Buffer.from(whole).fill(0, 40, 60));
    await expectRefusal(['replay', '--toml', toml, path], /damaged at byte 23/);
    writeFileSync(path, 'porekeeper recording 2\n');
    await expectRefusal(['replay', '--toml', toml, path], /Update porekeeper/);
  });
});
