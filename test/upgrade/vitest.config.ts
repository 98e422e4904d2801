import { defineConfig } from 'vitest/config';

// The recorder borrows the tests' homes and servers, so Vitest runs it.
export default defineConfig({ test: { include: ['test/upgrade/record.ts'], testTimeout: 180_000 } });
