import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fromCondaForge } from './conda-forge.js';
import { cannotStart, obtain, type Prerequisite } from './prerequisites.js';
import { findDaemon } from './programs.js';
import type { Service } from './services.js';

export const MOSQUITTO: Prerequisite = {
  name: 'mosquitto',
  debian: 'mosquitto',
  find: () => findDaemon('mosquitto', 'QUAKELINE_MOSQUITTO_BIN'),
  ...fromCondaForge('mosquitto', '../sbin/mosquitto'),
};

export const mosquitto: Service<'mqtt'> = {
  name: 'mosquitto',
  ports: ['mqtt'],
  portKeys: { mqtt: 'mqtt' },
  prerequisites: () => [MOSQUITTO],

  async prepare({ folder, ports, log }) {
    const command = await obtain(MOSQUITTO, log).catch(cannotStart('MQTT broker', 'MQTT_URL'));
    const settings = [
      `listener ${ports.mqtt} 127.0.0.1`,
      'allow_anonymous true',
      'persistence true',
      // A save rewrites the whole file, so one for each message would allow only some hundreds a second.
      'autosave_interval 1',
      'max_queued_messages 1000000',
      'queue_qos0_messages true',
      // The bridge learns when a message came only if it is sent at once. Packet numbers end at 65,535.
      'max_inflight_messages 60000',
      'set_tcp_nodelay true',
      // Root's Mosquitto would become a user who cannot write to the home.
      ...(process.getuid?.() === 0 ? ['user root'] : []),
    ];
    await writeFile(join(folder, 'mosquitto.conf'), `${settings.join('\n')}\n`);
    return { command, args: ['-c', 'mosquitto.conf'], options: { cwd: folder } };
  },

  async probe({ ports }) {
    const { pingMqtt } = await import('../../adapters/mqtt/client.js');
    await pingMqtt(`mqtt://127.0.0.1:${ports.mqtt}`);
  },
};
