import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { startPipelines, stateOf } from '../../app/runtime/sensors/control.js';
import { DEFAULT_PIPELINES } from '../../model/sensors/default-pipelines.js';
import { eventually } from '../support/eventually.js';
import { quakeline, startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { progress, rowsOf, untilCounts, wrongWindows } from '../support/pipelines.js';
import { T0 } from '../transforms/sensors/batches.js';

// One pipeline's life, step by step. These start whole workers, which takes many times as long on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

const PART = 30_000;
const settingsOf = (input, rest = {}) => ({
  heartbeat_timeout: '2s',
  pipelines: {
    ...Object.fromEntries(Object.keys(DEFAULT_PIPELINES).map((name) => [name, 'off'])),
    ...(input && {
      plant: {
        inputs: {
          heat: { topic: 'plant', sensor: 'id', value: 'heat', thresholds: { hot: { above: 90 } }, ...input },
        },
        window: { size: '1h' },
        batch: { max_messages: 500 },
        shards: 2,
        ...rest,
      },
    }),
  },
});
const home = testHome({ sensors: settingsOf({}) });
const readings = async () => (await progress(home, 'plant')).counts.readings;
const past = (count) => eventually(async () => expect(await readings()).toBeGreaterThan(count));
let tools;
let worker;

async function restart(...settings) {
  await worker?.stop('SIGKILL');
  writeFileSync(
    join(home.config.home, 'quakeline.yaml'),
    JSON.stringify({ sensors: settingsOf(...settings) }),
  );
  worker = startCommand(home, ['worker']);
}

/** One reading a second, from four sensors. Those of `s0` are too hot. */
const send = (part) =>
  tools.send(
    'plant',
    Array.from({ length: PART }, (_, at) => part * PART + at).map((i) => ({
      partition: i % 2,
      timestamp: T0 + i * 1000,
      value: { id: `s${i % 4}`, heat: i % 4 === 0 ? 95 : i % 80 },
    })),
  );

/** Kills the command once it has committed something, and then runs it to its end. */
async function killedOnce(args, total) {
  const command = startCommand(home, args);
  await past(await readings());
  await command.stop('SIGKILL');
  expect(await readings()).toBeLessThan(total);
  expect(await quakeline(home, args)).toMatchObject({ code: 0 });
}

async function expectWhole(total) {
  await untilCounts(home, 'plant', { messages: total, readings: total, rejected: 0, late: 0 });
  const stored = 'select count(*)::int, count(distinct (partition, kafka_offset))::int from sensor_readings';
  expect(await rowsOf(home, stored)).toEqual([[total, total]]);
  expect(await wrongWindows(home, 'plant')).toEqual([]);
}

beforeAll(async () => {
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.temporal()]);
  tools = kafkaTools(kafka);
  await tools.create('plant', 2, { 'retention.ms': -1 });
  await send(0);
  await send(1);
});

test('a retry that is killed beside the running pipeline counts each message once, and raises no alarm', async () => {
  await restart({ value: 'typo' });
  await quakeline(home, ['sensors', 'start', '--from', new Date(T0 + PART * 1000).toISOString()]);
  await untilCounts(home, 'plant', { rejected: PART });
  await restart({});
  await killedOnce(['sensors', 'retry', 'plant'], PART);
  await expectWhole(PART);
  expect(await rowsOf(home, 'select from sensor_alerts')).toEqual([]);
});

test('reading again from a time, killed and repeated, adds what was missing and doubles nothing', async () => {
  await killedOnce(['sensors', 'start', 'plant', '--from', '2024-10-22'], 2 * PART);
  await expectWhole(2 * PART);
  expect(await rowsOf(home, 'select sum(count)::int from sensor_windows')).toEqual([[2 * PART]]);
  expect(await rowsOf(home, 'select from sensor_alerts')).toEqual([]);
});

test('a worker killed under one window and another under the next leave every window whole', async () => {
  await worker.stop('SIGKILL');
  await send(2);
  for (const window of [{ size: '2h', slide: '40m' }, { size: '50m' }]) {
    await restart({}, { window });
    await past((await readings()) + 2000);
    await worker.stop('SIGKILL');
    expect(worker.output.stderr).toMatch(/plant, shard \d, has changed \(window\)\. It dropped .*; rebuilt/);
    expect(await readings()).toBeLessThan(3 * PART);
  }
  await restart({}, { window: { size: '50m' } });
  await expectWhole(3 * PART);
});

test('a pipeline that leaves the settings is retired, and goes on when it is back', async () => {
  await restart(undefined);
  await eventually(async () => expect(await stateOf(home, 'plant')).toBe('stopped'));
  expect(await rowsOf(home, 'select sensor, close_reason from sensor_alerts')).toEqual([
    ['s0', 'its pipeline was removed from the settings'],
  ]);
  expect(await rowsOf(home, 'select from sensor_windows where final_batch_id is null')).toEqual([]);

  await restart({}, { window: { size: '50m' } });
  await send(3);
  await startPipelines(home);
  await expectWhole(4 * PART);
  await untilCounts(home, 'plant', { open_alerts: 1 });
});
