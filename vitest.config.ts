import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    setupFiles: ['test/support/clean-environment.ts'],
    maxWorkers: Math.max(2, Math.min(4, availableParallelism() >> 1)),
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
