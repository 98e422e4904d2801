import { expect, test } from 'vitest';
import { archive } from '../../activities/sensors/archive.js';
import { openPool } from '../../adapters/postgres/pool.js';
import { destinationOf } from '../../app/runtime/destinations.js';
import { attempt } from '../activities/sensors/batches.js';
import { atEnd, testHome } from '../support/homes.js';
import { ownPipeline, recordAt } from '../transforms/sensors/batches.js';
import { blocksOf, pages } from './manual.js';

const home = testHome();
const pool = await home.database();
const sqlIn = (name) => blocksOf(pages.get('docs/sensors/reports.md')).find(({ file }) => file === name).text;

const temperature = { sensor: 'id', value: 'c', time: { from: 'at', future_limit: 'off' } };
const fridges = await attempt(pool, {
  ...ownPipeline({ temperature }, { sensors: { A: { name: 'Vaccines' } } }),
  name: 'fridges',
});
const READINGS = [
  ['A', '02-28T23:00', 10],
  ['A', '03-01T00:30', 5],
  ['A', '03-01T02:30', 0],
  ['A', '03-01T02:45', 5],
  ['B', '03-31T23:00', 20],
  ['B', '03-31T23:30', 30],
  ['B', '04-01T06:00', 5],
];
await fridges.feed(READINGS.map(([id, at, c]) => recordAt(0, { id, c, at: `2025-${at}:00+07:00` })));
const destination = await destinationOf(home, 'local');
await archive({ pool, destination, target: 'local' });

test.each([
  ['Postgres', async (text) => (await pool.query({ text, rowMode: 'array' })).rows],
  ['the archive', async (text) => (await destination.warehouse.query(text)).rows],
])('time out of range and mean kinetic temperature on %s', async (_, ask) => {
  const figures = async (file) =>
    (await ask(sqlIn(file))).map(([sensor, ...rest]) => [sensor, ...rest.map(Number)]);
  expect(await figures('out-of-range.sql')).toEqual([
    ['A', 15, 30, 165],
    ['B', 0, 60, 60],
  ]);
  const rate = (celsius) => Math.exp(-10_000 / (celsius + 273.15));
  const kinetic = (mean) => expect.closeTo(-10_000 / Math.log(mean) - 273.15, 9);
  expect(await figures('kinetic.sql')).toEqual([
    ['A', kinetic((30 * rate(10) + 120 * rate(5) + 15 * rate(0)) / 165)],
    ['B', kinetic((rate(20) + rate(30)) / 2)],
  ]);
});

test("Grafana's role runs the panel's query, and can neither write nor read the rest", async () => {
  await pool.query(sqlIn('grafana-role.sql'));
  const url = Object.assign(new URL(await home.databaseUrl()), {
    username: 'grafana',
    password: 'choose-a-password',
  });
  const grafana = openPool(url.href);
  atEnd(() => grafana.end());
  // As Grafana expands its macros.
  const panel = sqlIn('panel.sql')
    .replace('$__timeGroupAlias(time, $__interval)', 'floor(extract(epoch from time)/86400)*86400 AS "time"')
    .replace('$__timeFilter(time)', "time BETWEEN '2025-02-28T00:00:00Z' AND '2025-03-02T00:00:00Z'");
  expect((await grafana.query(panel)).rows).toMatchObject([{ metric: 'A Vaccines', value: 5 }]);
  for (const statement of [
    'delete from sensor_readings',
    'table notifications',
    'create table mine ()',
    'select sensor_action_batch()',
  ])
    await expect(grafana.query(statement), statement).rejects.toThrow(/permission denied/);
});
