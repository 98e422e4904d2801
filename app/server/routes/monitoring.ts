import { z } from 'zod';
import { storeOf } from '../../../adapters/postgres/sensors/progress.js';
import { linkHealth } from '../../../model/sensors/links.js';
import type { Home } from '../../runtime/home.js';
import { hideAddresses } from '../../runtime/log.js';
import { linksOf } from '../../runtime/relays/health.js';
import { type Api, answers } from '../api.js';
import { collectMetrics } from '../metrics.js';
import type { RedisReader } from '../redis-reader.js';

const health = z.object({
  status: z.enum(['ok', 'down']),
  postgres: z.enum(['up', 'down']),
  redis: z.enum(['up', 'down', 'off']).describe('Optional, so it never makes the status `down`.'),
  links: z
    .array(linkHealth)
    .optional()
    .describe('Absent while Postgres is down. They never change the status.'),
});

export function monitoringRoutes(api: Api, home: Home, redis: RedisReader): void {
  api.get(
    '/healthz',
    { schema: { summary: 'Whether Postgres answers', security: [], response: { 200: health, 503: health } } },
    async (_, reply) => {
      const [up, values, links] = await Promise.all([
        home
          .database()
          .then(storeOf)
          .then(Boolean, () => false),
        redis.values(['quakeline']),
        linksOf(home).catch(() => undefined),
      ]);
      return reply.code(up ? 200 : 503).send({
        status: up ? 'ok' : 'down',
        postgres: up ? 'up' : 'down',
        redis: Array.isArray(values) ? 'up' : values,
        // This route needs no token.
        links: links?.map((link) => ({
          ...link,
          last_error: link.last_error && hideAddresses(link.last_error),
        })),
      });
    },
  );

  const response = answers({ content: { 'text/plain': { schema: z.string() } } });
  api.get('/metrics', { schema: { summary: 'Metrics for Prometheus', response } }, async (_, reply) => {
    const registry = await collectMetrics(home);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
