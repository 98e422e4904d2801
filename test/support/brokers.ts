// The home's brokers, with other settings.
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { kafka } from '../../app/services/kafka.js';
import { mosquitto } from '../../app/services/mosquitto.js';
import type { Place, Service } from '../../app/services/services.js';

export const kafkaWith = (
  settingsAt: (place: Place<string>) => string[] | Promise<string[]>,
  morePorts: string[] = [],
): Service => ({
  ...kafka,
  ports: [...kafka.ports, ...morePorts],
  async prepare(place) {
    const launch = await kafka.prepare(place);
    const overrides = await settingsAt(place);
    return { ...launch, args: [...launch.args, ...overrides.flatMap((one) => ['--override', one])] };
  },
});

/** Mosquitto's own limit on unacknowledged messages, which the home raises. */
export const IN_FLIGHT = 20;

export const mosquittoWith = (setting: string): typeof mosquitto => ({
  ...mosquitto,
  async prepare(place) {
    const launch = await mosquitto.prepare(place);
    await appendFile(join(place.folder, 'mosquitto.conf'), `${setting}\n`);
    return launch;
  },
});

export const narrowMosquitto = mosquittoWith(`max_inflight_messages ${IN_FLIGHT}`);
