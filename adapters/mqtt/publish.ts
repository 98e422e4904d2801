import { once } from 'node:events';
import { connect, ErrorWithReasonCode } from 'mqtt';
import type { TlsFiles } from '../../model/tls-settings.js';
import { mqttError, optionsFor } from './client.js';

export interface Broker {
  url: string;
  login?: { user: string; pass: string };
  tls?: TlsFiles;
  /** The setting that holds `tls`, for messages. */
  setting: string;
}

interface Publication {
  topic: string;
  payload: string;
  retain?: boolean;
}

export interface Refusal {
  /** The places of the publications that the broker did not take. */
  refused: number[];
  error: string;
}

/** A broker that has only MQTT 3.1.1 answers with one of these, or hangs up. */
const OLDER_PROTOCOL: unknown[] = [1, 132, 'ECONNRESET'];

/**
 * Publishes in order at QoS 1, over a connection of its own, and gives what the broker refused. It asks for MQTT 5,
 * since under 3.1.1 a broker acknowledges a message that its access rules drop.
 */
export async function publish(
  broker: Broker,
  publications: Publication[],
  signal: AbortSignal,
  protocolVersion: 4 | 5 = 5,
): Promise<Refusal | undefined> {
  const { url, login, tls, setting } = broker;
  const options = {
    ...optionsFor(tls, setting),
    ...(login && { username: login.user, password: login.pass }),
  };
  const client = connect(url, { ...options, protocolVersion });
  const broken = new Promise<never>((_, reject) => {
    client
      .on('error', reject)
      .on('close', () => reject(Object.assign(new Error('the connection closed'), { code: 'ECONNRESET' })));
    signal.addEventListener('abort', () => reject(signal.reason));
  });
  let connected = false;
  try {
    await Promise.race([once(client as unknown as NodeJS.EventEmitter, 'connect'), broken]);
    connected = true;
    const reasons = new Map<string, string>();
    const refused = [];
    // One by one, since a broker may drop a client that has more unacknowledged messages than it allows.
    for (const [index, { topic, payload, retain }] of publications.entries()) {
      const refuse = (error: Error) =>
        error instanceof ErrorWithReasonCode ? reasons.set(topic, error.message) : Promise.reject(error);
      if (!reasons.has(topic))
        await Promise.race([client.publishAsync(topic, payload, { qos: 1, retain }).catch(refuse), broken]);
      if (reasons.has(topic)) refused.push(index);
    }
    await Promise.race([client.endAsync(), broken.catch(() => {})]);
    const [first] = reasons;
    return first && { refused, error: `it refused the topic ${first[0]} (${first[1]})` };
  } catch (error) {
    if (!connected && protocolVersion === 5 && OLDER_PROTOCOL.includes(Object(error).code))
      return publish(broker, publications, signal, 4);
    throw mqttError(url, error, setting);
  } finally {
    client.end(true);
    client.stream.destroy();
  }
}
