import { TerminalError } from '../../model/errors.js';
import { findProgram } from './programs.js';
import type { Service } from './services.js';

export const findRedis = () => findProgram('redis-server', 'QUAKELINE_REDIS_BIN');

export const redis: Service<'redis'> = {
  name: 'redis',
  ports: ['redis'],

  async prepare({ folder, ports }) {
    const command = findRedis();
    if (!command) throw new TerminalError('Found no redis-server. Install it, or set REDIS_URL.');
    // It saves nothing, since Postgres fills it again.
    const args = ['--bind', '127.0.0.1', '--port', `${ports.redis}`, '--save', ''];
    return { command, args, options: { cwd: folder } };
  },

  async probe({ ports }) {
    const { askRedis } = await import('../../adapters/redis/client.js');
    await askRedis(`redis://127.0.0.1:${ports.redis}`, (client) => client.ping());
  },
};
