import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { isInstalled } from './cache.js';
import { installJars, JAVA, MAVEN } from './java.js';
import { cannotStart, MissingPrograms, obtain, outOfReach } from './prerequisites.js';
import { runProgram } from './programs.js';
import type { Place, Service } from './services.js';

/** A broker for one machine spends its time in the kernel, so a small heap and the quick compiler serve it. */
const JAVA_FLAGS = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Djava.awt.headless=true'];

/** The broker's class path. */
export const installKafka = async (log: Logger): Promise<string> =>
  join(await installJars('kafka', log), '*');

function properties({ ports }: Place<'broker' | 'controller'>, data: string): string {
  const [broker, controller] = [`127.0.0.1:${ports.broker}`, `127.0.0.1:${ports.controller}`];
  return Object.entries({
    'process.roles': 'broker,controller',
    'node.id': 1,
    listeners: `PLAINTEXT://${broker},CONTROLLER://${controller}`,
    'controller.listener.names': 'CONTROLLER',
    // A static quorum keeps no address in its log, so the ports may differ at the next start.
    'controller.quorum.voters': `1@${controller}`,
    'log.dirs': data,
    'num.partitions': 1,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'log.cleaner.dedupe.buffer.size': 16 * 1024 ** 2,
    // After a crash the broker waits this long for its own earlier session to lapse.
    'broker.session.timeout.ms': 3000,
    'broker.heartbeat.interval.ms': 500,
  })
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

const prerequisites = () => (isInstalled('kafka.sha256') ? [JAVA] : [JAVA, MAVEN]);

async function obtainBroker(log: Logger): Promise<{ java: string; jars: string }> {
  // Only to name both at once. Looking for Java starts it, and `obtain` looks again.
  const needed = prerequisites();
  const missing = needed.includes(MAVEN) ? await outOfReach(needed) : [];
  if (missing.length > 0) throw new MissingPrograms(missing);
  return { java: await obtain(JAVA, log), jars: await installKafka(log) };
}

export const kafka: Service<'broker' | 'controller'> = {
  name: 'kafka',
  ports: ['broker', 'controller'],
  portKeys: { broker: 'kafka' },
  prerequisites,

  async prepare(place) {
    const { folder, log } = place;
    const { java, jars } = await obtainBroker(log).catch(cannotStart('Kafka broker', 'KAFKA_BROKERS'));
    const flags = [...JAVA_FLAGS, '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn', '-cp', jars];
    const settings = join(folder, 'server.properties');
    if (!existsSync(join(folder, 'data'))) {
      await rm(join(folder, 'draft'), { recursive: true, force: true });
      await writeFile(settings, properties(place, 'draft'));
      const format = ['format', `--cluster-id=${randomBytes(16).toString('base64url')}`, '-c', settings];
      await runProgram(java, [...flags, 'kafka.tools.StorageTool', ...format], { cwd: folder });
      await rename(join(folder, 'draft'), join(folder, 'data'));
    }
    await writeFile(settings, properties(place, 'data'));
    return { command: java, args: [...flags, 'kafka.Kafka', settings], options: { cwd: folder } };
  },

  async probe({ ports }) {
    const { withCluster } = await import('../../adapters/kafka/cluster.js');
    await withCluster({ brokers: [`127.0.0.1:${ports.broker}`] }, (cluster) => cluster.describe([]));
  },
};
