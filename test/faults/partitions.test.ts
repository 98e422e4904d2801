import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { startPipelines } from '../../app/runtime/sensors/control.js';
import { collectMetrics } from '../../app/server/metrics.js';
import { pipelineViews } from '../../app/server/pipelines.js';
import { kafka } from '../../app/services/kafka.js';
import { eventually } from '../support/eventually.js';
import { quakeline, startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { progress, rowsOf, untilCounts, webhookServer } from '../support/pipelines.js';
import { T0 } from '../transforms/sensors/batches.js';
import { loneBroker, secondBroker } from './second-broker.js';
import { isFull } from './seed.js';

const on = (topic, rest = {}) => ({
  inputs: { level: { topic, sensor: 'id', value: 'level', time: { from: 'at' } } },
  ...rest,
});
const WINDOWED = { window: { size: '10s' }, watermark: '0s', silent_after: '3s', late: 'drop' };
const sensors = {
  heartbeat_timeout: '2s',
  stalled_after: '5s',
  pipelines: {
    held: on('held', WINDOWED),
    split: on('split', WINDOWED),
    plain: on('split'),
    newcomer: on('split', { start_at: 'latest' }),
    replicated: on('replicated'),
    frozen: on('frozen', WINDOWED),
  },
};
const hook = await webhookServer(() => 204);
const home = testHome({ sensors });
const reading = (partition, second) => ({
  partition,
  value: { id: `s${partition}`, level: 1, at: new Date(T0 + second * 1000).toISOString() },
});

let tools;
let first;
let worker;

const second = loneBroker(home.log);

async function restartWorker() {
  await worker?.stop('SIGKILL');
  worker = startCommand(home, ['worker']);
}

const status = async (name) => {
  const { stdout, stderr } = await quakeline(home, ['sensors', 'status', name, '--json']);
  return { ...JSON.parse(stdout)[0], stderr };
};
const untilProgress = (name, expected) =>
  eventually(async () => expect(await progress(home, name)).toMatchObject(expected));
const alertsOf = (name) => rowsOf(home, 'select sensor, rule from sensor_alerts where pipeline = $1', name);
const finalsOf = (name) =>
  rowsOf(
    home,
    `select sensor, (to_ms(window_start) - $2) / 1000, count::int from sensor_windows
     where pipeline = $1 and final_batch_id is not null order by 1, 2`,
    ...[name, T0],
  );

/** Waits until a worker has been committing for longer than it takes to settle and to find a sensor silent. */
async function outlastSilence(name) {
  const seenAfter = (time) =>
    eventually(async () => expect(Date.parse((await progress(home, name)).seen_at)).toBeGreaterThan(time));
  await seenAfter(Date.now());
  await seenAfter(Date.now() + 3500);
}

beforeAll(async () => {
  [first] = await Promise.all([home.services.use(kafka), home.database(), home.temporal()]);
  const brokers = [`127.0.0.1:${first.ports.broker}`];
  tools = kafkaTools({ brokers });
  // Kafka's own topics are made now, so that they lie on the broker that stays.
  await tools.create('held', 2);
  await tools.create('warm-up');
  await (await tools.begin('warm-up', [reading(0, 0)]))();
  await tools.groupOffsets('warm-up');
  const { ports } = await second.start(secondBroker(first));
  // The broker that will fail is the first that the pipelines ask.
  const kafkaSettings = { brokers: [`127.0.0.1:${ports.broker}`, ...brokers], consumer_group: 'plant' };
  writeFileSync(
    join(home.config.home, 'quakeline.yaml'),
    JSON.stringify({
      notify: { ops: { url: `http://${hook.host}` } },
      sensors: { ...sensors, kafka: kafkaSettings },
    }),
  );
  const assignments = [0, 1].map((partition) => ({ partition, brokers: [partition + 1] }));
  await eventually(() =>
    tools.admin.createTopics({ topics: ['split', 'frozen'], partitions: -1, replicas: -1, assignments }),
  );
  const replicas = [{ partition: 0, brokers: [2, 1] }];
  await tools.admin.createTopics({
    topics: ['replicated'],
    partitions: -1,
    replicas: -1,
    assignments: replicas,
  });
  await restartWorker();
});

test('an open transaction is lag and a backlog, also across a kill', async () => {
  onTestFailed(() => console.log(worker.output.stderr));
  await tools.send('held', [reading(0, 0), reading(1, 0)]);
  let end = await tools.begin('held', [reading(1, 5), reading(1, 15)]);
  await tools.send('held', [reading(1, 25), reading(0, 60)]);
  await startPipelines(home, ['held']);
  const waiting = [{ topic: 'held', partition: 1, cause: 'transaction' }];
  await untilProgress('held', { lag: 3, waiting, counts: { readings: 3 } });
  await restartWorker();
  await outlastSilence('held');

  expect(await status('held')).toMatchObject({
    ...{ lag: 3, waiting, consumer_group: 'plant-held' },
    stderr: expect.stringMatching(/held partition 1 has waited since .*open transaction/),
  });
  expect((await pipelineViews(home)).find(({ name }) => name === 'held')).toMatchObject({ lag: 3, waiting });
  const metrics = await (await collectMetrics(home)).metrics();
  expect(metrics).toContain('sensor_lag_messages{pipeline="held"} 3');
  expect(metrics).toContain('sensor_waiting_partitions{pipeline="held"} 1');
  expect(await tools.groupOffsets('plant-held')).toEqual({ 'held 0': 2, 'held 1': 1 });
  // Only the sensor of the healthy partition is silent, and someone is told of the other.
  expect([await alertsOf('held'), await finalsOf('held')]).toEqual([[['s0', 'silent']], []]);
  const stalls = () =>
    hook.posts
      .map(({ body }) => body)
      .filter(({ rule, pipeline }) => rule === 'pipeline_stalled' && pipeline === 'held');
  await eventually(() =>
    expect(stalls()).toMatchObject([{ state: 'open', reason: expect.stringContaining('open transaction') }]),
  );

  // From here on, each transaction begins before the one before it ends.
  await eventually(async () => {
    const next = await tools.begin('held', [reading(1, 61)]);
    await end();
    end = next;
    expect(await alertsOf('held')).toEqual([['s0', 'silent']]);
    expect(await finalsOf('held')).toEqual([
      ['s0', 0, 1],
      ['s1', 0, 2],
      ['s1', 10, 1],
      ['s1', 20, 1],
    ]);
  });
  await end();
  await untilProgress('held', { lag: 0, waiting: [], counts: { late: 0 } });
  await eventually(() => expect(stalls().at(-1).state).toBe('closed'));
});

test('the others go on while a partition has no leader, also across a kill', async () => {
  onTestFailed(() => console.log(worker.output.stderr));
  const send = await tools.sender('split');
  await send([reading(0, 0), reading(1, 0)]);
  await tools.send('replicated', [reading(0, 0)]);
  await startPipelines(home, ['plain', 'replicated']);
  await untilCounts(home, 'replicated', { readings: 1 });
  await untilCounts(home, 'plain', { readings: 2 });
  await startPipelines(home, ['split']);
  await untilCounts(home, 'split', { readings: 2 });
  await second.kill();
  await send([reading(0, 60)]);
  const waiting = [{ topic: 'split', partition: 1, cause: 'leader', reason: 'it has no leader' }];
  for (const name of ['split', 'plain'])
    await untilProgress(name, { waiting, problem: null, counts: { readings: 3 } });
  // The warning follows the commit.
  await eventually(() =>
    expect(worker.output.stderr).toContain('Pipeline split: split partition 1 waits while the others go on'),
  );
  expect(worker.output.stderr).not.toMatch(/(split|plain) will try again/);
  await tools.send('replicated', [reading(0, 1)]);
  await untilCounts(home, 'replicated', { readings: 2 });
  await startPipelines(home, ['newcomer']);
  await untilProgress('newcomer', { waiting });

  await restartWorker();
  await send([reading(0, 70)]);
  await untilCounts(home, 'split', { readings: 4 });
  const [{ stderr }] = await Promise.all([status('split'), outlastSilence('split')]);
  expect(stderr).toMatch(/split partition 1 has waited since .*no leader/);
  expect([await alertsOf('split'), await finalsOf('split')]).toEqual([[], []]);

  await second.start(secondBroker(first));
  await tools.send('split', [reading(1, 5), reading(1, 70)]);
  await untilProgress('split', { lag: 0, waiting: [], counts: { readings: 6, late: 0 } });
  await untilCounts(home, 'plain', { readings: 6 });
  // What was there before it started is left out, and nothing that came since.
  await untilProgress('newcomer', { lag: 0, waiting: [], counts: { readings: 3 } });
  await eventually(async () =>
    expect(await finalsOf('split')).toEqual([
      ['s0', 0, 1],
      ['s0', 60, 1],
      ['s1', 0, 2],
    ]),
  );
  await eventually(async () =>
    expect(await tools.groupOffsets('plant-split')).toEqual({ 'split 0': 3, 'split 1': 3 }),
  );
});

if (isFull) {
  test('a broker that hangs holds up only its own partition', async () => {
    onTestFailed(() => console.log(worker.output.stderr));
    const send = await tools.sender('frozen');
    await send([reading(0, 0), reading(1, 0)]);
    await startPipelines(home, ['frozen']);
    await untilCounts(home, 'frozen', { readings: 2 });
    second.signal('SIGSTOP');
    onTestFinished(() => second.signal('SIGCONT'));
    await untilProgress('frozen', { waiting: [{ partition: 1 }] });
    await send([reading(0, 60)]);
    await untilCounts(home, 'frozen', { readings: 3 });
    await untilProgress('frozen', { waiting: [{ reason: 'it has no leader' }], problem: null });
    expect([await alertsOf('frozen'), await finalsOf('frozen')]).toEqual([[], []]);
    second.signal('SIGCONT');
    await tools.send('frozen', [reading(1, 5)]);
    await untilProgress('frozen', { waiting: [], counts: { readings: 4, late: 0 } });
  });
}
