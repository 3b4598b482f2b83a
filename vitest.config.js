import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Live tests run in real time and need the cores to themselves.
    fileParallelism: false,
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
