import { z } from 'zod';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import type { Home } from '../../runtime/home.js';
import { type Api, answers } from '../api.js';
import { collectMetrics } from '../metrics.js';
import type { RedisReader } from '../redis-reader.js';

const health = z.object({
  status: z.enum(['ok', 'down']),
  postgres: z.enum(['up', 'down']),
  redis: z.enum(['up', 'down', 'off']).describe('Optional, so it never makes the status `down`.'),
});

export function monitoringRoutes(api: Api, home: Home, redis: RedisReader): void {
  api.get(
    '/healthz',
    { schema: { summary: 'Whether Postgres answers', security: [], response: { 200: health, 503: health } } },
    async (_, reply) => {
      const [up, values] = await Promise.all([
        home
          .database()
          .then(storeOf)
          .then(Boolean, () => false),
        redis.values(['quakeline']),
      ]);
      return reply.code(up ? 200 : 503).send({
        status: up ? 'ok' : 'down',
        postgres: up ? 'up' : 'down',
        redis: Array.isArray(values) ? 'up' : values,
      });
    },
  );

  const response = answers({ content: { 'text/plain': { schema: z.string() } } });
  api.get('/metrics', { schema: { summary: 'Metrics for Prometheus', response } }, async (_, reply) => {
    const registry = await collectMetrics(home);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
