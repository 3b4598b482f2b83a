import { afterEach, expect, it, vi } from 'vitest';
import { pace } from '../../src/sequencer/pacer.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

it('the clock keeps pace, makes up a second at most after a stall, and reports the rest as lost', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'Date'], now: 0 });
  let stalledMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => Date.now() + stalledMs);
  const clock = { seconds: 0, lost: 0 };
  const stop = pace(0.5, 2, (seconds, lost) => Object.assign(clock, { seconds, lost: clock.lost + lost }));
  vi.advanceTimersByTime(1100);
  expect(clock).toEqual({ seconds: 2, lost: 0 });
  stalledMs = 5000;
  vi.advanceTimersByTime(1000);
  expect(clock).toEqual({ seconds: 6, lost: 4 });
  stop();
  vi.advanceTimersByTime(1000);
  expect(clock.seconds).toBe(6);
});
