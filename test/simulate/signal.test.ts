import fc from 'fast-check';
import { expect, it } from 'vitest';
import { indexSequences, SequenceAligner } from '../../src/engine/mappers/align/index.js';
import { Basecaller } from '../../src/engine/callers/basecaller.js';
import { loadModel } from '../../src/engine/callers/models.js';
import { genomeSource, randomContig } from '../../src/simulate/genomes.js';
import { basesOf } from '../../src/simulate/molecule.js';
import { estimatePoreModel } from '../../src/simulate/pore-model/estimate.js';
import { Random } from '../../src/simulate/random.js';
import { recordReads, signalSource } from '../../src/simulate/signal/signal-source.js';
import { mean, median } from '../../src/simulate/statistics.js';
import { describeWith, HAC_R10_MODEL, realData } from '../support/data.js';

const contigs = [randomContig('one', 50_000, new Random(1))];
const fragments = (mean: number, settings = {}) =>
  signalSource(genomeSource([{ name: 'genome', contigs, lengths: { mean, deviation: 0 } }]), settings);

it('gives the same current whatever the ranges and their order', async () => {
  const source = await fragments(500);
  const whole = source.draw(new Random(1));
  const expected = whole.current(0, whole.length);
  const trace = source.draw(new Random(1));
  const property = fc.property(fc.nat(whole.length), fc.nat(3000), (start, length) => {
    const piece = expected.slice(start, start + length);
    expect(Buffer.from(trace.current(start, start + length).buffer).equals(Buffer.from(piece.buffer))).toBe(true);
  });
  fc.assert(property, { seed: 1 });
  expect(expected.every((picoamps) => picoamps > 0 && picoamps < 300)).toBe(true);
});

it.each([4000, 5000])('moves at about 400 bases a second at %i Hz', async (sampleRate) => {
  const source = await fragments(20_000, { sampleRate });
  const random = new Random(2);
  const speeds = Array.from({ length: 100 }, () => (20_000 * sampleRate) / source.draw(random).length);
  expect(Math.abs(mean(speeds) - 400)).toBeLessThan(30);
});

it('is refused by the estimator when it has the sequences of other reads', async () => {
  const simulated = [...recordReads(await fragments(250, { chemistry: 'r9.4.1' }), 30, 1)];
  const reads = simulated.map(({ read }, index) => ({
    read,
    sequence: Buffer.from(basesOf(simulated.at(index - 1).molecule)),
  }));
  await expect(estimatePoreModel(reads, { chemistry: 'r9.4.1' })).rejects.toThrow(/align to their signal/);
});

describeWith([realData], "Dorado's hac model", () => {
  it('calls simulated R10.4.1 signal at 85% identity or more', async () => {
    const reads = [...recordReads(await fragments(1000), 5, 1)].map(({ read }) => read);
    const mapper = new SequenceAligner(await indexSequences(contigs));
    const hits = new Basecaller(await loadModel(HAC_R10_MODEL))
      .call(reads)
      .map(({ sequence }) => mapper.map(sequence)[0]);
    expect(median(hits.map((hit) => hit.matches / hit.blockLength))).toBeGreaterThan(0.85);
  });
});
