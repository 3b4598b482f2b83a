import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { randomBases, withErrors } from '../../bench/noisy-reads.js';
import { Decider } from '../../src/decide/decider.js';
import type { Evidence } from '../../src/engine/evidence.js';
import { indexSequences } from '../../src/engine/mappers/align/index.js';
import { AlignmentMapper } from '../../src/engine/mappers/align/method.js';
import { formatFasta, formatFastq } from '../../src/formats/sequence-file.js';
import { Random } from '../../src/simulate/random.js';
import { runPorekeeper } from '../support/cli.js';
import { experimentOf, hit, REFERENCE, region, SIX_ACTIONS, writeExperiment } from '../support/experiments.js';

/** chr1 and chr3 are each 0.5% of it. */
const CONTIGS = [
  { name: 'chr1', length: 10_000 },
  { name: 'chr2', length: 1_980_000 },
  { name: 'chr3', length: 10_000 },
];
const ENRICH = region('panel', 'enrich', 'targets = ["chr1", "chr3"]');
const DEPLETE = region('panel', 'deplete', 'targets = ["chr1", "chr3"]');

/** The places by contig, likeliest first. Those over 1% are hits too. */
function from(probabilities: Record<string, number>, missed = 0): Evidence {
  const places = Object.entries(probabilities).map(([contig, probability]) => ({ ...hit(contig), probability }));
  return { bases: 400, hits: places.filter(({ probability }) => probability > 0.01), origins: { places, missed } };
}

async function deciderOf(toml: string, contigs = CONTIGS) {
  const decider = new Decider(await experimentOf(REFERENCE + toml), { channelCount: 512, contigs });
  const outcome = (evidence: Evidence, count = 1) => {
    const { reason, action } = decider.decide({ channel: 1, count, evidence });
    return `${reason} ${action}`;
  };
  return { decider, outcome };
}

describe('enriching by risk', () => {
  it('decides at once where all the likely places are on one side', async () => {
    const { outcome } = await deciderOf(ENRICH);
    expect(outcome(from({ chr1: 0.5, chr3: 0.5 }))).toBe('multi_on stop_receiving');
    expect(outcome(from({ chr2: 0.5, chr4: 0.5 }, 0.01))).toBe('multi_off unblock');
    expect(outcome(from({ chr1: 0.9, chr2: 0.1 }, 0.1))).toBe('multi_on stop_receiving');
  });

  it('waits before it ejects a read that may come from a target, even one that is no hit', async () => {
    const { outcome } = await deciderOf(ENRICH);
    expect(outcome(from({ chr2: 0.995, chr1: 0.005 }))).toBe('single_off proceed');
    expect(outcome(from({ chr2: 1 }, 0.2))).toBe('single_off proceed');
  });

  it('waits before it ejects a read with a hit on target, however large the panel', async () => {
    const { outcome } = await deciderOf(region('most', 'enrich', 'targets = ["chr2"]'));
    expect(outcome(from({ chr1: 0.98, chr2: 0.02 }))).toBe('multi_on proceed');
    expect(outcome(from({ chr1: 0.995, chr2: 0.005 }))).toBe('single_off unblock');
  });

  it('waits before it keeps a read for a secondary hit', async () => {
    const { outcome } = await deciderOf(ENRICH);
    expect(outcome(from({ chr2: 0.8, chr1: 0.2 }), 3)).toBe('multi_on proceed');
  });

  it('keeps a read at the limit unless a target is remote, whatever is done with unmapped reads', async () => {
    const { outcome } = await deciderOf(`${ENRICH}max_chunks = 1\nabove_max_chunks = "unblock"`);
    expect(outcome(from({ chr2: 0.8, chr1: 0.2 }), 2)).toBe('multi_on stop_receiving');
    expect(outcome(from({ chr2: 0.985, chr1: 0.015 }, 0.3), 2)).toBe('multi_off unblock');
  });

  it('keeps a split read of which either part is on target', async () => {
    expect((await deciderOf(ENRICH)).outcome(from({ chr2: 1, chr1: 1 }))).toBe('multi_on stop_receiving');
  });

  it('does not wait where everything or nothing is a target', async () => {
    const doubtful = from({ chr1: 0.5, chr2: 0.5 }, 0.9);
    expect((await deciderOf(region('all', 'enrich'))).outcome(doubtful)).toBe('multi_on stop_receiving');
    expect((await deciderOf(region('all', 'deplete'))).outcome(doubtful)).toBe('multi_on unblock');
    expect((await deciderOf(region('none', 'enrich', 'targets = []'))).outcome(doubtful)).toBe('multi_off unblock');
  });

  it('follows targets that change between two chunks', async () => {
    const { decider, outcome } = await deciderOf(region('panel', 'enrich', 'targets = ["chr3"]'));
    const read = from({ chr2: 0.995, chr1: 0.005 });
    expect(outcome(read)).toBe('single_off unblock');
    decider.replaceRules(await experimentOf(REFERENCE + ENRICH));
    expect(outcome(read)).toBe('single_off proceed');
  });

  it('waits before it ejects for a goal that is met, while an open one is possible', async () => {
    const { decider, outcome } = await deciderOf('[goals]\ntargets = ["chr1", "chr3"]\nreads = 1\n');
    expect(outcome(from({ chr1: 1 }))).toBe('single_on stop_receiving');
    expect(decider.goals.plan).toBeDefined();
    expect(outcome(from({ chr1: 1 }))).toBe('goal_met unblock');
    expect(outcome(from({ chr1: 0.9, chr3: 0.1 }))).toBe('multi_on proceed');
    expect(outcome(from({ chr1: 0.9, chr3: 0.1 }), 4)).toBe('multi_on stop_receiving');
  });

  it.each([`[[regions]]\nname = "a"\ntargets = ["chr1"]\n${SIX_ACTIONS}`, `${ENRICH}multi_on = "stop_receiving"`])(
    'takes actions that are spelled out literally',
    async (toml) => {
      const { outcome } = await deciderOf(toml);
      expect(outcome(from({ chr2: 0.8, chr1: 0.2 }))).toBe('multi_on stop_receiving');
      expect(outcome(from({ chr2: 0.995, chr1: 0.005 }, 0.5))).toBe('single_off unblock');
    },
  );
});

describe('depleting by risk', () => {
  it('waits on either side, and keeps what is still in doubt at the limit', async () => {
    const { outcome } = await deciderOf(DEPLETE);
    expect(outcome(from({ chr1: 0.6, chr3: 0.4 }))).toBe('multi_on unblock');
    expect(outcome(from({ chr2: 1 }, 0.01))).toBe('single_off stop_receiving');
    expect(outcome(from({ chr2: 1 }, 0.1))).toBe('single_off proceed');
    expect(outcome(from({ chr1: 0.995, chr2: 0.005 }))).toBe('single_on unblock');
    expect(outcome(from({ chr1: 0.95, chr2: 0.05 }))).toBe('multi_on proceed');
    expect(outcome(from({ chr1: 0.8, chr2: 0.2 }))).toBe('multi_on proceed');
    expect(outcome(from({ chr2: 0.9, chr1: 0.1 }))).toBe('multi_on proceed');
    expect(outcome(from({ chr1: 1 }, 0.2))).toBe('single_on proceed');
    expect(outcome(from({ chr1: 0.5, chr2: 0.5 }), 4)).toBe('multi_off stop_receiving');
  });

  it('spares a microbe that may as well be its host, however small a part of the reference it is', async () => {
    const { outcome } = await deciderOf(region('host', 'deplete', 'targets = ["chr2"]'));
    expect(outcome(from({ chr2: 0.99, chr1: 0.01 }))).toBe('single_on proceed');
    expect(outcome(from({ chr2: 0.9, chr1: 0.1 }), 4)).toBe('multi_off stop_receiving');
  });
});

describe('reads that begin in a repeat', () => {
  const random = new Random(1);
  const repeat = randomBases(random, 400);
  const copies = Array.from({ length: 300 }, (_, at) => ({
    name: `copy${at}`,
    sequence: withErrors(random, repeat, at < 2 ? 1 : 0.997) + randomBases(random, 1500),
  }));

  it('come with probabilities that add up, and with doubt only where copies were left unaligned', async () => {
    const mapper = new AlignmentMapper({ method: 'align', index: await indexSequences(copies) });
    const originsOf = (from: number, to: number) =>
      mapper.map({ sequence: withErrors(random, copies[7].sequence.slice(from, to), 0.85) }).origins!;
    const [inside, outside] = [originsOf(0, 250), originsOf(500, 800)];
    expect(inside.places.length).toBeGreaterThan(6);
    expect(inside.places.reduce((sum, { probability }) => sum + probability, 0)).toBeCloseTo(1, 2);
    expect(inside.missed).toBeGreaterThan(0.04);
    expect(outside.places).toMatchObject([{ contig: 'copy7', strand: '+', probability: 1 }]);
    expect(outside.missed).toBeLessThan(0.001);
  });

  it('are decided rightly by the command once they have left it', async () => {
    const reads = copies
      .slice(0, 2)
      .map(({ name, sequence }) => ({ name, sequence: withErrors(random, sequence, 0.95) }));
    const { folder } = writeExperiment(REFERENCE + region('one', 'enrich', 'targets = ["copy1"]'), {
      'genome.fa': copies
        .slice(0, 2)
        .map((copy) => formatFasta(copy))
        .join(''),
      'reads.fq': reads.map((read) => formatFastq({ ...read, quality: '5'.repeat(read.sequence.length) })).join(''),
    });
    const { status, stderr } = await runPorekeeper(['split', '--toml', 'exp.toml', '-o', 'out', 'reads.fq'], {
      cwd: folder,
    });
    expect(status, stderr).toBe(0);
    const table = readFileSync(join(folder, 'out', 'decisions.tsv'), 'utf8');
    const actions = (name: string) =>
      table
        .split('\n')
        .flatMap((line) => (line.includes(`\t${name}\t`) ? /proceed|unblock|stop_receiving/.exec(line)! : []));
    expect([actions('copy0'), actions('copy1')]).toEqual([
      ['proceed', 'unblock'],
      ['proceed', 'stop_receiving'],
    ]);
  });
});
