import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { usgsServer } from '../../../support/event-services.js';
import { quakeline, testHome } from '../../../support/homes.js';

const JUNE = Date.parse('2024-06-01');
const event = (id, day) => ({ id, time: JUNE + day * 86_400_000, updated: JUNE + 30 * 86_400_000 });

// The homes share a database and no folder, as workers on two machines do.
const [one, other] = [testHome(), testHome()];
const server = await usgsServer([event('ak1', 1), event('us2', 2), event('us3', 3), event('us4', 40)]);
const env = { DATABASE_URL: await one.databaseUrl(), QUAKELINE_FETCH_URL: server.url };

async function run(...flags) {
  const { stdout, stderr, code } = await quakeline(other, ['run', '--json', ...flags], { env });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

async function star() {
  const sql = 'SELECT event_id, mag, horizontal_error FROM fact_earthquake ORDER BY event_id';
  return JSON.parse((await quakeline(other, ['query', sql, '--format', 'json'], { env })).stdout);
}

test('a run loads what another home fetched, and then the workflow fetches the changes itself', async () => {
  const fetched = await quakeline(one, ['fetch', '--from', '2024-06-01', '--to', '2024-06-30'], { env });
  expect(fetched).toMatchObject({ code: 0, stdout: expect.stringContaining('Fetched 3 events in 1 file') });
  const asked = server.requests.length;
  expect(await run('--direct')).toMatchObject({ events: 3, new: 3, rejected: 0 });
  expect(server.requests).toHaveLength(asked);

  const updated = Date.now();
  Object.assign(server.events[0], { updated, id: 'us1', ids: ['ak1', 'us1'], latitude: 45 });
  Object.assign(server.events[1], { updated, status: 'deleted' });
  Object.assign(server.events[2], { updated, mag: 4 });
  const settings = 'fetch:\n  enabled: true\nreading:\n  catalogue: mine\n';
  writeFileSync(join(other.config.home, 'quakeline.yaml'), settings);
  const report = await run();
  expect(report).toMatchObject({
    read: 4,
    events: 3,
    deleted: 1,
    superseded: 1,
    workflow: expect.any(Object),
  });
  expect(Object.keys(report.stages).slice(0, 2)).toEqual(['fetch', 'extract']);
  expect(await star()).toEqual([
    { event_id: 'us1', mag: 2.5, horizontal_error: 0.4 },
    { event_id: 'us3', mag: 4, horizontal_error: 0.4 },
    { event_id: 'us4', mag: 2.5, horizontal_error: 0.4 },
  ]);

  writeFileSync(join(other.config.home, 'quakeline.yaml'), '');
  expect(await run('--direct', '--full-refresh')).toMatchObject({ read: 7, events: 3 });
  expect((await quakeline(one, ['fetch', '--forget'], { env })).stdout).toContain('Forgot 3 fetched files');
  const left = await (await one.database()).query(
    'SELECT FROM fetched_file UNION ALL SELECT FROM fetched_span',
  );
  expect(left.rowCount).toBe(0);
  expect(await run('--direct', '--full-refresh')).toMatchObject({ status: 'completed', events: 0 });
});

test.each([
  [['--from', '01/06/2024'], /from: expected a date such as 2024-06-01/],
  [['--from', '2024-06-02', '--to', '2024-06-01'], /2024-06-02, which is after 2024-06-01/],
])('refuses %j', async (flags, message) => {
  expect(await quakeline(one, ['fetch', ...flags], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
});
