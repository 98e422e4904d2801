import { randomInt } from 'node:crypto';
import { defineConfig } from 'vitest/config';
import { WITH_SERVICES } from '../../vitest.config.js';

export default defineConfig(({ mode }) => {
  const seed = process.env.QUAKELINE_FAULT_SEED || String(randomInt(1, 1_000_000));
  if (!/^\d+$/.test(seed)) throw new Error('QUAKELINE_FAULT_SEED is a whole number.');
  const form = mode === 'short' ? 'short' : 'full';
  console.log(`The ${form} fault suite, with QUAKELINE_FAULT_SEED=${seed}`);
  return {
    test: {
      include: ['test/faults/*.test.ts'],
      ...WITH_SERVICES,
      env: { QUAKELINE_FAULT_SEED: seed, QUAKELINE_FAULT_FORM: form },
      reporters: ['verbose'],
      testTimeout: 240_000,
      hookTimeout: 180_000,
      maxWorkers: 2,
    },
  };
});
