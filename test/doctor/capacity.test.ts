import { expect, it, onTestFinished, vi } from 'vitest';
import { measureCapacity } from '../../src/doctor/capacity.js';
import { reportCapacity, reportMemory } from '../../src/doctor/verdicts.js';
import type { Examiner } from '../../src/daemon/scheduler.js';

const READ = {
  samples: new Int16Array(8000),
  calibration: { digitisation: 8192, offset: 0, range: 1500 },
  run: { sampleRate: 5000 },
};

/** Measures, on a pretend clock, workers that each get through so many seconds of new signal in a second. */
async function measure(workers: number, speed: number) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const examiner = {
    workers,
    async examine(reads) {
      const fresh = reads.reduce((sum, { samples, progress }) => sum + samples.length - (progress?.samples ?? 0), 0);
      await new Promise((resolve) => setTimeout(resolve, (1000 * fresh) / READ.run.sampleRate / speed));
      return reads.map(({ samples }) => ({ progress: { samples: samples.length } }));
    },
  } as Examiner;
  const capacity = measureCapacity(examiner, { reads: [READ], chunkSeconds: 0.8, seconds: 4 });
  await vi.runAllTimersAsync();
  return capacity;
}

it('finds the speed of all workers together, and turns it into channels', async () => {
  const { signalSpeed, channels, restlessChannels } = await measure(3, 100);
  expect(signalSpeed).toBeCloseTo(300, 0);
  expect(restlessChannels).toBeCloseTo(240, -1);
  expect(channels).toBeCloseTo(390, -1);
});

it('finds no channels where each answer would be late, however many workers there are', async () => {
  expect((await measure(64, 2)).channels).toBe(0);
});

it.each([
  [600, 0, 'ok', /covers a MinION/],
  [600, 512, 'ok', /covers the 512/],
  [600, 3000, 'warn', /Up to 3000 .*faster model/],
  [100, 0, 'warn', /fewer than any flow cell/],
  [0, 0, 'fail', /No read would be answered in time/],
])('judges %d channels where %d are needed', (channels, neededChannels, status, words) => {
  const report = vi.fn();
  const capacity = { channels, restlessChannels: 0, signalSpeed: 1, coresUsed: 1 };
  reportCapacity(capacity, { workers: 1, engine: 'it', chunkSeconds: 0.8, neededChannels }, report);
  expect(report).toHaveBeenCalledExactlyOnceWith('capacity', status, expect.stringMatching(words));
});

it('warns where little memory would be left', () => {
  const report = vi.fn();
  for (const available of [16e9, 7.5e9]) reportMemory(7e9, available, 'with it', report);
  expect(report.mock.calls.map(([, status]) => status)).toEqual(['ok', 'warn']);
});
