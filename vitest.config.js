import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { forbidSkips } from './scripts/forbid-skips.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig(({ mode }) => ({
  // The quick tests skip by design.
  plugins: process.env.CI === 'true' && mode !== 'quick' ? [forbidSkips()] : [],
  test: {
    // The release tests need the npm registry, so they run apart.
    include: mode === 'release' ? ['test/release/*.test.ts'] : ['test/!(release)/**/*.test.ts'],
    globalSetup: here(mode === 'release' ? 'test/release/pack.ts' : 'test/support/databases/servers.ts'),
    // Many tests start real processes, so the time-out is only there to end a hang. An install from git
    // builds the dev dependencies, and SQLite takes minutes to compile.
    testTimeout: mode === 'release' ? 1_500_000 : 120_000,
    hookTimeout: 120_000,
    // Loading the source anew for each file takes longer than the quick tests do.
    isolate: mode !== 'quick',
    // These spend their time waiting for late calls.
    exclude: mode === 'quick' ? ['test/run/upstreams/**'] : [],
    env: mode === 'quick' ? { RUNS: process.env.RUNS ?? '10' } : {},
    maxWorkers: '100%',
  },
}));
