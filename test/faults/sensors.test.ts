import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFailed, test } from 'vitest';
import { askRedis } from '../../adapters/redis/client.js';
import { kafkaOf, redisUrl } from '../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../app/runtime/sensors/control.js';
import { redis } from '../../app/services/redis.js';
import { DEFAULT_PIPELINES } from '../../model/sensors/default-pipelines.js';
import { eventually } from '../support/eventually.js';
import { startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { progress, rowsOf } from '../support/pipelines.js';
import { crash } from './processes.js';
import { dice, isFull } from './seed.js';

// exactly-once.test.ts kills and freezes workers, and crashes Postgres and Kafka, in the short form too.
const SERVICES = isFull ? ['redis', 'temporal', 'kafka', 'postgres'] : ['redis', 'temporal'];
const ROUND = 3000;

const river = { ...DEFAULT_PIPELINES.river, batch: { max_messages: 10 } };
const sensors = { pipelines: { river, undisturbed: { ...DEFAULT_PIPELINES.river, redis: false } } };
const home = testHome({ sensors });

const committed = async (pipeline) => (await progress(home, pipeline)).counts.messages;
const readingsOf = (pipeline) =>
  rowsOf(
    home,
    'select kafka_offset, sensor, value from sensor_readings where pipeline = $1 order by 1',
    pipeline,
  );

const inRedis = (keys) => askRedis(redisUrl(home), (client) => client.mGet(keys));

test(`a pipeline loses and repeats nothing when ${SERVICES.join(', ')} crash under it`, async () => {
  writeFileSync(join(home.config.home, 'quakeline.yaml'), JSON.stringify({ sensors }));
  const [kafka] = await Promise.all([
    kafkaOf(home),
    home.database(),
    home.temporal(),
    home.services.use(redis),
  ]);
  const tools = kafkaTools(kafka);
  await tools.create('data_sensor');
  const worker = startCommand(home, ['worker']);
  onTestFailed(() => console.log(worker.output.stderr));
  await startPipelines(home, ['river']);

  const roll = dice('river');
  const last = new Map();
  let sent = 0;
  for (const service of SERVICES) {
    const records = Array.from({ length: ROUND }, () => ({
      key: `2022-1-${1 + roll(28)}-${roll(24)}-sensor${roll(4)}`,
      value: (280 + roll(200) / 10).toFixed(1),
    }));
    for (const { key, value } of records) last.set(key, value);
    await tools.send('data_sensor', records);
    const moment = sent + 1 + roll(ROUND / 10);
    sent += ROUND;
    await eventually(async () => expect(await committed('river')).toBeGreaterThan(moment));
    expect(await committed('river')).toBeLessThan(sent);
    await crash(home, service);
    await eventually(async () => expect(await committed('river')).toBe(sent));
    await eventually(async () => expect(await inRedis([...last.keys()])).toEqual([...last.values()]));
    await eventually(() => expect(home.services.running({ name: service })).toBeDefined());
  }
  expect(worker.output.stderr).toContain('The copy to Redis will try again');

  await eventually(() => startPipelines(home, ['undisturbed']));
  await eventually(async () => expect(await committed('undisturbed')).toBe(sent));
  expect(await readingsOf('river')).toHaveLength(sent);
  expect(await readingsOf('river')).toEqual(await readingsOf('undisturbed'));
  // The workflow came through too: it still obeys.
  const workflow = (await home.temporal()).workflow.getHandle('quakeline-sensors-river');
  await workflow.signal('stop');
  expect(await workflow.result()).toMatchObject({ state: 'stopped' });
});
