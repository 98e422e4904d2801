import type { AddressInfo } from 'node:net';
import swagger from '@fastify/swagger';
import { fastify } from 'fastify';
import { jsonSchemaTransform, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod';
import { packageVersion } from '../../adapters/files/package-path.js';
import { messageOf, SettingsError } from '../../model/errors.js';
import { DEFAULT_PORT, type HttpSettings } from '../../model/http-settings.js';
import type { Home } from '../runtime/home.js';
import { guard } from './access.js';
import type { Api } from './api.js';
import { Downloads } from './downloads.js';
import { answerFaults, Refusal, refuseParameters } from './faults.js';
import { RedisReader } from './redis-reader.js';
import { actionRoutes } from './routes/actions.js';
import { dashboardRoutes } from './routes/dashboard.js';
import { earthquakeRoutes } from './routes/earthquakes.js';
import { eventRoutes } from './routes/events.js';
import { ingestRoutes } from './routes/ingest.js';
import { monitoringRoutes } from './routes/monitoring.js';
import { riverRoutes } from './routes/river.js';
import { runRoutes } from './routes/runs.js';
import { sensorRoutes } from './routes/sensors.js';

async function describeRoutes(api: Api, { token }: HttpSettings): Promise<void> {
  const bearer = { type: 'http', scheme: 'bearer' } as const;
  await api.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Quakeline', version: packageVersion() },
      components: { securitySchemes: { token: bearer, write_token: bearer, ingest_token: bearer } },
      security: token ? [{ token: [] }] : [],
    },
    transform: jsonSchemaTransform,
  });
  api.get('/api/v1/openapi.json', { schema: { hide: true } }, () => api.swagger());
}

/** The API and the dashboard, not yet listening. */
export async function createServer(home: Home): Promise<Api> {
  const answerFault = answerFaults(home.log);
  const api = fastify({
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 4096 },
    schemaErrorFormatter: refuseParameters,
    frameworkErrors: answerFault,
  }).withTypeProvider<ZodTypeProvider>();
  api.setValidatorCompiler(validatorCompiler);
  // The compiler and the tests hold responses to their schemas, so no request pays for a second check.
  api.setSerializerCompiler(() => (body) => JSON.stringify(body));
  api.setErrorHandler(answerFault);
  api.setNotFoundHandler(() => {
    throw new Refusal(404, 'There is no such route. /api/v1/openapi.json lists them, with their methods.');
  });
  api.addHook('onRequest', guard(home.config.http));

  const redis = new RedisReader(home);
  api.addHook('onClose', async () => redis.close());
  const downloads = new Downloads(home.log);
  api.addHook('onClose', () => downloads.close());

  await describeRoutes(api, home.config.http);
  earthquakeRoutes(api, home, downloads);
  runRoutes(api, home);
  sensorRoutes(api, home, downloads);
  actionRoutes(api, home);
  ingestRoutes(api, home);
  eventRoutes(api, home);
  riverRoutes(api, home, redis);
  monitoringRoutes(api, home, redis);
  await dashboardRoutes(api);
  return api;
}

async function listen(api: Api, { host, port }: Pick<HttpSettings, 'host' | 'port'>): Promise<void> {
  try {
    await api.listen({ host, port: port ?? DEFAULT_PORT });
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    // Several homes can be up at once, and only a port that was asked for is insisted on.
    if (taken && port === undefined) return listen(api, { host, port: 0 });
    throw new SettingsError(
      taken
        ? `Port ${port} is taken on ${host}. Choose another with --port or http.port.`
        : `Cannot listen on ${host}: ${messageOf(error)}. Check http.host and http.port.`,
    );
  }
}

/** Serves until the home closes, and gives the address to open. */
export async function startServer(home: Home): Promise<string> {
  const open = async () => {
    const api = await createServer(home);
    await listen(api, home.config.http);
    return api;
  };
  const { server } = await home.once('http', open, (api) => api.close());
  const { address, port } = server.address() as AddressInfo;
  const host = ['0.0.0.0', '::'].includes(address) ? 'localhost' : address;
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}
