import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { ensureSchedule, startFormLink } from '../../../app/runtime/earthquakes/schedule.js';
import { startMainWorker } from '../../../app/runtime/earthquakes/worker.js';
import { quakes, save, wholeStar } from '../../support/catalogue.js';
import { openChromium } from '../../support/chromium.js';
import { eventually } from '../../support/eventually.js';
import { testHome } from '../../support/homes.js';

const PATIENCE_MS = 60_000;

const home = testHome();
const [client, db, { warehouse }] = await Promise.all([
  home.temporal(),
  home.database(),
  destinationOf(home, 'local'),
  startMainWorker(home),
]);
save(quakes(3), join(home.inbox, 'quakes.csv'));

let started = 0;
const start = (...args) =>
  client.workflow.start('earthquakeEtl', { workflowId: `test-${started++}`, taskQueue: 'quakeline', args });
const scheduled = async (workflow) =>
  (await workflow.fetchHistory()).events.flatMap((event) => event.activityTaskScheduledEventAttributes ?? []);

afterEach(() => vi.restoreAllMocks());

test('a run starts by clicking through the Temporal UI, with empty input', async () => {
  const page = await (await openChromium()).newPage();
  const { ui } = await home.temporalServer();
  await page.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => route.abort(),
  );
  await page.goto(startFormLink(home, ui));
  await page.getByRole('button', { name: 'Start Workflow' }).last().click();
  const report = await eventually(() => client.workflow.getHandle('earthquake-etl').result(), PATIENCE_MS);
  expect(report).toMatchObject({ status: 'completed', events: 3, workflow: { id: 'earthquake-etl' } });
  await page.goto(`${ui}/workflows/earthquake-etl/${report.workflow.run_id}`);
  await page.getByText('Completed').first().waitFor();
});

test('the eight loads are parallel activities, a transient fault is retried, and the result is the stored report', async () => {
  const load = vi
    .spyOn(warehouse, 'load')
    .mockRejectedValueOnce(new Error('postgres://me:hunter2@db is away'));
  const workflow = await start({ input: save(quakes(5)) });
  const report = await workflow.result();
  expect(load).toHaveBeenCalledTimes(9);
  expect([report]).toEqual(await listRuns(db, { run: report.run }));
  expect(Object.keys(report.stages)).toEqual([
    'extract',
    'medians',
    'build',
    'audit',
    'load',
    'switch',
    'clean-up',
  ]);

  const loads = (await scheduled(workflow)).filter(({ activityType }) => activityType.name === 'loadTable');
  expect(loads).toHaveLength(8);
  expect(new Set(loads.map((event) => String(event.workflowTaskCompletedEventId))).size).toBe(1);
  const history = JSON.stringify(await workflow.fetchHistory());
  expect(history).toContain('postgres://me:***@db');
  expect(history).not.toContain('hunter2');
});

test.each([
  [{ inptu: 'x' }, 'SettingsError', /unknown key "inptu". Did you mean "input"/],
  ['quakes.csv', 'SettingsError', /one JSON object/],
  [{ input: '/no/such.csv' }, 'InputError', /\/no\/such.csv: no such file/],
])('the input %j fails at once, with the cause', async (input, type, message) => {
  const workflow = await start(input);
  const { cause } = await workflow.result().catch((error) => error);
  expect(cause).toMatchObject({ type, message: expect.stringMatching(message) });
  const attempts = (await workflow.fetchHistory()).events.flatMap(
    (event) => event.activityTaskStartedEventAttributes?.attempt ?? [],
  );
  expect(new Set(attempts)).toEqual(new Set([1]));
});

test('the status query shows the stage, a second run waits, and cancelling leaves the earlier star', async () => {
  const before = await wholeStar(home);
  vi.spyOn(warehouse, 'load').mockImplementationOnce(
    (...args) => new Promise((_, reject) => args.at(-1).addEventListener('abort', reject)),
  );
  const first = await start({ input: save(quakes(8)) });
  await eventually(async () => expect(await first.query('status')).toEqual({ stage: 'load' }), PATIENCE_MS);
  const second = await start();
  expect(await second.query('status')).toEqual({ stage: 'starting' });
  expect(await wholeStar(home)).toEqual(before);

  // The second ends first, or it could take the lease that the first gives up.
  for (const workflow of [second, first]) {
    await workflow.cancel();
    await expect(workflow.result()).rejects.toThrow();
    expect((await workflow.describe()).status.name).toBe('CANCELLED');
  }
  expect(await listRuns(db, { limit: 1 })).toMatchObject([{ status: 'cancelled', stage: 'load' }]);
  expect(await wholeStar(home)).toEqual(before);
});

test('the schedule skips overlaps and missed days, can be made twice, stays paused, and fires', async () => {
  const schedule = client.schedule.getHandle('earthquake-etl-daily');
  await ensureSchedule(home);
  await schedule.pause();
  await ensureSchedule(home);
  expect(await schedule.describe()).toMatchObject({
    policies: { overlap: 'SKIP', catchupWindow: 60_000 },
    state: { paused: true },
  });
  await schedule.unpause();

  home.config.schedule.cron = '@every 2s';
  await ensureSchedule(home);
  const fired = await eventually(
    async () => (await schedule.describe()).info.recentActions[0].action.workflow,
    PATIENCE_MS,
  );
  expect(await client.workflow.getHandle(fired.workflowId).result()).toMatchObject({
    status: 'completed',
    events: 8,
  });

  home.config.schedule.cron = '61 * * * *';
  await expect(ensureSchedule(home)).rejects.toMatchObject({ name: 'SettingsError' });
  home.config.schedule.enabled = false;
  await ensureSchedule(home);
  await expect(schedule.describe()).rejects.toThrow(/not found/i);
});
