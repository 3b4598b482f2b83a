import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const REAL_TIME = [
  'test/cli/{demo,doctor,guides,replay,sequencer,targets}.test.ts',
  'test/daemon/{duplex,faults,service,goals/live,remote/live,page/browser}.test.ts',
  'test/daemon/servers/*.test.ts',
  'test/deploy/*.test.ts',
  'test/minknow/live-reads.test.ts',
  'test/sequencer/{faults,peers}.test.ts',
];

export default defineConfig({
  test: {
    maxWorkers: Math.min(availableParallelism(), 4),
    globalSetup: 'test/current-core.ts',
    // No test may write to the user's own cache of indexes.
    env: { POREKEEPER_CACHE: 'off' },
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // Tests that run in real time mostly wait, but answer late beside those that compute. So the two take turns.
    projects: [
      { extends: true, test: { name: 'real-time', include: REAL_TIME, sequence: { groupOrder: 1 } } },
      { extends: true, test: { name: 'offline', include: ['test/**/*.test.ts'], exclude: REAL_TIME } },
    ],
  },
});
