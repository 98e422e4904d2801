import { connect, connectAsync } from 'mqtt';
import { messageOf } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

const SETTING = 'sensors.mqtt.tls';

// No reconnecting in place: an acknowledgement for the old connection could then hit another message.
const optionsFor = (tls?: TlsFiles) => ({
  reconnectPeriod: 0,
  connectTimeout: 10_000,
  ...tlsOptions(SETTING, tls),
});

const mqttError = (url: string, error: unknown) =>
  new Error(`MQTT at ${new URL(url).host}: ${withTlsRemedy(messageOf(error), SETTING)}`);

export interface Subscription {
  url: string;
  tls?: TlsFiles;
  /** The broker keeps messages for this id while we are away. */
  clientId: string;
  filters: string[];
  /** The message is acknowledged once this resolves. If it rejects, the broker sends the message again. */
  deliver(topic: string, payload: Buffer): Promise<void>;
  onSubscribed(): void;
}

/** Takes messages at QoS 1, one at a time, until `stop` fires. It rejects when the connection or a delivery fails. */
export async function subscribe(subscription: Subscription, stop: AbortSignal): Promise<void> {
  const { url, tls, clientId, filters, deliver } = subscription;
  if (stop.aborted) return;
  const client = connect(url, { ...optionsFor(tls), clientId, clean: false });
  let leave = () => {};
  try {
    await new Promise<void>((resolve, reject) => {
      const fail = (error: unknown) => reject(mqttError(url, error));
      leave = resolve;
      stop.addEventListener('abort', leave);
      client.on('error', fail).on('close', () => fail('the connection closed'));
      client.once('connect', () =>
        client.subscribeAsync(filters, { qos: 1 }).then(subscription.onSubscribed, fail),
      );
      client.handleMessage = ({ topic, payload, retain }, acknowledge) => {
        // MQTT 3.1.1 sets this flag only on the old message that a subscription brings up, never on a live one.
        if (retain) acknowledge();
        else deliver(topic, Buffer.from(payload)).then(() => acknowledge(), reject);
      };
    });
  } finally {
    stop.removeEventListener('abort', leave);
    client.end(true);
  }
}

export async function pingMqtt(url: string, tls?: TlsFiles): Promise<void> {
  const client = await connectAsync(url, optionsFor(tls), false).catch((error) => {
    throw mqttError(url, error);
  });
  await client.endAsync();
}
