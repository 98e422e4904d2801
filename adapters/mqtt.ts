import { connect, connectAsync } from 'mqtt';
import { messageOf } from '../model/errors.js';

export interface Subscription {
  url: string;
  /** The broker keeps messages for this id while we are away. */
  clientId: string;
  filters: string[];
  /** The message is acknowledged once this resolves. If it rejects, the broker sends the message again. */
  deliver(topic: string, payload: Buffer): Promise<void>;
  onSubscribed(): void;
}

/** Takes messages at QoS 1, one at a time, until `stop` fires. It rejects when the connection or a delivery fails. */
export async function subscribe(subscription: Subscription, stop: AbortSignal): Promise<void> {
  const { url, clientId, filters, deliver } = subscription;
  if (stop.aborted) return;
  // No reconnecting in place: an acknowledgement for the old connection could then hit another message.
  const client = connect(url, { clientId, clean: false, reconnectPeriod: 0, connectTimeout: 10_000 });
  let leave = () => {};
  try {
    await new Promise<void>((resolve, reject) => {
      const fail = (error: unknown) => reject(new Error(`MQTT at ${new URL(url).host}: ${messageOf(error)}`));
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

export async function pingMqtt(url: string): Promise<void> {
  await (await connectAsync(url, { reconnectPeriod: 0, connectTimeout: 10_000 }, false)).endAsync();
}
