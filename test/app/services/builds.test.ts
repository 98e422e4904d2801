import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { findMicromamba } from '../../../app/services/conda-forge.js';
import { postgres } from '../../../app/services/postgres.js';
import { quakes, save } from '../../support/catalogue.js';
import { ownHome, quakeline, scratch } from '../../support/homes.js';

afterEach(() => void vi.unstubAllEnvs());

const log = { info() {}, warn() {} };

test("conda-forge's Postgres is preferred where micromamba is found, unless that is turned off", async () => {
  const place = { folder: scratch(), ports: { sql: 1 }, log };
  const isCondaForge = async () => (await postgres.prepare(place)).command.includes('conda-forge');
  expect(await isCondaForge()).toBe(findMicromamba() !== undefined);
  vi.stubEnv('QUAKELINE_CONDA_FORGE', 'off');
  expect(await isCondaForge()).toBe(false);
});

test('a home keeps its events and workflows when the builds change, either way', async () => {
  const home = ownHome();
  mkdirSync(home.config.home, { recursive: true });
  const reports = [];
  for (const [i, setting] of ['off', '', 'off'].entries()) {
    const env = { QUAKELINE_CONDA_FORGE: setting };
    const { stdout } = await quakeline(home, ['run', '--json', '--input', save(quakes(i + 1))], { env });
    reports.push(JSON.parse(stdout));
  }
  expect(reports).toMatchObject([1, 2, 3].map((events) => ({ events, new: 1 })));
  // Temporal is stopped by SIGKILL, so the last commits are only in its write-ahead log.
  expect(existsSync(join(home.config.home, 'temporal', 'temporal.db-wal'))).toBe(true);
  const client = await home.temporal();
  for (const { workflow, events } of reports)
    expect(await client.workflow.getHandle(workflow.id).result()).toMatchObject({ events });
});
