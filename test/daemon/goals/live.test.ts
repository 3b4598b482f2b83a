import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runPorekeeper, scratchFolder } from '../../support/cli.js';
import { isEjected, parseTable, startDaemon } from '../../support/live.js';
import { openSequencer } from '../../support/sequencer.js';
import { saveReads } from '../../support/signal.js';
import { simulatedExperiment, simulatedReads, UNWANTED, WANTED } from '../../support/simulated.js';

/** Goals for both contigs. Each test asks for some of the first and none of the second. */
const goalsOf = (amounts: string, more = '') =>
  simulatedExperiment(`[goals]\ntargets = ["${WANTED}", "${UNWANTED}"]\n${amounts}\n${more}`);

async function startRun() {
  const { source, contigOf } = await simulatedReads();
  const opened = await openSequencer({ source, activeChannels: 4, captureSeconds: 0.3, speed: 3 });
  const stages: string[] = [];
  let id = '';
  opened.sequencer.on('run', (run) => ((id = run.id), stages.push(run.stage)));
  const start = (toml: string, ...flags: string[]) =>
    startDaemon(['targets', '--toml', toml, '--workers', '1', ...opened.flags, ...flags]);
  return { ...opened, contigOf, stages, start, runId: () => id };
}

describe('goals in a live run', () => {
  it('keeps what a goal asks for, ejects the rest, and stops the run by its id', async () => {
    const { start, sequencer, rows, messages, contigOf, runId } = await startRun();
    const daemon = start(goalsOf('reads = [4, 0]', 'stop_run = true\nstop_after_seconds = 2'));
    await sequencer.finished;
    const { status, stderr } = await daemon.finished;
    expect(status).toBe(0);
    expect(JSON.stringify(messages)).toContain(`will stop run ${runId()} in 2 s`);
    expect(stderr).toMatch(new RegExp(`${WANTED}: \\d+ reads of 4 reads, met; observed \\d+, ejected \\d+, kept \\d+`));

    const decided = (decision) => {
      const ids = daemon.decisions().flatMap(({ mode, read_id }) => (decision.test(mode) ? read_id : []));
      return rows.filter(({ readId }) => ids.includes(readId));
    };
    // Reads that were in their pores at the start count too, so the rules may need to keep fewer than four.
    expect(decided(/_on$/).length).toBeLessThanOrEqual(4);
    const kept = decided(/_on$|first_read/).filter(({ endReason }) => endReason === 'finished');
    expect(kept.length).toBeGreaterThanOrEqual(4);
    expect(
      new Set(
        decided(/goal_met/)
          .filter(isEjected)
          .map(contigOf),
      ),
    ).toEqual(new Set([WANTED, UNWANTED]));
  });

  it('measures kept reads, goes on from its counts after a restart, and leaves the run going', async () => {
    const { start, stages, sequencer, rows, until } = await startRun();
    const toml = goalsOf('bases = [3000, 0]');
    const flags = ['--out-dir', scratchFolder()];
    const first = start(toml, ...flags);
    await first.printed(/Every goal is met, so you can stop run/);
    const finished = `goal_reads{goal="${WANTED}",stage="finished"}`;
    expect(await first.metric('goals{state="met"}')).toBe(2);
    await first.stop();
    const saved = readdirSync(flags[1]).find((name) => name.endsWith('_goals.json'));
    const [tally] = JSON.parse(readFileSync(join(flags[1], saved), 'utf8')).tallies;
    // Each read lasts 5 s, and is taken to move at 400 bases a second.
    expect(tally.bases / tally.finished).toBeGreaterThan(1500);
    expect(tally.bases / tally.finished).toBeLessThan(2200);

    const second = start(toml, ...flags);
    await second.printed(/Every goal is met/);
    expect(await second.metric(finished)).toBe(tally.finished);
    const from = sequencer.now;
    await until(() => rows.filter((row) => row.startSeconds > from && isEjected(row)).length >= 3);
    await second.stop();
    expect(second.decisions().filter(({ mode }) => mode.endsWith('_on'))).toEqual([]);
    expect(stages).toEqual([]);
  });

  it('counts from the files that are written, and only reports in a dry run', async () => {
    const { start, stages, sequencer, rows } = await startRun();
    const folder = join(scratchFolder(), 'not-yet-made');
    const more = `count_from = "files"\nfolder = '${folder}'\nstop_run = true\nstop_after_seconds = 0`;
    const daemon = start(goalsOf('reads = [2, 0]', more), '--dry-run');
    sequencer.on('read', ({ readId }) => {
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, `${readId}.fastq`), `@${readId}\nACGT\n+\n!!!!\n`);
    });
    await daemon.printed(/Every goal is met in run \S+ This is a dry run/);
    await sequencer.elapse(4);
    await daemon.stop();
    expect({ stages, ejected: rows.filter(isEjected) }).toEqual({ stages: [], ejected: [] });
    expect(daemon.decisions().map(({ mode }) => mode)).toContain('goal_met');
    expect(readdirSync(daemon.folder).filter((name) => name.includes('goals'))).toEqual([]);
  });

  it('ejects reads for places that are full, and knows those places after a restart', async () => {
    const { start, sequencer, rows, until } = await startRun();
    const toml = simulatedExperiment('[goals]\ndepth = 1\nper = "position"');
    const flags = ['--out-dir', scratchFolder()];
    const first = start(toml, ...flags);
    // The same few reads come again and again.
    await until(() => rows.filter(isEjected).length >= 2);
    const full = `goal_positions{goal="${WANTED}",state="full"}`;
    while (!((await first.metric(full)) > 0)) await sequencer.elapse(1);
    const before = await first.metric(full);
    const { stderr } = await first.stop();
    expect(stderr).toMatch(new RegExp(`${WANTED}: [\\d.]+% of positions at 1x`));

    const second = start(toml, ...flags);
    await second.printed(/The goals go on from the counts in .*_depth.bin/);
    expect(await second.metric(full)).toBeGreaterThanOrEqual(before);
    await second.stop();
    expect(readdirSync(flags[1]).filter((name) => name.endsWith('_unreached.bed'))).toHaveLength(1);
  });

  it('follows the goals in a replay', async () => {
    const path = join(scratchFolder(), 'reads.blow5');
    await saveReads(path, (await simulatedReads()).reads);
    const { stdout, stderr } = await runPorekeeper([
      'replay',
      '--workers',
      '1',
      '--toml',
      goalsOf('reads = [3, 0]'),
      path,
    ]);
    expect(parseTable(stdout).filter(({ decision }) => decision === 'stop_receiving')).toHaveLength(3);
    expect(stderr).toContain(`${WANTED}: 3 reads of 3 reads, met`);
    expect(stderr).toMatch(new RegExp(`${UNWANTED}: .* ejected [1-9], kept 0`));
  });
});
