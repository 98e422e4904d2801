import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { GroupMirror } from '../../../adapters/kafka/group-mirror.js';
import { KafkaProducer } from '../../../adapters/kafka/producer.js';
import { BatchReader } from '../../../adapters/kafka/reader.js';
import { runProgram } from '../../../app/services/programs.js';
import { kafkaWith } from '../../support/brokers.js';
import { eventually } from '../../support/eventually.js';
import { scratch, testHome } from '../../support/homes.js';
import { kafkaTools, runJavaProducer, runPythonProducers } from '../../support/kafka.js';
import { pipelineOf } from '../../transforms/sensors/batches.js';

const home = testHome();
const secrets = scratch();
const ca = join(secrets, 'cert.pem');
let plain;
let secure;
let tools;

/** The home's broker, with an eager log cleaner and a second listener that wants TLS and a password. */
const broker = kafkaWith(
  async (place) => {
    const [key, store] = [join(secrets, 'key.pem'), join(secrets, 'store.pem')];
    await runProgram('openssl', [
      ...'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(
        ' ',
      ),
      ...['-keyout', key, '-out', ca],
    ]);
    writeFileSync(store, `${readFileSync(key)}${readFileSync(ca)}`);
    const at = (port) => `://127.0.0.1:${place.ports[port]}`;
    return [
      `listeners=PLAINTEXT${at('broker')},CONTROLLER${at('controller')},SASL_SSL${at('secure')}`,
      ...['ssl.keystore.type=PEM', `ssl.keystore.location=${store}`, 'sasl.enabled.mechanisms=PLAIN'],
      'listener.name.sasl_ssl.plain.sasl.jaas.config=' +
        'org.apache.kafka.common.security.plain.PlainLoginModule required user_ana="opensesame";',
      ...['log.cleaner.backoff.ms=100', 'group.initial.rebalance.delay.ms=0'],
      'listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL',
    ];
  },
  ['secure'],
);

beforeAll(async () => {
  const { ports } = await home.services.use(broker);
  [plain, secure] = [ports.broker, ports.secure].map((port) => ({ brokers: [`127.0.0.1:${port}`] }));
  tools = kafkaTools(plain);
});

function assignmentOf(topic, { positions = [], startAt = 'earliest', shard = 0, ...settings } = {}) {
  const pipeline = pipelineOf('machines', { inputs: { temperature: { topic } }, ...settings });
  return { pipeline, shard, positions, startAt };
}

function open(topic, { connection = plain, ...rest } = {}) {
  const reader = new BatchReader(connection, assignmentOf(topic, rest));
  onTestFinished(() => reader.close());
  return reader;
}

/** Batches until no partition has a backlog and at least `count` messages have come. */
async function drain(reader, count = 0) {
  const [batches, gaps] = [[], []];
  for (;;) {
    const batch = await reader.next(20);
    if (batch.messages.length > 0) batches.push(batch.messages);
    gaps.push(...batch.gaps);
    const messages = batches.flat();
    if (messages.length >= count && batch.positions.every((at) => at.nextOffset === at.endOffset)) {
      return {
        batches,
        gaps,
        messages,
        values: messages.map(({ value }) => `${Buffer.from(value ?? '')}`),
        positions: batch.positions,
        held: batch.waits.filter(({ cause }) => cause === 'transaction'),
      };
    }
  }
}

const numbered = (count, prefix = '') => Array.from({ length: count }, (_, i) => `${prefix}${i}`);
const records = (values, partition = 0) => values.map((value) => ({ value, partition }));

describe('records of other producers', () => {
  const topics = ['java', 'kafka-python', 'librdkafka'].flatMap((client) =>
    ['gzip', 'snappy', 'lz4', 'zstd'].map((codec) => `${client}-${codec}`),
  );
  beforeAll(async () => {
    await tools.create([...topics, 'java-transactions', 'java-times'], 1, { 'retention.ms': -1 });
    await Promise.all([runJavaProducer(home, plain.brokers[0]), runPythonProducers(plain.brokers[0])]);
  });

  test.each(topics)('%s', async (topic) => {
    expect((await drain(open(topic))).values).toEqual(numbered(5000, 'a reading of some length, number '));
  });

  test('times decades apart in one batch are exact', async () => {
    const { messages } = await drain(open('java-times'));
    expect(messages.map(({ timestamp }) => timestamp)).toEqual([1_000_000_000_001, 1, 1_700_000_000_003]);
  });

  test('aborted transactions are left out, wherever reading starts', async () => {
    const { values, messages, positions } = await drain(open('java-transactions'));
    expect(values).toEqual([0, 1, 2, 3].flatMap((round) => numbered(500, `committed ${round} `)));
    for (const nextOffset of [50, 350, 650, 701, 702, 1400]) {
      const rest = await drain(open('java-transactions', { positions: [{ ...positions[0], nextOffset }] }));
      expect(rest.messages).toEqual(messages.filter(({ offset }) => offset >= nextOffset));
    }
  });
});

test('what waits behind an open transaction is lag and a wait, and is read once that ends', async () => {
  await tools.send('open', records(['before']));
  const end = await tools.begin('open', records(['inside']));
  await tools.send('open', records(['behind']));
  const reader = open('open');
  expect(await drain(reader)).toMatchObject({
    values: ['before'],
    positions: [{ nextOffset: 1, endOffset: 1, logEnd: 3 }],
    held: [{ topic: 'open', partition: 0 }],
  });
  await end('abort');
  expect(await drain(reader, 1)).toMatchObject({
    values: ['behind'],
    positions: [{ nextOffset: 4, logEnd: 4 }],
    held: [],
  });
});

describe('a consumer group', () => {
  let positions;
  beforeAll(async () => {
    await tools.create('mirrored', 3);
    await tools.send('mirrored', [...records(numbered(3)), ...records(numbered(2), 1)]);
    const reader = new BatchReader(plain, assignmentOf('mirrored'));
    ({ positions } = await drain(reader).finally(() => reader.close()));
    positions.sort((a, b) => a.partition - b.partition);
  });

  function mirrorTo(group) {
    const warn = vi.fn();
    const mirror = new GroupMirror(plain, group, warn);
    onTestFinished(() => mirror.close());
    return { mirror, warn };
  }

  const until = (mirror, offered, check) =>
    eventually(() => {
      mirror.offer(offered);
      return check();
    });

  test('gets no offset of another log, and comes back after Kafka has forgotten it', async () => {
    const { mirror, warn } = mirrorTo('lag');
    const [first, second, third] = positions;
    const offered = [first, { ...second, clusterId: 'another' }, { ...third, topicId: 'another' }];
    const isCopied = async () => expect(await tools.groupOffsets('lag')).toEqual({ 'mirrored 0': 3 });
    await until(mirror, offered, isCopied);
    await tools.admin.deleteGroups({ groups: ['lag'] });
    await until(mirror, offered, isCopied);
    mirror.offer([{ ...first, nextOffset: 2 }, second]);
    await mirror.close();
    await eventually(async () =>
      expect(await tools.groupOffsets('lag')).toEqual({ 'mirrored 0': 2, 'mirrored 1': 2 }),
    );
    expect(warn).not.toHaveBeenCalled();
  });

  test('that other consumers use is left alone, with a warning', async () => {
    await tools.firstValues('mirrored', 1);
    const { mirror, warn } = mirrorTo('mirrored');
    const offered = [{ ...positions[0], nextOffset: 77 }];
    await until(mirror, offered, () => expect(warn).toHaveBeenCalledOnce());
    expect(warn.mock.calls[0][0]).toMatch(/group mirrored.*Other consumers.*sensors.kafka.consumer_group/);
    expect(Object.values(await tools.groupOffsets('mirrored'))).not.toContain(77);
  });
});

test('a compacted topic is read to its end, and its holes are no loss', async () => {
  await tools.create('compacted', 1, {
    ...{ 'cleanup.policy': 'compact', 'segment.ms': 100 },
    'min.cleanable.dirty.ratio': 0,
  });
  // The first batch will lose its tail, and the second all that it holds.
  await tools.send(
    'compacted',
    ['a', 'b', 'b'].map((key) => ({ key, value: `old ${key}` })),
  );
  await tools.send('compacted', [{ key: 'b', value: 'older b' }]);
  await tools.send('compacted', [{ key: 'b', value: 'new b' }]);
  await tools.send('compacted', [{ key: 'c', value: 'rolls the segment', timestamp: Date.now() + 1000 }]);
  const compacted = async () => {
    const { values, gaps, positions } = await drain(open('compacted'));
    expect({ values, gaps }).toEqual({ values: ['old a', 'new b', 'rolls the segment'], gaps: [] });
    return positions;
  };
  const [end] = await vi.waitFor(compacted, { timeout: 30_000, interval: 300 });
  const resumed = await drain(open('compacted', { positions: [{ ...end, nextOffset: 1 }] }));
  expect(resumed.values).toEqual(['new b', 'rolls the segment']);
});

test("a record keeps its key, its null and its time, which may be the broker's", async () => {
  const times = [Date.now(), Date.now() - 1000, Date.now() + 1000];
  await tools.create('appended', 1, { 'message.timestamp.type': 'LogAppendTime' });
  for (const topic of ['created', 'appended']) {
    await tools.send(
      topic,
      times.map((timestamp, i) => ({ timestamp, key: 'é', value: i === 1 ? null : 'x'.repeat(200 * i) })),
    );
  }
  const read = async (topic) => (await drain(open(topic))).messages;
  expect(
    (await read('created')).map(({ key, value, timestamp }) => [key.length, value?.length, timestamp]),
  ).toEqual([
    [2, 0, times[0]],
    [2, undefined, times[1]],
    [2, 400, times[2]],
  ]);
  const [first, second] = await read('appended');
  expect(second.timestamp).toBe(first.timestamp);
  expect(second.timestamp).toBeGreaterThanOrEqual(times[0]);
});

test('5 messages and 10 KB are hard limits, and a larger message passes alone', async () => {
  const sizes = [...Array(7).fill(10), 6000, 4000, 1, 50_000, 10];
  await tools.send('limits', records(sizes.map((size) => 'x'.repeat(size))));
  const { batches } = await drain(open('limits', { batch: { max_messages: 5, max_bytes: '10KB' } }));
  expect(batches.map((batch) => batch.map(({ value }) => value.length))).toEqual([
    [10, 10, 10, 10, 10],
    [10, 10, 6000],
    [4000, 1],
    [50_000],
    [10],
  ]);
});

test('a topic and a partition that come later are read from their start, even at start_at latest', async () => {
  const reader = open('later', { startAt: 'latest' });
  expect((await drain(reader)).positions).toEqual([]);
  await tools.send('later', records(['first']));
  expect((await drain(reader, 1)).values).toEqual(['first']);
  await tools.admin.createPartitions({ topics: [{ name: 'later', count: 2, assignments: null }] });
  await vi.waitFor(() => tools.send('later', records(['second'], 1)), 10_000);
  expect((await drain(reader, 1)).values).toEqual(['second']);
  expect((await drain(open('later', { startAt: 'latest' }))).values).toEqual([]);
  expect((await drain(open('later', { shards: 2, shard: 1 }))).values).toEqual(['second']);
});

test('offsets lost to retention are reported', async () => {
  await tools.send('trimmed', records(numbered(10)));
  const [end] = (await drain(open('trimmed'))).positions;
  await tools.admin.deleteRecords({
    topics: [{ name: 'trimmed', partitions: [{ partition: 0, offset: 8n }] }],
  });
  expect(await drain(open('trimmed', { positions: [{ ...end, nextOffset: 3 }] }))).toMatchObject({
    gaps: [{ topic: 'trimmed', partition: 0, from: 3, to: 8 }],
    values: ['8', '9'],
  });
  expect((await drain(open('trimmed'))).gaps).toEqual([]);
});

test.each([
  [{ nextOffset: 99 }, /offset 99 is past the end/],
  [{ topicId: 'another' }, /deleted and made again/],
  [{ clusterId: 'another' }, /another cluster/],
])('a stored position with %j is refused', async (change, message) => {
  await tools.send('stale', records(['one']));
  const [end] = (await drain(open('stale'))).positions;
  // Only what Kafka may no longer show is remembered. Else a visit to the wrong cluster would mark good offsets.
  await expect(open('stale', { positions: [{ ...end, ...change }] }).next(10_000)).rejects.toMatchObject({
    message: expect.stringMatching(message),
    pastEnd: 'nextOffset' in change,
  });
});

test('TLS and SASL serve both ways, and a refusal says why without the password', async () => {
  const sasl = { mechanism: 'PLAIN', username: 'ana', password: 'opensesame' };
  const connection = { ...secure, tls: { ca }, sasl };
  const producer = new KafkaProducer(connection);
  await producer.send([{ topic: 'guarded', value: 'in' }]).finally(() => producer.close());
  expect((await drain(open('guarded', { connection }))).values).toEqual(['in']);

  const refusal = (change) =>
    drain(open('guarded', { connection: { ...connection, ...change } })).catch(String);
  expect(await refusal({ tls: {} })).toMatch(/self.signed certificate/);
  const wrong = await refusal({ sasl: { ...sasl, password: 'abracadabra' } });
  expect(wrong).toMatch(/authentication failed/i);
  expect(wrong).not.toContain('abracadabra');
});

test('a send that is repeated for one topic doubles nothing in another', async () => {
  const producer = new KafkaProducer(plain);
  onTestFinished(() => producer.close());
  const send = (value) => producer.send(['steady', 'vanishing'].map((topic) => ({ topic, value })));
  await send('one');
  await tools.admin.deleteTopics({ topics: ['vanishing'] });
  await vi.waitFor(async () => expect(await tools.admin.listTopics()).not.toContain('vanishing'), 30_000);
  await send('two');
  expect((await drain(open('steady'))).values).toEqual(['one', 'two']);
  expect((await drain(open('vanishing'))).values).toEqual(['two']);
});
