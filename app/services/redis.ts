import { fromCondaForge } from './conda-forge.js';
import { cannotStart, obtain, type Prerequisite } from './prerequisites.js';
import { findProgram } from './programs.js';
import type { Service } from './services.js';

export const REDIS: Prerequisite = {
  name: 'redis-server',
  debian: 'redis-server',
  find: () => findProgram('redis-server', 'QUAKELINE_REDIS_BIN'),
  ...fromCondaForge('redis', 'redis-server'),
};

export const redis: Service<'redis'> = {
  name: 'redis',
  ports: ['redis'],
  portKeys: { redis: 'redis' },
  prerequisites: () => [REDIS],

  async prepare({ folder, ports, log }) {
    const command = await obtain(REDIS, log).catch(cannotStart('Redis', 'REDIS_URL'));
    // It saves nothing, since Postgres fills it again.
    const args = ['--bind', '127.0.0.1', '--port', `${ports.redis}`, '--save', ''];
    return { command, args, options: { cwd: folder } };
  },

  async probe({ ports }) {
    const { askRedis } = await import('../../adapters/redis/client.js');
    await askRedis(`redis://127.0.0.1:${ports.redis}`, (client) => client.ping());
  },
};
