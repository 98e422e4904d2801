import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Inlet } from '../../../adapters/kafka/inlet.js';
import { LONGEST_NAME } from '../../../model/sensors/names.js';
import { topicsOf } from '../../../model/sensors/pipeline.js';
import { pipelinesOf } from '../../../model/sensors/settings.js';
import type { Home } from '../../runtime/home.js';
import { kafkaOf } from '../../runtime/sensors/addresses.js';
import { type Api, described } from '../api.js';
import { Refusal } from '../faults.js';

const TIMEOUT_MS = 10_000;
/** What all requests together may hold in memory while Kafka is slow. */
const MOST_WAITING_BYTES = 64_000_000;

/** A token bucket that holds one second's worth. The function tells whether a request may pass. */
function rateLimit(perSecond: number): () => boolean {
  let [tokens, at] = [perSecond, performance.now()];
  return () => {
    const now = performance.now();
    [tokens, at] = [Math.min(perSecond, tokens + ((now - at) * perSecond) / 1000), now];
    if (tokens < 1) return false;
    tokens -= 1;
    return true;
  };
}

const key = z
  .string()
  .max(LONGEST_NAME)
  .regex(/^\P{Cc}*$/u, 'must not hold control characters');

/** `guard` has asked for the ingest token before any of this runs. */
export function ingestRoutes(server: Api, home: Home): void {
  const { ingest_size, ingest_rate } = home.config.http;
  const topics = new Set(pipelinesOf(home.config.sensors).flatMap(topicsOf));
  const inlets = new Map<string, Inlet>();
  const mayPass = rateLimit(ingest_rate);
  let waitingBytes = 0;

  /** Before the body is read. */
  async function admit({ params, headers }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { topic } = params as { topic: string };
    if (!topics.has(topic))
      throw new Refusal(404, `no pipeline reads it. They read: ${[...topics].join(', ')}`, 'topic');
    if ((headers['content-encoding'] ?? 'identity') !== 'identity')
      throw new Refusal(415, 'Send the message without compression.');
    // The pipeline's format says what the bytes are, and gateways send all sorts of types.
    headers['content-type'] = 'application/octet-stream';
    const crowded = waitingBytes > MOST_WAITING_BYTES;
    if (!crowded && mayPass()) return;
    reply.header('retry-after', 1);
    throw new Refusal(
      429,
      crowded
        ? 'Too many messages are waiting for Kafka.'
        : `More than ${ingest_rate} messages a second (http.ingest_rate).`,
    );
  }

  async function take({ topic, key }: { topic: string; key?: string }, value: unknown) {
    if (!Buffer.isBuffer(value) || value.length === 0)
      throw new Refusal(400, 'The body is empty. It is the message.');
    const [{ Inlet, RefusedError }, { BRIDGE_HEADER }] = await Promise.all([
      import('../../../adapters/kafka/inlet.js'),
      import('../../../adapters/kafka/connection.js'),
    ]);
    const inlet = inlets.get(topic) ?? new Inlet(() => kafkaOf(home), topic, TIMEOUT_MS);
    inlets.set(topic, inlet);
    // As from the bridge, a message that is sent again then counts once. With no key, one partition keeps each sensor's order.
    const headers = { [BRIDGE_HEADER]: key ? `${topic}/${key}` : topic };
    waitingBytes += value.length;
    try {
      await inlet.send({ topic, value, headers, ...(key ? { key } : { partition: 0 }) });
      return { topic };
    } catch (error) {
      throw error instanceof RefusedError
        ? new Refusal(413, `Kafka will not take this message: ${error.message}`)
        : error;
    } finally {
      waitingBytes -= value.length;
    }
  }

  void server.register(async (api: Api) => {
    api.addContentTypeParser(
      'application/octet-stream',
      { parseAs: 'buffer', bodyLimit: ingest_size },
      (_, body, done) => done(null, body),
    );
    api.addHook('onRequest', admit);
    api.addHook('onClose', async () => {
      for (const inlet of inlets.values()) inlet.close();
    });
    api.setErrorHandler((error: FastifyError) => {
      const tooLarge = error.code === 'FST_ERR_CTP_BODY_TOO_LARGE';
      throw tooLarge
        ? new Refusal(413, `The message has more than ${ingest_size} bytes (http.ingest_size).`)
        : error;
    });
    const topic = z.string();
    for (const [path, params] of [
      ['/ingest/:topic', z.object({ topic })],
      ['/ingest/:topic/:key', z.object({ topic, key })],
    ] as const) {
      const request = { security: [{ ingest_token: [] }], params };
      api.post(
        path,
        described('Write the body to a Kafka topic, as one message', z.object({ topic }), request),
        ({ params, body }) => take(params, body),
      );
    }
  });
}
