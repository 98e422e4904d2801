import { once } from 'node:events';
import { connect } from 'mqtt';
import type { TlsFiles } from '../../model/tls-settings.js';
import { mqttError, optionsFor } from './client.js';

export interface Broker {
  url: string;
  login?: { user: string; pass: string };
  tls?: TlsFiles;
  /** The setting that holds `tls`, for messages. */
  setting: string;
}

export interface Publication {
  topic: string;
  payload: string;
  retain?: boolean;
}

/** A broker that has only MQTT 3.1.1 answers with one of these. */
const OLDER_PROTOCOL = [1, 132];

/**
 * Publishes in order at QoS 1, over a connection of its own. It asks for MQTT 5, since under 3.1.1 a broker
 * acknowledges a message that its access rules drop.
 */
export async function publish(
  broker: Broker,
  publications: Publication[],
  signal: AbortSignal,
  protocolVersion: 4 | 5 = 5,
): Promise<void> {
  const { url, login, tls, setting } = broker;
  const options = {
    ...optionsFor(tls, setting),
    ...(login && { username: login.user, password: login.pass }),
  };
  const client = connect(url, { ...options, protocolVersion });
  const broken = new Promise<never>((_, reject) => {
    client.on('error', reject).on('close', () => reject(new Error('the connection closed')));
    signal.addEventListener('abort', () => reject(signal.reason));
  });
  try {
    await Promise.race([once(client as unknown as NodeJS.EventEmitter, 'connect'), broken]);
    // One by one, since a broker may drop a client that has more unacknowledged messages than it allows.
    for (const { topic, payload, retain } of publications)
      await Promise.race([client.publishAsync(topic, payload, { qos: 1, retain }), broken]);
    await Promise.race([client.endAsync(), broken.catch(() => {})]);
  } catch (error) {
    if (protocolVersion === 5 && OLDER_PROTOCOL.includes(Object(error).code))
      return publish(broker, publications, signal, 4);
    throw mqttError(url, error, setting);
  } finally {
    client.end(true);
    client.stream.destroy();
  }
}
