import { readFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Services } from '../../app/services/services.js';
import { kafkaWith } from '../support/brokers.js';
import { atEnd, scratch } from '../support/homes.js';
import { processOf } from './processes.js';

/** A Kafka broker that nothing starts again until the test does. */
export function loneBroker(log) {
  const own = { config: { home: scratch() } };
  const signal = (name) => void process.kill(processOf(own, 'kafka').pid, name);
  let services;
  return {
    signal,
    start(service) {
      services = new Services(own.config.home, log);
      atEnd(services.close.bind(services));
      return services.use(service);
    },
    kill() {
      signal('SIGKILL');
      return services.close();
    },
  };
}

/** A broker with the id 2 that joins the cluster of the one at the place `first`. */
export const secondBroker = (first, settings = []) =>
  kafkaWith(async ({ folder, ports }) => {
    const identity = readFileSync(join(first.folder, 'data/meta.properties'), 'utf8');
    const logs = join(folder, 'logs');
    await mkdir(logs, { recursive: true });
    const own = `version=1\nnode.id=2\n${identity.match(/^cluster\.id=.*/m)}\n`;
    await writeFile(join(logs, 'meta.properties'), own, { flag: 'wx' }).catch(() => {});
    return [
      ...['process.roles=broker', 'node.id=2', `log.dirs=${logs}`],
      `listeners=PLAINTEXT://127.0.0.1:${ports.broker}`,
      `controller.quorum.voters=1@127.0.0.1:${first.ports.controller}`,
      ...settings,
    ];
  });
