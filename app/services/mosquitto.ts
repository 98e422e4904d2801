import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { TerminalError } from '../../model/errors.js';
import { findProgram } from './programs.js';
import type { Service } from './services.js';

/** Debian puts it in /usr/sbin, which an ordinary user's PATH lacks. */
export const findMosquitto = () =>
  findProgram('mosquitto', 'QUAKELINE_MOSQUITTO_BIN') ?? ['/usr/sbin/mosquitto'].find(existsSync);

export const mosquitto: Service<'mqtt'> = {
  name: 'mosquitto',
  ports: ['mqtt'],

  async prepare({ folder, ports }) {
    const command = findMosquitto();
    if (!command) throw new TerminalError('Found no mosquitto. Install it, or set MQTT_URL.');
    const settings = [
      `listener ${ports.mqtt} 127.0.0.1`,
      'allow_anonymous true',
      'persistence true',
      'autosave_interval 10',
      'max_queued_messages 1000000',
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
