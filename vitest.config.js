import { defineConfig } from 'vitest/config';

// Many tests start real processes, so the time-out is only there to end a hang.
export default defineConfig({ test: { include: ['test/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 120_000 } });
