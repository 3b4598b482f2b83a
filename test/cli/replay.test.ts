import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, realData } from '../support/data.js';
import { SIX_ACTIONS } from '../support/experiments.js';
import { E_COLI, lambdaAndColi, parseTable, r9Experiment, startDaemon } from '../support/live.js';
import { openSequencer } from '../support/sequencer.js';
import { saveReads } from '../support/signal.js';

describeWith([realData], 'replay', () => {
  async function recorded() {
    const library = await lambdaAndColi();
    const path = join(scratchFolder(), 'reads.blow5');
    await saveReads(path, library.reads);
    return { ...library, path };
  }

  it('makes the decisions that the live daemon makes, whatever the workers', async () => {
    const { path, source, contigOf } = await recorded();
    const toml = r9Experiment();
    const replay = async (workers) => {
      const { stdout } = await runPorekeeper(['replay', '--toml', toml, path, '--workers', workers]);
      return parseTable(stdout).map((row) => ({ ...row, timestamp: undefined }));
    };
    const table = await replay('1');
    expect(await replay('2')).toEqual(table);
    const finals = new Map(table.map((row) => [row.read_id, row]));
    expect(finals.size).toBe(16);
    const ejected = [...finals]
      .filter(([, { decision }]) => decision === 'unblock')
      .map(([sourceId]) => contigOf({ sourceId }));
    // Parts of lambda are also in E. coli, as prophage.
    expect(ejected.length).toBeGreaterThanOrEqual(6);
    expect(ejected).not.toContain(E_COLI);

    const { sequencer, rows, flags } = await openSequencer({ source, activeChannels: 6, speed: 3 });
    const daemon = startDaemon(['targets', '--toml', toml, ...flags]);
    await daemon.selecting();
    await sequencer.elapse(20);
    sequencer.stopRun();
    await daemon.finished;
    const live = daemon.decisions().filter((row) => row.action_override === 'False' && row.decision !== 'proceed');
    expect(live.length).toBeGreaterThan(8);
    for (const { read_id, decision } of live) {
      expect(decision).toBe(finals.get(rows.find(({ readId }) => readId === read_id).sourceId).decision);
    }
  });

  it("runs a readfish file, with its chunk limits and its plugins' logs", async () => {
    const { path } = await recorded();
    const cwd = scratchFolder();
    writeFileSync(
      join(cwd, 'readfish.toml'),
      `[caller_settings.dorado]\naddress = "ipc:///tmp/none"\nconfig = "dna_r9.4.1_450bps_fast"\ndebug_log = "calls.fq"
[mapper_settings.mappy]\nfn_idx_in = '${dataPath('refs/lambda.fa.gz')}'\ndebug_log = "hits.paf"
[[regions]]\nname = "slow"\nmin_chunks = 3\nmax_chunks = 3\ntargets = []\n${SIX_ACTIONS}`,
    );
    const { stdout } = await runPorekeeper(['replay', '--toml', 'readfish.toml', '--model', FAST_R9_MODEL, path], {
      cwd,
    });
    const table = parseTable(stdout);
    const finals = table
      .filter(({ decision }) => decision !== 'proceed')
      .map(({ mode, counter }) => `${mode} ${counter}`);
    expect(finals.toSorted()).toEqual([...Array(8).fill('above_max_chunks 4'), ...Array(8).fill('single_off 3')]);
    expect(readFileSync(join(cwd, 'calls.fq'), 'utf8').match(/ ch=\d+\n/g)).toHaveLength(table.length);
    expect(readFileSync(join(cwd, 'hits.paf'), 'utf8')).toMatch(/NC_001416\.1\|\t48502\t/);
  });
});
