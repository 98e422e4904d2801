import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { init } from '../../../app/cli/init.js';
import { loadConfig } from '../../../app/runtime/settings/load.js';
import { examples } from '../../docs/manual.js';
import { scratch } from '../../support/homes.js';

afterEach(() => vi.restoreAllMocks());

async function started() {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  const folder = scratch();
  const config = join(folder, 'quakeline.yaml');
  await init(config);
  return { folder, config };
}

test('its settings name folders beside them, and have no pipeline even where a variable names a broker', async () => {
  const { folder, config } = await started();
  expect(loadConfig({ config }, {}, { KAFKA_BROKERS: '127.0.0.1:1' })).toMatchObject({
    models: join(folder, 'models'),
    checks: join(folder, 'checks'),
    sensors: {
      archive: { enabled: false },
      pipelines: expect.toSatisfy((found) => Object.keys(found).length === 0),
    },
  });
});

test("its schema takes the manual's settings, and refuses a mistyped key or value", async () => {
  const { folder, config } = await started();
  const schema = z.fromJSONSchema(JSON.parse(readFileSync(join(folder, 'quakeline.schema.json'), 'utf8')));
  for (const text of [readFileSync(config, 'utf8'), ...examples('yaml')])
    expect(schema.safeParse(parse(text, { merge: true })).error?.message, text).toBeUndefined();
  for (const wrong of [{ model: 'models' }, { sensors: 'on' }, { extra_columns: { a: { type: 'list' } } }])
    expect(schema.safeParse(wrong).success).toBe(false);
});

test('a second time it keeps the settings, and does not bring back a deleted check', async () => {
  const { folder, config } = await started();
  writeFileSync(config, 'checks: checks');
  rmSync(join(folder, 'checks/plausible_magnitudes.sql'));
  await init(config);
  expect([readFileSync(config, 'utf8'), readdirSync(join(folder, 'checks'))]).toEqual(['checks: checks', []]);
});
