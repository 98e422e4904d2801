import { expect, test } from 'vitest';
import { runShard } from '../../../activities/sensors/run-shard.js';
import { kafkaOf } from '../../../app/runtime/sensors/addresses.js';
import { testHome } from '../../support/homes.js';
import { kafkaTools } from '../../support/kafka.js';
import { progress, rowsOf, untilCounts } from '../../support/pipelines.js';
import { ownPipeline } from '../../transforms/sensors/batches.js';
import { attempt } from './batches.js';

const home = testHome();
const [pool, kafka] = await Promise.all([home.database(), kafkaOf(home)]);

const SCHEMA = {
  type: 'AVRO',
  text: '{"type":"record","name":"r","fields":[{"name":"v","type":"int"}]}',
  references: new Map(),
};
/** Confluent's frame with a schema id, and a small number as Avro has it. */
const avro = (id, v) => ({ key: 'S', value: Buffer.from([0, 0, 0, 0, id, 2 * v]) });
await kafkaTools(kafka).send('t', [
  ...[1, 2, 9, 9, 9, 9, 9, 9].map((v) => avro(1, v)),
  avro(2, 1),
  avro(2, 1),
]);

/** Reads that backlog two messages at a time. `second` stands in for the registry's answer about the second schema. */
async function begin(name, second) {
  const input = { format: 'avro', sensor: '$key', value: 'v', thresholds: { high: { above: 5 } } };
  const pipeline = {
    ...ownPipeline({ v: input }, { window: { size: '1mo' }, batch: { max_messages: 2 } }),
    name,
  };
  const stop = new AbortController();
  const schemas = { registered: async (id) => (id === 1 ? SCHEMA : second(stop.signal)) };
  const { claim } = await attempt(pool, pipeline);
  const run = {
    pool,
    kafka,
    schemas,
    pipeline,
    claim,
    until: Infinity,
    signal: stop.signal,
    group: null,
    onCommit() {},
    warn() {},
  };
  return { ended: runShard(run).catch(({ message }) => message), stop };
}

const windowsOf = (name) =>
  rowsOf(home, 'select sum(count)::int from sensor_windows where pipeline = $1', name);

test('a backlog commits at an alert and on catching up, and writes its state only then', async () => {
  const { ended, stop } = await begin('whole', () => SCHEMA);
  await untilCounts(home, 'whole', { readings: 10 });
  stop.abort(new Error('stopped'));
  expect(await ended).toBe('stopped');
  const batches = `select dense_rank() over (order by xmin::text::bigint)::int, readings, windows, alert_events
    from sensor_batches where pipeline = 'whole' order by commit_seq`;
  expect((await rowsOf(home, batches)).join(' ')).toBe('1,2,0,0 1,2,1,1 2,2,0,0 2,2,0,0 2,2,1,1');
  expect(await windowsOf('whole')).toEqual([[10]]);
});

test('the batches before a failure are committed', async () => {
  const { ended } = await begin('failing', () => Promise.reject(new Error('The registry is down')));
  expect(await ended).toMatch(/registry is down/);
  expect(await progress(home, 'failing')).toMatchObject({ counts: { readings: 8 }, offsets: [{ next: 8 }] });
  expect(await windowsOf('failing')).toEqual([[8]]);
});

test('and so are those before a long wait', async () => {
  const hang = (signal) =>
    new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  const { ended, stop } = await begin('waiting', hang);
  await untilCounts(home, 'waiting', { readings: 8 });
  stop.abort(new Error('stopped'));
  expect(await ended).toMatch(/stopped/);
  expect(await windowsOf('waiting')).toEqual([[8]]);
});
