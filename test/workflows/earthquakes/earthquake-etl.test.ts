import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import {
  describeSchedule,
  ensureSchedule,
  startFormLink,
} from '../../../app/runtime/earthquakes/schedule.js';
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

const reportOf = async (workflow) => (await listRuns(db, { key: workflow.firstExecutionRunId }))[0];
const hangInLoad = () =>
  vi
    .spyOn(warehouse, 'load')
    .mockImplementationOnce(
      (...args) => new Promise((_, reject) => args[4].addEventListener('abort', reject)),
    );

afterEach(() => vi.restoreAllMocks());

test('a run starts by clicking through the Temporal UI, with empty input even after a refresh', async () => {
  const refresh = { workflowId: 'earthquake-etl', taskQueue: 'quakeline', args: [{ full_refresh: true }] };
  const [browser] = await Promise.all([openChromium(), client.workflow.execute('earthquakeEtl', refresh)]);
  const page = await browser.newPage();
  const { ui } = await home.temporalServer();
  await page.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => route.abort(),
  );
  // The form looks for an earlier input after it has loaded.
  await page.goto(startFormLink(home, ui), { waitUntil: 'networkidle' });
  await page.getByRole('button', { name: 'Start Workflow' }).last().click();
  const report = await eventually(async () => {
    const latest = await client.workflow.getHandle('earthquake-etl').result();
    expect(latest.run).toBe(2);
    return latest;
  }, PATIENCE_MS);
  expect(report).toMatchObject({ status: 'completed', events: 3, kind: 'load', trigger: 'manual' });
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
    'plan',
    'staging',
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
  [
    { inptu: 'x', full_refresh: true, within_km: 5 },
    'SettingsError',
    /unknown key "inptu". Did you mean "input"/,
    { stage: null, kind: 'refresh', input: [], overrides: { within_km: 5 } },
  ],
  ['quakes.csv', 'SettingsError', /one JSON object/, { stage: null, input: [] }],
  [
    { target: 'gcp' },
    'SettingsError',
    /needs gcp.project/,
    { stage: null, target: 'gcp', input: [home.inbox] },
  ],
  [{ input: '/no/such.csv' }, 'InputError', /\/no\/such.csv: no such file/, { input: ['/no/such.csv'] }],
])(
  'the input %j fails at once, with the cause, and is in the history',
  async (input, type, message, report) => {
    const workflow = await start(input);
    const { cause } = await workflow.result().catch((error) => error);
    expect(cause).toMatchObject({ type, message: expect.stringMatching(message) });
    expect(await reportOf(workflow)).toMatchObject({ status: 'failed', error: cause.message, ...report });
    const attempts = (await workflow.fetchHistory()).events.flatMap(
      (event) => event.activityTaskStartedEventAttributes?.attempt ?? [],
    );
    expect(new Set(attempts)).toEqual(new Set([1]));
  },
);

test('the status query shows the stage, a second run waits, and cancelling leaves the earlier star', async () => {
  const before = await wholeStar(home);
  hangInLoad();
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
  expect(await listRuns(db, { limit: 2 })).toMatchObject([
    { status: 'cancelled', stage: null, error: 'It was cancelled before it began.' },
    { status: 'cancelled', stage: 'load' },
  ]);
  expect(await wholeStar(home)).toEqual(before);
});

test('runs that are terminated or time out have failed, whether or not they had begun', async () => {
  hangInLoad();
  const input = save(quakes(8));
  const holder = await start({ input });
  await eventually(async () => expect(await holder.query('status')).toEqual({ stage: 'load' }), PATIENCE_MS);
  const { currentDetails } = await holder.query('__temporal_workflow_metadata');
  expect(currentDetails).toBe(`Load, started by hand in Temporal\n\nInput: \` ${input} \`\n\nStage: load`);
  const late = await client.workflow.start('earthquakeEtl', {
    workflowId: 'late',
    taskQueue: 'quakeline',
    workflowRunTimeout: '1s',
    args: [{ input, full_refresh: true }],
  });
  await expect(late.result()).rejects.toThrow();
  await holder.terminate('wrong folder');
  await eventually(async () =>
    expect([await reportOf(holder), await reportOf(late)]).toMatchObject([
      { status: 'failed', stage: 'load', error: 'It was terminated in Temporal: wrong folder' },
      { status: 'failed', stage: null, error: 'It ran out of time.', kind: 'refresh', input: [input] },
    ]),
  );
});

test('the schedule skips overlaps and missed days, can be made twice, stays paused, and fires', async () => {
  const schedule = client.schedule.getHandle('earthquake-etl-daily');
  await ensureSchedule(home);
  expect(await describeSchedule(home)).toMatchObject({
    state: 'on',
    next_run_at: expect.stringMatching(/T02:00/),
  });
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
    trigger: 'schedule',
  });
  const described = await client.workflow.getHandle(fired.workflowId).describe();
  expect(await described.staticSummary()).toBe('Load, started by the schedule');

  home.config.schedule.cron = '61 * * * *';
  await expect(ensureSchedule(home)).rejects.toMatchObject({ name: 'SettingsError' });
  home.config.schedule.enabled = false;
  await ensureSchedule(home);
  await expect(schedule.describe()).rejects.toThrow(/not found/i);
  expect(await describeSchedule(home)).toMatchObject({ state: 'off' });
});
