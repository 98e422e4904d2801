import { type Base, type BaseOptions, kOptions } from '@platformatic/kafka';
import { messageOf } from '../../model/errors.js';
import type { BearerSettings } from '../../model/sensors/kafka-settings.js';
import type { SensorSettings } from '../../model/sensors/settings.js';
import { TOKEN_TIMEOUT_MS, Tokens } from '../http/tokens.js';
import { serverName, tlsOptions, withTlsRemedy } from '../tls/certificates.js';

/** Where a cluster is and how to log in. */
export type KafkaConnection = SensorSettings['kafka'] & { brokers: string[] };

/** The header by which the MQTT bridge marks its records. Its value is the MQTT topic. */
export const BRIDGE_HEADER = 'mqtt-topic';
export const DELIVERY_HEADER = 'mqtt-delivery';

const CONNECT_MS = 5000;

/** The client logs in again, with the current token, before the session that the broker gave it ends. */
function bearerOptions(settings: BearerSettings): Partial<BaseOptions> {
  const tokens = Tokens.of('sensors.kafka.sasl', settings);
  return {
    connectTimeout: CONNECT_MS + TOKEN_TIMEOUT_MS,
    sasl: {
      mechanism: 'OAUTHBEARER',
      token: () => tokens.current(),
      oauthBearerExtensions: settings.extensions,
      // A broker refuses a token with a reply that has no error code, which the client would take for a login.
      authBytesValidator(reply, done) {
        if (reply.length === 0) return done(null, reply);
        tokens.forget();
        done(new Error(`the broker refused the token: ${reply}. Check its issuer, audience and scope`));
      },
    },
  };
}

export function clientOptions({ brokers, tls, sasl }: KafkaConnection): BaseOptions {
  return {
    clientId: 'quakeline',
    bootstrapBrokers: brokers,
    retries: 0,
    requestTimeout: 15_000,
    ...(tls && { tls: tlsOptions('sensors.kafka.tls', tls) }),
    ...(sasl && (sasl.mechanism === 'OAUTHBEARER' ? bearerOptions(sasl) : { sasl })),
  };
}

/** What `clientOptions` cannot say. Call it on each new client. */
export function tendConnections(client: Pick<Base, 'connections' | typeof kOptions>): void {
  const { tls } = client[kOptions];
  client.connections.on('connecting', ({ broker, connection }) => {
    // The client's own tlsServerName would also send addresses, which Node deprecates. It connects right after this event.
    if (tls) tls.servername = serverName(broker.host);
    // A reset during a login is reported twice and heard once. Unheard, it would end the process.
    connection.on('error', () => {});
  });
  // Otherwise its timer for the next login outlives a connection that the broker closed, and keeps the process alive.
  client.connections.on('disconnect', ({ connection }) => void connection.close());
}

/** The client wraps a fault in several layers, of which only the innermost says what happened. */
function causesOf(error: unknown): string[] {
  if (error instanceof AggregateError && error.errors.length > 0)
    return error.errors.filter(Boolean).flatMap(causesOf);
  return error instanceof Error && error.cause ? causesOf(error.cause) : [messageOf(error)];
}

export function kafkaError({ brokers }: KafkaConnection, error: unknown): Error {
  const causes = [...new Set(causesOf(error))].join('; ');
  return new Error(`Kafka at ${brokers.join(',')}: ${withTlsRemedy(causes, 'sensors.kafka.tls')}`);
}
