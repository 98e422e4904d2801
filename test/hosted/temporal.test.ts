import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { SLICE_MS } from '../../model/sensors/ingest.js';
import { save } from '../support/catalogue.js';
import { certificates } from '../support/certificates.js';
import { doctorOn } from '../support/doctor.js';
import { eventually } from '../support/eventually.js';
import { quakeline, startCommand, testHome } from '../support/homes.js';
import { temporalMeter } from '../support/temporal-meter.js';

const MONTH_MS = 30 * 86_400_000;
/** One round of heartbeats. The manual's figures come from whole slices: QUAKELINE_METER_SECONDS=1200. */
const WINDOW_MS = Number(process.env.QUAKELINE_METER_SECONDS ?? 45) * 1000;

const host = testHome();
const { ca, server } = await certificates('localhost');
let idle;
let busy;
/** The tests that disturb a deployment use this one, while the other two are being metered. */
let steered;

/** An `up` with the four default pipelines, behind a meter of its own. */
async function metered(name, pipelines = {}) {
  const { actions, address } = await temporalMeter((await host.temporalServer()).address, server, 'made-up');
  const settings = {
    database_schema: name,
    temporal: { address, api_key: 'made-up', task_queue: name },
    http: { port: 0 },
    sensors: { pipelines, mqtt: { routes: [] } },
  };
  const config = ['--config', save(JSON.stringify(settings))];
  const options = {
    env: { NODE_EXTRA_CA_CERTS: ca, SSL_CERT_FILE: ca, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: ca },
  };
  const up = startCommand(host, ['up', ...config], options);
  const reports = () => actions.filter(({ name }) => name === 'SignalWorkflowExecution');
  await eventually(() => expect(reports().length, up.output.stderr).toBeGreaterThanOrEqual(4));
  const { workflow } = await host.temporal();
  return {
    actions,
    up,
    command: (...args) => quakeline(host, [...args, ...config], options),
    handle: (pipeline) => workflow.getHandle(`${name}-sensors-${pipeline}`),
    settledAt: reports()[3].at + 1,
  };
}

beforeAll(async () => {
  await Promise.all([kafkaOf(host), host.databaseUrl(), host.temporal()]);
  const elsewhere = (...metrics) => ({
    inputs: Object.fromEntries(metrics.map((metric) => [metric, { topic: `quiet-${metric}` }])),
  });
  const quiet = {
    ...{ warehouse: elsewhere('temperature', 'humidity'), windows: elsewhere('value') },
    ...{ machines: elsewhere('temperature'), river: elsewhere('temperature') },
  };
  startCommand(host, ['sensors', 'simulate']);
  [idle, busy] = await Promise.all([metered('idle', quiet), metered('busy')]);
  steered = await metered('steered');
});

test('pause and stop are obeyed long before the next heartbeat is due', async () => {
  // New activities, whose first heartbeat is 45 seconds away. The command gives up after 10.
  for (const [verb, state] of [
    ['pause', 'paused'],
    ['resume', 'running'],
    ['stop', 'stopped'],
  ])
    expect((await steered.command('sensors', verb, 'machines')).stdout).toBe(`machines: ${state}\n`);

  // What the Temporal UI's buttons send.
  const [paused, cancelled] = [steered.handle('river'), steered.handle('windows')];
  await Promise.all([paused.signal('pause'), cancelled.cancel()]);
  await eventually(async () => {
    expect((await paused.describe()).memo.state).toBe('paused');
    expect((await cancelled.describe()).status.name).toBe('CANCELLED');
  }, 10_000);
});

test('retries slow down in an outage', async () => {
  const pool = await testHome({
    database_url: await host.databaseUrl(),
    database_schema: 'steered',
  }).database();
  await pool.query('alter table sensor_shards rename to away');
  // Unbilled, the fourth attempt is followed after 1.7 seconds.
  await eventually(async () => {
    const [{ attempt, currentRetryInterval }] = (await steered.handle('warehouse').describe()).raw
      .pendingActivities;
    expect([attempt, Number(currentRetryInterval?.seconds)]).toEqual([5, 4]);
  }, 30_000);
});

test('doctor shows what heartbeats will cost, and says when that is much', async () => {
  const temporal = { address: (await host.temporalServer()).address, api_key: 'made-up', tls: false };
  expect(await doctorOn('Temporal', { temporal })).toMatch(/230,400 Actions a month.$/);
  expect(await doctorOn('Temporal', { temporal, 'sensors.heartbeat_timeout': '10s' })).toMatch(
    /2,073,600 .* costly/,
  );
});

/** A window shorter than a slice misses what each slice's start and end cost, so the whole start is added for each. */
function monthly({ actions, settledAt }) {
  const inWindow = actions.filter(({ at }) => at >= settledAt && at < settledAt + WINDOW_MS).length;
  const atStart = WINDOW_MS < SLICE_MS ? actions.filter(({ at }) => at < settledAt).length : 0;
  return Math.round((inWindow * MONTH_MS) / WINDOW_MS + (atStart * MONTH_MS) / SLICE_MS);
}

test('a month is under 500,000 Actions when idle, and 1.5 million when busy', {
  timeout: WINDOW_MS + 60_000,
}, async () => {
  await sleep(Math.max(idle.settledAt, busy.settledAt) + WINDOW_MS - Date.now());
  console.log(`Actions a month: ${monthly(idle)} idle, ${monthly(busy)} busy`);
  expect(monthly(idle)).toBeLessThan(500_000);
  expect(monthly(busy)).toBeLessThan(1_500_000);
  for (const { actions } of [idle, busy])
    expect(actions.map(({ name }) => name)).toContain('RecordActivityTaskHeartbeat');
  for (const pipeline of ['warehouse', 'windows', 'machines', 'river'])
    expect((await busy.handle(pipeline).query('status')).counts.readings).toBeGreaterThan(20);
});
