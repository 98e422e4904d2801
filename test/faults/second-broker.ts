import { readFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { kafka } from '../../app/services/kafka.js';

/** Kafka with other settings. */
export const kafkaWith = (settingsAt) => ({
  ...kafka,
  async prepare(place) {
    const launch = await kafka.prepare(place);
    const overrides = await settingsAt(place);
    return { ...launch, args: [...launch.args, ...overrides.flatMap((one) => ['--override', one])] };
  },
});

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
