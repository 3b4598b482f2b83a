// What each release offered and stored must go on working. `npm run pin-release` adds a release.
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readDepthRecord } from '../../src/daemon/goals/depth-file.js';
import { readGoalState } from '../../src/daemon/goals/state-file.js';
import { Decider } from '../../src/decide/decider.js';
import { loadExperiment } from '../../src/experiment/load-experiment.js';
import { loadPoreModel, standardise, sumTerms } from '../../src/formats/pore-model.js';
import { Aligner, Basecaller, loadModel, readSequences, reverseComplement } from '../../src/index.js';
import { packagePath } from '../../src/package.js';
import { readProfile } from '../../src/simulate/reads/profile.js';
import { loadSample } from '../../src/simulate/sample.js';
import { runPorekeeper, scratchFolder, startProcess } from '../support/cli.js';
import { folderWith, take } from '../support/samples.js';
import { connect, openSequencer } from '../support/sequencer.js';
import { collect, collectReads } from '../support/signal.js';

const RELEASES = packagePath('test/fixtures/releases');

const linesOf = (text: string) => text.trimEnd().split('\n');

/** The name, strand, contig and span of each read's first line in a PAF file. */
function placesIn(paf: string) {
  const rows = linesOf(paf).map((line) => line.split('\t'));
  return rows
    .filter(([name], at) => name !== rows[at - 1]?.[0])
    .map(([name, , , , strand, contig, , start, end]) => ({ name, strand, contig, start: +start, end: +end }));
}

async function expectPlaces(args: string[], truth: ReturnType<typeof placesIn>) {
  const { status, stdout, stderr } = await runPorekeeper(['map', '--workers', '1', ...args]);
  expect(status, stderr).toBe(0);
  const found = placesIn(stdout);
  const withoutSpan = ({ name, strand, contig }) => `${name} ${strand} ${contig}`;
  expect(found.map(withoutSpan)).toEqual(truth.map(withoutSpan));
  expect(found.filter(({ start, end }, at) => start >= truth[at].end || end <= truth[at].start)).toEqual([]);
}

it('has pinned the first release', () => expect(readdirSync(RELEASES)).toContain('0.1.0'));

describe.each(readdirSync(RELEASES))('release %s', (version) => {
  const path = (name = '') => join(RELEASES, version, name);
  const text = (name: string) => readFileSync(path(name), 'utf8');
  const sequencesOf = async (name: string) =>
    (await collect(readSequences(path(name)))).map(({ name, sequence }) => ({ name, bases: String(sequence) }));
  /** For what may write beside its input. */
  const copyOf = (name: string) => {
    const copy = join(scratchFolder(), name);
    cpSync(path(name), copy, { recursive: true });
    return copy;
  };

  it('has lost no command, flag, TOML key, output column, metric or export', async () => {
    const scratch = scratchFolder();
    const survey = [packagePath('test/releases/survey.js'), packagePath('.'), path(), scratch];
    const { status, stderr } = await startProcess(process.execPath, survey).finished;
    expect(status, stderr).toBe(0);
    const kept = new Set(linesOf(readFileSync(join(scratch, 'promises.txt'), 'utf8')));
    expect(linesOf(text('promises.txt')).filter((promise) => !kept.has(promise))).toEqual([]);
  });

  it.each(['alignment.index', 'bases.rindex'])('finds every stretch of both strands in its %s', async (index) => {
    const tiles = (await sequencesOf('genome.fa')).flatMap(({ name: contig, bases }) =>
      bases.match(/.{500}/g).flatMap((tile, at) => {
        const span = { contig, start: 500 * at, end: 500 * at + 500 };
        return [
          { ...span, name: `${contig}_${at}_forward`, strand: '+', bases: tile },
          { ...span, name: `${contig}_${at}_reverse`, strand: '-', bases: reverseComplement(tile) },
        ];
      }),
    );
    const queries = folderWith({ 'tiles.fa': tiles.map(({ name, bases }) => `>${name}\n${bases}\n`).join('') });
    await expectPlaces([copyOf(index), queries('tiles.fa')], tiles);
  });

  it('has every base of the reference in its alignment index', async () => {
    const aligner = await Aligner.open(copyOf('alignment.index'));
    const stored = aligner.sequenceNames.map((name) => ({ name, bases: aligner.sequence(name) }));
    expect(stored).toEqual(await sequencesOf('genome.fa'));
  });

  it('places and classifies signal with its signal r-index', async () => {
    const [index, truth] = [copyOf('signal.rindex'), placesIn(text('reads.paf'))];
    await expectPlaces([index, path('reads.blow5')], truth);
    const { stdout } = await runPorekeeper(['classify', '--workers', '1', '--index', index, path('reads.blow5')]);
    const classes = linesOf(stdout).map((line) => line.split('\t')[1]);
    expect(classes.slice(1)).toEqual(truth.map(({ contig }) => (contig === 'phage' ? 'pos_class' : 'neg_class')));
  });

  it('calls its signal with its model as it did, but for rounding', async () => {
    const calls = new Basecaller(await loadModel(path('model.pkm'))).call(await collectReads(path('reads.blow5')));
    const before = await sequencesOf('reads.fastq');
    expect(calls).toHaveLength(before.length);
    const words = before.flatMap(({ bases }, at) =>
      bases.match(/.{10}/g).map((word) => calls[at].sequence.includes(word)),
    );
    // A model with one wrong layer gets almost none.
    expect(words.filter(Boolean).length / words.length).toBeGreaterThan(0.7);
  });

  it('has every level and trait of its pore model', async () => {
    const { k, picoamps, terms, traits } = JSON.parse(text('pore-model.json'));
    const model = await loadPoreModel(path('pore-model.json'));
    const levels = sumTerms(k, terms);
    standardise(levels);
    expect(model).toMatchObject({ k, picoamps, traits: { motorLead: traits.motorLead } });
    expect(levels.filter((level, kmer) => Math.abs(level - model.levels[kmer]) > 1e-4)).toHaveLength(0);
    const inThousandths = (list) =>
      list.map(({ places, values }) => ({ places, values: Array.from(values, (value) => Math.round(1000 * value)) }));
    expect([model.traits.dwell, model.traits.noise].map(inThousandths)).toEqual([traits.dwell, traits.noise]);
  });

  it('has all of its read profile', async () => {
    const { reads, lengths, qualities, errors } = JSON.parse(text('profile.json'));
    expect(await readProfile(path('profile.json'))).toMatchObject({ reads, lengths, qualities, errors });
  });

  it('draws molecules from its sample files', async () => {
    const { shares, signal } = await loadSample(path('sample.toml'));
    expect(shares.map(({ name, share }) => `${name} ${share}`)).toEqual(['phage 0.5', 'host 0.5']);
    expect(signal.chemistry).toBe('r10.4.1');
    for (const name of readdirSync(path('configs/samples')).filter((name) => name.endsWith('.toml')))
      expect(take(await loadSample(path(`configs/samples/${name}`)), 3), name).toHaveLength(3);
  });

  it('loads its example experiments', async () => {
    for (const name of readdirSync(path('configs')).filter((name) => name.endsWith('.toml')))
      await expect(loadExperiment(path(`configs/${name}`), { checkPlugins: false }), name).resolves.toBeDefined();
  });

  it('goes on from its goal counts', async () => {
    const { runId, tallies, awaited } = JSON.parse(text('goals.json'));
    const state = await readGoalState(copyOf('goals.json'), runId);
    expect(state).toMatchObject({ tallies, awaited });
    const contigs = (await sequencesOf('genome.fa')).map(({ name, bases }) => ({ name, length: bases.length }));
    const { goals } = new Decider(await loadExperiment(path('goals.toml')), { channelCount: 512, contigs });
    goals.restore(state);
    expect(goals.progress()).toMatchObject(tallies.map(({ name, kept, finished }) => ({ name, kept, finished })));
  });

  it.runIf(existsSync(path('depth.bin')))('goes on from its depth at each position', async () => {
    const { runId } = JSON.parse(linesOf(text('depth.bin'))[0]);
    const record = await readDepthRecord(copyOf('depth.bin'), runId);
    const contigs = (await sequencesOf('genome.fa')).map(({ name, bases }) => ({ name, length: bases.length }));
    const { goals } = new Decider(await loadExperiment(path('positions.toml')), { channelCount: 512, contigs });
    goals.restoreDepth(record);
    expect(goals.depthMap.record).toBe(record);
    expect(goals.progress().some(({ reached }) => reached > 0)).toBe(true);
  });

  it("serves the clients that trust its sequencer's state folder", async () => {
    const stateDir = copyOf('sequencer-state');
    const { connection } = await openSequencer({ stateDir, requireClientCertificate: true });
    const [caFile, chainFile, keyFile] = ['ca.crt', 'client.crt', 'client.key'].map((name) =>
      path(`sequencer-state/${name}`),
    );
    const position = await connect({ ...connection, caFile, clientCertificate: { chainFile, keyFile } });
    expect(await position.currentRun()).toBeDefined();
  });
});
