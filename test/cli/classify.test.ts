import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, runPorekeeper, scratchFolder } from '../support/cli.js';
import { dataPath, describeWith, realData } from '../support/data.js';
import { region } from '../support/experiments.js';
import { E_COLI, isEjected, LAMBDA, lambdaAndColi, parseTable, readTable, startDaemon } from '../support/live.js';
import { HOST, PHAGE, readsOf, saveFasta, shareOf, sourceOf, STRANGER } from '../support/methods.js';
import { openSequencer } from '../support/sequencer.js';
import { saveReads } from '../support/signal.js';
import { simulatedReads } from '../support/simulated.js';

const originOf = (row) => row.read_id.split('_')[0];

/** A folder with an R9.4.1 index of the phage against the host, and reads of those and of a stranger. */
async function prepared() {
  const cwd = scratchFolder();
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  saveFasta(cwd, 'phage.v2.fa', PHAGE);
  saveFasta(cwd, 'host.fasta', HOST);
  write('nulls.txt', '# hosts\r\nhost.fasta\r\n');
  const reads = await readsOf([PHAGE, HOST, STRANGER], 'r9.4.1', 45, 4);
  await saveReads(join(cwd, 'reads.blow5'), reads);
  const run = (line) => runPorekeeper(line.split(' '), { cwd });
  const refuses = (line, message) => expectRefusal(line.split(' '), message, { cwd });
  expect((await run('index --method rindex -p phage.v2.fa -n nulls.txt --chemistry r9.4.1 -o both.rix')).status).toBe(
    0,
  );
  return { cwd, reads, write, run, refuses };
}

describe('the r-index commands', () => {
  it("classify reads, write Sigmoni's files and tune a threshold", async () => {
    const { cwd, reads, write, run } = await prepared();
    const labels = { phage: 'pos_class', host: 'neg_class', stranger: 'unclassified' };
    write(
      'truth.tsv',
      `read_id\tclass\n${reads.map(({ id, truth }) => `${id}\t${labels[truth.contig.name]}\n`).join('')}`,
    );
    const { stdout, stderr } = await run(
      'classify --index both.rix reads.blow5 --sp -a truth.tsv --out-dir out --workers 1',
    );
    const rows = parseTable(stdout);
    expect(rows.map((row) => row.read_id)).toEqual(reads.map(({ id }) => id));
    expect(shareOf(rows, (row) => row.class === labels[originOf(row)])).toBeGreaterThan(0.9);
    expect(stderr).toMatch(/^Best threshold: --thresh 1 \(F1 (1\.0|0\.9)/);
    expect(readTable(join(cwd, 'out/reads_binary.report'))).toEqual(
      rows.map((row) => ({ read_id: row.read_id, class: row.class })),
    );
    const [strings, lengths] = ['reads.fa', 'reads.fa.pseudo_lengths'].map((name) =>
      readFileSync(join(cwd, 'out', name), 'utf8').split('\n'),
    );
    expect([lengths[0], lengths[1].split(' ').length]).toEqual([`>${reads[0].id}`, strings[1].length]);

    const multi = parseTable(
      (await run('classify --index both.rix reads.blow5 --multi --complexity --workers 1')).stdout,
    );
    const files = { pos_class: 'phage.v2', neg_class: 'host', unclassified: 'unclassified' };
    expect(multi.map((row) => row.class)).toEqual(rows.map((row) => files[row.class]));
  });

  it('refuse another chemistry, bases for signal, damage and confused references', async () => {
    const { cwd, write, refuses } = await prepared();
    await saveReads(join(cwd, 'r10.blow5'), await readsOf([PHAGE], 'r10.4.1', 1));
    await refuses(
      'classify --index both.rix r10.blow5',
      /index of R9.4.1 signal, but r10.blow5 is R10.4.1.*--chemistry r10.4.1/,
    );
    await refuses('classify --index both.rix host.fasta', /host.fasta is not signal.*--alphabet bases/);
    const bytes = readFileSync(join(cwd, 'both.rix'));
    bytes[bytes.length >> 1] ^= 1;
    write('damaged.rix', bytes);
    await refuses('classify --index damaged.rix reads.blow5', /damaged.rix is a damaged index/);
    await refuses('index --method rindex -p host.fasta -n nulls.txt -o x.rix', /host.fasta is given twice/);
    await refuses('index --method rindex -p nulls.txt -o host.fasta', /host.fasta/);
  });

  it('take classes as targets, in validate, replay and a live run', async () => {
    const { cwd, write, run, refuses } = await prepared();
    write('typo.toml', `reference = "both.rix"\n${region('all', 'deplete', 'targets = ["neg_clas"]')}`);
    await refuses('validate typo.toml', /Did you mean "neg_class"/);
    write('exp.toml', `reference = "both.rix"\n${region('all', 'deplete', 'targets = ["neg_class"]')}`);
    expect((await run('validate exp.toml')).stdout).toMatch(/Method: rindex, on signal[^]*50.00% of the reference/);
    const ejected = parseTable((await run('replay --toml exp.toml reads.blow5 --workers 1')).stdout).filter(
      (row) => row.decision === 'unblock',
    );
    expect(new Set(ejected.map(originOf))).toEqual(new Set(['host']));

    const source = await sourceOf([PHAGE, HOST], 'r9.4.1');
    const { sequencer, rows, until, flags } = await openSequencer({ source, activeChannels: 12, speed: 6 });
    const daemon = startDaemon(['targets', '--toml', join(cwd, 'exp.toml'), '--workers', '1', ...flags]);
    await daemon.selecting();
    await until(() => rows.filter(isEjected).length >= 10);
    sequencer.stopRun();
    await daemon.finished;
    expect(new Set(rows.filter(isEjected).map((row) => row.sourceId.split(':')[0]))).toEqual(new Set(['host']));
  });
});

/** Replays reads under a rule that depletes the reference, and gives the contigs of those that are ejected. */
async function deplete({ reads, contigOf }, fasta: string, method: string) {
  const cwd = scratchFolder();
  await saveReads(join(cwd, 'reads.blow5'), reads);
  let settings = `reference = '${fasta}'\nmethod = "${method === 'DTW' ? 'dtw' : 'rindex'}"`;
  if (method.endsWith('bases')) {
    await runPorekeeper(['index', '--method', 'rindex', '--alphabet', 'bases', fasta, '-o', 'bases.rix'], { cwd });
    settings = "reference = 'bases.rix'";
  }
  writeFileSync(join(cwd, 'exp.toml'), `${settings}\n${region('all', 'deplete')}`);
  const { stdout } = await runPorekeeper(['replay', '--toml', 'exp.toml', 'reads.blow5', '--workers', '1'], { cwd });
  return parseTable(stdout).flatMap((row) => (row.decision === 'unblock' ? contigOf({ sourceId: row.read_id }) : []));
}

const METHODS = ['DTW', 'an r-index of signal', 'an r-index of bases'];

it.each(METHODS)('depletes a host with %s', async (method) => {
  const fasta = saveFasta(scratchFolder(), 'host.fa', HOST);
  expect(await deplete(await simulatedReads(16, 'r9.4.1'), fasta, method)).toEqual(Array(8).fill(HOST.name));
});

describeWith([realData], 'the other methods, on real reads', () => {
  it.each(METHODS)('deplete lambda with %s', async (method) => {
    const ejected = await deplete(await lambdaAndColi(), dataPath('refs/lambda.fa.gz'), method);
    expect(ejected.filter((contig) => contig === LAMBDA).length).toBeGreaterThanOrEqual(7);
    expect(ejected).not.toContain(E_COLI);
  });

  it('put amplicon reads in their place from 1.2 s, by DTW', async () => {
    const [reference, reads] = ['refs/sarscov2_MN908947.3.fa.gz', 'reads/r9_amplicons/reads.blow5'].map(dataPath);
    const { stdout } = await runPorekeeper([
      'map',
      '--method',
      'dtw',
      reference,
      reads,
      '--first-seconds',
      '1.2',
      '-N',
      '0',
      '--workers',
      '1',
    ]);
    const truths = new Map(readTable(dataPath('reads/r9_amplicons/truth.tsv')).map((row) => [row.read_id, row]));
    const isRight = ([id, , , , strand, , , start, end]) => {
      const truth = truths.get(id);
      return strand === truth.strand && start > truth.ref_start - 50 && end - 50 < truth.ref_end;
    };
    expect(
      stdout
        .trimEnd()
        .split('\n')
        .map((line) => line.split('\t'))
        .filter(isRight).length,
    ).toBeGreaterThanOrEqual(85);
  });
});
