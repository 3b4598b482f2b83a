import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, FAST_R9_MODEL, realData } from '../support/data.js';
import { region, SIX_ACTIONS } from '../support/experiments.js';
import { parseTable, r9Experiment, readTable, startDaemon } from '../support/live.js';
import { HOST, saveFasta, shareOf } from '../support/methods.js';
import { openSequencer } from '../support/sequencer.js';
import { collectReads, saveReads } from '../support/signal.js';
import { simulatedExperiment, simulatedReads, UNWANTED } from '../support/simulated.js';

describe('replay', () => {
  async function recorded() {
    const library = await simulatedReads();
    const path = join(scratchFolder(), 'reads.blow5');
    await saveReads(path, library.reads);
    return { ...library, path };
  }

  it('makes the decisions that the live daemon makes, whatever the workers', async () => {
    const { path, source, contigOf } = await recorded();
    const toml = simulatedExperiment();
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
    expect(ejected).toEqual(Array(8).fill(UNWANTED));

    const { sequencer, rows, flags } = await openSequencer({ source, activeChannels: 6, speed: 3 });
    const daemon = startDaemon(['targets', '--toml', toml, ...flags]);
    await daemon.selecting();
    const live = () => daemon.decisions().filter(({ mode }) => /^(single|multi)_/.test(mode));
    do await sequencer.elapse(3);
    while (live().length < 12);
    sequencer.stopRun();
    await daemon.finished;
    for (const { read_id, decision } of live()) {
      expect(decision).toBe(finals.get(rows.find(({ readId }) => readId === read_id).sourceId).decision);
    }
  });

  it("runs a readfish file, with its chunk limits and its plugins' logs", async () => {
    const { path } = await recorded();
    const cwd = scratchFolder();
    writeFileSync(
      join(cwd, 'readfish.toml'),
      `[caller_settings.dorado]\naddress = "ipc:///tmp/none"\nconfig = "dna_r10.4.1_e8.2_400bps_5khz_fast"\ndebug_log = "calls.fq"
[mapper_settings.mappy]\nfn_idx_in = '${saveFasta(cwd, 'host.fa', HOST)}'\ndebug_log = "hits.paf"
[[regions]]\nname = "slow"\nmin_chunks = 3\nmax_chunks = 3\ntargets = []\n${SIX_ACTIONS}`,
    );
    const { stdout } = await runPorekeeper(['replay', '--toml', 'readfish.toml', path], {
      cwd,
    });
    const table = parseTable(stdout);
    const finals = table
      .filter(({ decision }) => decision !== 'proceed')
      .map(({ mode, counter }) => `${mode} ${counter}`);
    expect(finals.toSorted()).toEqual([...Array(8).fill('above_max_chunks 4'), ...Array(8).fill('single_off 3')]);
    expect(readFileSync(join(cwd, 'calls.fq'), 'utf8').match(/ ch=\d+\n/g)).toHaveLength(table.length);
    expect(readFileSync(join(cwd, 'hits.paf'), 'utf8')).toMatch(/\thost\t30000\t/);
  });
});

describeWith([realData], 'replay of real reads', () => {
  it.each([
    ['r9', 'r9.4.1', 'r9.fa.gz'],
    ['r9', FAST_R9_MODEL, 'r9.fa.gz'],
    ['r10_4khz', 'r10.4.1', 'r10.fa.gz'],
    ['r10_5khz', 'r10.4.1', 'r10.fa.gz'],
  ])('keeps the reads of its targets and ejects others: %s with %s', async (set, model, reference) => {
    // The truth is of a whole read, so it holds for the start only where the alignment reaches that far.
    const known = readTable(dataPath(`reads/${set}/truth.tsv`)).filter(
      (row) => row.contig !== '*' && row.read_start < 300,
    );
    const truth = new Map(known.map((row) => [row.read_id, row.contig]));
    const all = await collectReads(dataPath(`reads/${set}/reads.blow5`));
    const placed = all.filter(({ id, samples, run }) => truth.has(id) && samples.length > 5 * run.sampleRate);
    const step = Math.ceil(placed.length / 60);
    const reads = placed.filter((_, at) => at % step === 0);
    const path = await saveReads(join(scratchFolder(), 'reads.blow5'), reads);
    const contigs = [...new Set(reads.map(({ id }) => truth.get(id)))].sort();
    // R9's human contigs are copies of the same loci, so they must all be on one side.
    const targets = contigs.filter((name, at) => (set === 'r9' ? /^(K-12|AP0)/.test(name) : at % 2 === 0));
    const rules = region('panel', 'enrich', `targets = ${JSON.stringify(targets)}`);
    const toml = r9Experiment(rules, dataPath(`refs/${reference}`));
    const { stdout } = await runPorekeeper(['replay', '--toml', toml, '--model', model, '--workers', '1', path]);
    const ejected = new Set(parseTable(stdout).flatMap((row) => (row.decision === 'unblock' ? row.read_id : [])));
    const shareEjected = (isWanted: boolean) =>
      shareOf(
        reads.filter(({ id }) => targets.includes(truth.get(id)) === isWanted),
        ({ id }) => ejected.has(id),
      );
    expect(shareEjected(true)).toBeLessThanOrEqual(0.02);
    expect(shareEjected(false)).toBeGreaterThanOrEqual(0.7);
  });
});
