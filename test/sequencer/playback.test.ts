import { describe, expect, it } from 'vitest';
import { loadPlayback } from '../../src/sequencer/index.js';
import { Random } from '../../src/simulate/random.js';

function read(id, length, run = {}) {
  const calibration = { digitisation: 2048, offset: -240, range: 512 };
  const samples = Int16Array.from({ length }, (_, at) => 600 + (at % 100));
  return { id: String(id), channel: 1, startSample: 0, run: { sampleRate: 4000, ...run }, calibration, samples };
}

describe('playback', () => {
  it("gives a read's currents by its own calibration, and passes over empty reads", async () => {
    const playback = await loadPlayback([read('empty', 0), read('a', 50)]);
    const molecule = playback.draw(new Random(1));
    expect([playback.readsFound, molecule.sourceId, molecule.length]).toEqual([1, 'a', 50]);
    expect([...molecule.current(4, 6)]).toEqual([91, 91.25]);
    await expect(loadPlayback([read('empty', 0)])).rejects.toThrow(/no reads with signal/);
  });

  it('reports the chemistry that most reads name', async () => {
    const [common, rare] = [{ flowCell: 'flo-min106', kit: 'sqk-lsk109' }, { flowCell: 'FLO-PRO002' }];
    const playback = await loadPlayback([{}, {}, {}, rare, common, common].map((run, id) => read(id, 10, run)));
    expect(playback).toMatchObject({ run: common, otherChemistries: ['FLO-PRO002'] });
  });

  it('keeps a share that fits its memory, and favours no place or length', async () => {
    const reads = Array.from({ length: 4000 }, (_, id) => read(id, id % 2 ? 100 : 1900));
    const playback = await loadPlayback(reads, { megabytes: 2 });
    const random = new Random(1);
    const kept = [...new Set(Array.from({ length: 20_000 }, () => playback.draw(random)))];
    expect([kept.length, playback.readsFound]).toEqual([playback.readsKept, 4000]);
    expect(kept.reduce((bytes, { length }) => bytes + 2 * length, 0) / 2 ** 20).toBeCloseTo(1.5, 0.5);
    const shareOf = (isAmong) => kept.filter(isAmong).length / kept.length;
    expect(shareOf(({ length }) => length === 100)).toBeCloseTo(0.5, 1);
    expect(shareOf(({ sourceId }) => Number(sourceId) < 2000)).toBeCloseTo(0.5, 1);
  });
});
