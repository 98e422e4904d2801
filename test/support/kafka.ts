import { Admin, Consumer, Producer } from '@platformatic/kafka';
import { packagePath } from '../../adapters/files/package-path.js';
import { JAVA } from '../../app/services/java.js';
import { installKafka } from '../../app/services/kafka.js';
import { runProgram } from '../../app/services/programs.js';
import { atEnd } from './homes.js';
import { installPythonClients, pathOf } from './programs.js';

/** Clients that set topics up and write records exactly as given: to a partition, with a timestamp, or with no value. */
export function kafkaTools({ brokers }) {
  const options = { clientId: 'test', bootstrapBrokers: brokers, retries: 50, retryDelay: 200 };
  const admin = new Admin(options);
  atEnd(() => admin.close());
  const bytes = (value) =>
    value === undefined || value === null || Buffer.isBuffer(value)
      ? value
      : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));
  const messagesOf = (topic, records) =>
    records.map(({ key, value, partition = 0, timestamp = Date.now() }) => ({
      ...{ topic, partition, timestamp: BigInt(timestamp) },
      ...{ key: bytes(key), value: bytes(value) },
    }));
  return {
    admin,
    create: (topics, partitions = 1, settings = {}) =>
      admin.createTopics({
        topics: [topics].flat(),
        partitions,
        configs: Object.entries(settings).map(([name, value]) => ({ name, value: `${value}` })),
      }),
    async send(topic, records) {
      const producer = new Producer({ ...options, autocreateTopics: true, idempotent: true });
      const messages = messagesOf(topic, records);
      for (let at = 0; at < messages.length; at += 2000) {
        await producer.send({ messages: messages.slice(at, at + 2000) });
      }
      await producer.close();
    },
    /** Like `send`, for a topic that is about to lose a leader, when this client would refuse to look it up. */
    async sender(topic) {
      const producer = new Producer({ ...options, metadataMaxAge: 3_600_000 });
      atEnd(() => producer.close());
      await producer.metadata({ topics: [topic] });
      return (records) => producer.send({ messages: messagesOf(topic, records) });
    },
    /** Writes records in a transaction, and leaves it open. It gives the function that commits or aborts it. */
    async begin(topic, records) {
      const producer = new Producer({
        ...options,
        idempotent: true,
        transactionalId: crypto.randomUUID(),
        timeout: 600_000,
      });
      atEnd(() => producer.close());
      const transaction = await producer.beginTransaction();
      await transaction.send({ messages: messagesOf(topic, records) });
      return (ending = 'commit') => transaction[ending]();
    },
    /** A consumer group's offsets as Kafka's admin client lists them, by `topic partition`. */
    async groupOffsets(groupId) {
      const [{ topics }] = await admin.listConsumerGroupOffsets({ groups: [groupId] });
      return Object.fromEntries(
        topics.flatMap(({ name, partitions }) =>
          partitions.map((one) => [`${name} ${one.partitionIndex}`, Number(one.committedOffset)]),
        ),
      );
    },
    /** Waits for a topic's first values, as text. */
    async firstValues(topic, count) {
      const consumer = new Consumer({ ...options, groupId: topic });
      atEnd(() => consumer.close(true));
      const values = [];
      for await (const { value } of await consumer.consume({ topics: [topic], mode: 'earliest' })) {
        if (values.push(String(value)) === count) break;
      }
      return values;
    },
  };
}

export async function runJavaProducer(home, broker) {
  const source = packagePath('test/support/kafka/Produce.java');
  await runProgram(await pathOf(JAVA), [
    '-XX:TieredStopAtLevel=1',
    '-cp',
    await installKafka(home.log),
    source,
    broker,
  ]);
}

/** Runs a script of test/support/kafka with Python's Kafka clients, and gives what it printed. */
export async function runPython(script, ...args) {
  const { python, clients } = await installPythonClients();
  return runProgram(python, [packagePath('test/support/kafka', script), ...args], {
    env: { ...process.env, PYTHONPATH: clients, NO_PROXY: '*' },
  });
}

export const runPythonProducers = (broker) => runPython('produce.py', broker);
