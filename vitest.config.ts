import { defineConfig } from 'vitest/config';

const UNIT = 'test/**/*.unit.test.ts';
const HOSTED = 'test/hosted/*.test.ts';
/** These start every service anew for each command, as a reader's commands do, or run other people's tools. */
const TUTORIALS = 'test/docs/{getting-started,other-tools}.test.ts';

export const WITH_SERVICES = {
  globalSetup: 'test/support/before-services.ts',
  setupFiles: 'test/support/lean-services.ts',
};

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    reporters: ['default', './test/support/totals-reporter.ts'],
    projects: [
      {
        extends: true,
        test: { name: 'unit', include: [UNIT], isolate: false, setupFiles: 'test/support/no-services.ts' },
      },
      {
        extends: true,
        test: {
          name: 'services',
          include: ['test/**/*.test.ts'],
          exclude: [UNIT, 'test/faults/**', HOSTED, TUTORIALS],
          ...WITH_SERVICES,
          globalSetup: [WITH_SERVICES.globalSetup, 'test/support/before-shared.ts'],
        },
      },
      { extends: true, test: { name: 'hosted', include: [HOSTED], exclude: [UNIT], ...WITH_SERVICES } },
      { extends: true, test: { name: 'tutorials', include: [TUTORIALS], ...WITH_SERVICES } },
    ],
  },
});
