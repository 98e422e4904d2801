import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { BigQuery } from '@google-cloud/bigquery';
import { PassThroughClient } from 'google-auth-library';
import { bigQueryEmulator, fakeGcs } from '../../app/services/emulators.js';
import { atEnd } from './homes.js';

/**
 * An HTTP proxy to a port on loopback. For each request, `proxy.intercept` may give a status to answer with,
 * `cut` to drop the connection, `lose` to drop it once the server has done the work, or `{ json, status }` to answer itself.
 * `rules` answers in the same way, where the real service would refuse what the server takes.
 */
async function startProxy(port, rules = (_request) => undefined) {
  const proxy = { url: '', requests: [], intercept: (_request) => undefined };
  const server = createServer(async (incoming, reply) => {
    const { method, url, headers } = incoming;
    const body = await buffer(incoming).catch(() => Buffer.alloc(0));
    const seen = { method, url, headers, body: body.toString('latin1') };
    proxy.requests.push(seen);
    const fault = (await proxy.intercept(seen)) || (await rules(seen));
    if (fault === 'cut') return reply.destroy();
    if (fault && fault !== 'lose') {
      const json = fault.json ?? { error: { code: fault, message: `The proxy answered ${fault}` } };
      return reply
        .writeHead(fault.json ? (fault.status ?? 200) : fault, { 'content-type': 'application/json' })
        .end(JSON.stringify(json));
    }
    request({ host: '127.0.0.1', port, method, path: url, headers, agent: false }, (answer) => {
      if (fault === 'lose') answer.resume().on('end', () => reply.destroy());
      else answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
    })
      .on('error', () => reply.destroy())
      .end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  atEnd(() => server.close().closeAllConnections());
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  return proxy;
}

/** Whether a request starts a BigQuery job whose name begins with the pattern `name`. */
export const isJob = (request, name) =>
  request.method === 'POST' && new RegExp(`"jobId":"quakeline_${name}`).test(request.body);

/** An error as Google's services send it. */
export const googleError = (status, reason, message = reason) => ({
  status,
  json: { error: { code: status, message, errors: [{ reason, message }] } },
});

/** BigQuery's limits on a patch, which the emulator lacks. */
function patchRules(port) {
  const patched = [];
  return async ({ method, url, body }) => {
    if (method !== 'PATCH') return undefined;
    if (patched.filter((one) => one.url === url && one.at > Date.now() - 10_000).length >= 5)
      return googleError(403, 'rateLimitExceeded');
    patched.push({ url, at: Date.now() });
    const { schema } = await (await fetch(`http://127.0.0.1:${port}${url}`)).json();
    const required = (fields = []) =>
      fields.filter(({ mode }) => mode === 'REQUIRED').map(({ name }) => name);
    const added = required(JSON.parse(body).schema?.fields).find(
      (name) => !required(schema.fields).includes(name),
    );
    return added && googleError(400, 'invalid', `Cannot add required fields to an existing schema: ${added}`);
  };
}

/** BigQuery replaces no clustered table with one that is not, and the emulator does. */
async function replacementRule(port, { method, body }) {
  const [, dataset, table] =
    (method === 'POST' && /CREATE OR REPLACE TABLE `\w+`.`(\w+)`.(\w+)/.exec(body)) || [];
  if (!table) return undefined;
  const url = `http://127.0.0.1:${port}/bigquery/v2/projects/quakeline/datasets/${dataset}/tables/${table}`;
  const { clustering } = await (await fetch(url)).json();
  return (
    clustering && googleError(400, 'invalid', 'Cannot replace a table with a different partitioning spec')
  );
}

function bigQueryRules(port) {
  const patches = patchRules(port);
  return async (request) => (await patches(request)) || replacementRule(port, request);
}

/** A home's emulators, each behind a proxy, and the settings that point at the proxies. */
export async function proxiedEmulators(home) {
  const [gcs, bigQuery] = await Promise.all(
    [fakeGcs, bigQueryEmulator].map(async (service) => {
      const { http } = (await home.services.use(service)).ports;
      return startProxy(http, service === bigQueryEmulator ? bigQueryRules(http) : undefined);
    }),
  );
  return { gcs, bigQuery, endpoints: { storage_endpoint: gcs.url, bigquery_endpoint: bigQuery.url } };
}

/** The dataset on the emulator behind a proxy, as another client has it. */
export function datasetBehind({ url }) {
  const client = new BigQuery({
    projectId: 'quakeline',
    apiEndpoint: url,
    authClient: new PassThroughClient(),
  });
  const dataset = client.dataset('quakeline');
  return { client, dataset, describeTable: async (name) => (await dataset.table(name).getMetadata())[0] };
}
