import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../app/runtime/sensors/control.js';
import { DEFAULT_PIPELINES } from '../../model/sensors/default-pipelines.js';
import { eventually } from '../support/eventually.js';
import { startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { progress, rowsOf } from '../support/pipelines.js';
import { sample } from '../transforms/sensors/batches.js';

// These start whole workers, which takes many times as long on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

const MESSAGES = 200_000;
const inSmallBatches = { ...DEFAULT_PIPELINES.windows, batch: { max_messages: 700 } };
const sensors = {
  heartbeat_timeout: '2s',
  pipelines: { killed: inSmallBatches, frozen: inSmallBatches, cut_off: inSmallBatches },
};
const home = testHome({ sensors });

const committed = async (pipeline) => (await progress(home, pipeline)).counts.messages;
const until = (pipeline, messages) =>
  eventually(async () => expect(await committed(pipeline)).toBeGreaterThanOrEqual(messages));

function startWorker() {
  const worker = startCommand(home, ['worker']);
  onTestFinished(() => worker.stop('SIGKILL'));
  return worker;
}

const windowsOf = (pipeline) =>
  rowsOf(
    home,
    `select sensor, window_start, count::int, sum, min, max, final_batch_id is not null
     from sensor_windows where pipeline = $1 order by 1, 2`,
    pipeline,
  );

async function expectUndisturbed(pipeline) {
  await until(pipeline, MESSAGES);
  expect(await progress(home, pipeline)).toMatchObject({
    lag: 0,
    counts: { messages: MESSAGES, readings: MESSAGES - 200, rejected: 200, late: 0 },
  });
  const accounted = `
    select count(*)::int, count(distinct (partition, kafka_offset))::int
    from (select pipeline, partition, kafka_offset from sensor_readings
          union all select pipeline, partition, kafka_offset from sensor_dead_letters) as stored
    where pipeline = $1`;
  expect(await rowsOf(home, accounted, pipeline)).toEqual([[MESSAGES, MESSAGES]]);
  expect(await windowsOf(pipeline)).toEqual(await windowsOf('windows'));
}

beforeAll(async () => {
  writeFileSync(join(home.config.home, 'quakeline.yaml'), JSON.stringify({ sensors }));
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.temporal()]);
  const tools = kafkaTools(kafka);
  await tools.create('sensor-data', 3);
  // Up to 290 s out of order, within the delay of 300. The partitions are uneven, and quarters add up exactly.
  const records = Array.from({ length: MESSAGES }, (_, i) => ({
    partition: [0, 0, 0, 1, 1, 2][(i % 30) % 6],
    value:
      i % 1000 === 999 ? 'broken' : sample(`s${i % 30}`, (i % 401) / 4, i / 10 - ((i * 7919) % 291)).value,
  }));
  await tools.send('sensor-data', records);
});

test('undisturbed, each reading counts in two windows', async () => {
  const { output } = startWorker();
  await startPipelines(home, ['windows']);
  await until('windows', MESSAGES);
  expect(output.stderr.match(/offset \d+: the value is not valid JSON/g)).toHaveLength(1);
  const counted = (await windowsOf('windows')).reduce((sum, [, , count]) => sum + count, 0);
  expect(counted).toBe(2 * (MESSAGES - 200));
  await (await home.temporal()).workflow.getHandle('quakeline-sensors-windows').terminate();
});

test('a worker killed again and again accounts for each message once', async () => {
  await startPipelines(home, ['killed']);
  for (let kills = 0; kills < 5; kills++) {
    const worker = startWorker();
    await until('killed', (await committed('killed')) + 10_000);
    await worker.stop('SIGKILL');
    expect(await committed('killed')).toBeLessThan(MESSAGES);
  }
  startWorker();
  await expectUndisturbed('killed');
});

test('a worker that was frozen commits nothing when it wakes', async () => {
  const sleeper = startWorker();
  await startPipelines(home, ['frozen']);
  await until('frozen', 10_000);
  sleeper.child.kill('SIGSTOP');
  expect(await committed('frozen')).toBeLessThan(MESSAGES / 2);
  startWorker();
  await until('frozen', MESSAGES / 2);

  // It wakes with fetched messages in hand, while its retry is still at work on the same ones.
  sleeper.child.kill('SIGCONT');
  await until('frozen', MESSAGES);
  expect((await sleeper.stop()).code).toBe(0);
  await expectUndisturbed('frozen');
});

test('crashes of Postgres and Kafka are waited out', async () => {
  const worker = startWorker();
  await startPipelines(home, ['cut_off']);
  for (const [service, signal] of [
    ['kafka', 'SIGKILL'],
    ['postgres', 'SIGQUIT'],
  ]) {
    await until('cut_off', (await committed('cut_off')) + 5000);
    expect(await committed('cut_off')).toBeLessThan(MESSAGES);
    const state = JSON.parse(readFileSync(join(home.config.home, 'services', `${service}.json`)));
    const warnings = () => worker.output.stderr.split('cut_off will try again').length;
    const before = warnings();
    process.kill(state.process.pid, signal);
    await eventually(() => expect(warnings()).toBeGreaterThan(before));
    await eventually(() => committed('cut_off'));
  }
  await expectUndisturbed('cut_off');
});
