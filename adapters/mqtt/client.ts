import { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { connect, connectAsync, type MqttClient } from 'mqtt';
import { messageOf } from '../../model/errors.js';
import type { TlsFiles } from '../../model/tls-settings.js';
import { tlsOptions, withTlsRemedy } from '../tls/certificates.js';

const SETTING = 'sensors.mqtt.tls';

// No reconnecting in place: an acknowledgement for the old connection could then hit another message.
export const optionsFor = (tls?: TlsFiles, setting = SETTING) => ({
  reconnectPeriod: 0,
  connectTimeout: 10_000,
  ...tlsOptions(setting, tls),
});

export const mqttError = (url: string, error: unknown, setting = SETTING) =>
  new Error(`MQTT at ${new URL(url).host}: ${withTlsRemedy(messageOf(error), setting)}`);

/** How long a subscription that is stopping waits for its last deliveries, and then for the broker to hang up. */
const LEAVING_MS = 1000;
/** AWS IoT hangs up on a request with more. */
const MOST_FILTERS = 8;
const PUBACK = [0x40, 2];
/** The client takes one message at a time, and acknowledges it unless its handler fails. */
const LATER = new Error('It is acknowledged later');

/** A QoS 1 message's number, and whether the broker may have sent it before. */
export interface Packet {
  id: number;
  again: boolean;
  /** The broker counts its numbers up. One that takes a number again once it is free names no message by it. */
  rising: boolean;
}

/** What the broker keeps for a client id. A request fails if the broker refuses any of its filters. */
export interface Session {
  /** It was there before this connection, with its subscriptions. */
  kept: boolean;
  subscribe(filters: string[]): Promise<void>;
  unsubscribe(filters: string[]): Promise<void>;
}

interface Subscription {
  url: string;
  tls?: TlsFiles;
  /** The broker keeps messages for this id while we are away. */
  clientId: string;
  /** A QoS 1 message is acknowledged once this has resolved, for it and for all before it. The next does not wait. */
  deliver(topic: string, payload: Buffer, packet?: Packet): Promise<void> | undefined;
  /** Asked after each message. No other is read until what it gives has resolved. */
  room?(): Promise<void> | undefined;
  onAcknowledged?(id: number): void;
  /** Subscribes. Messages of a kept session come meanwhile. */
  onConnected(session: Session): Promise<void>;
}

const inTurns = (request: (filters: string[]) => Promise<unknown>) => async (filters: string[]) => {
  for (let at = 0; at < filters.length; at += MOST_FILTERS)
    await request(filters.slice(at, at + MOST_FILTERS));
};

/** Writes the acknowledgements of one turn of the event loop together. */
function acknowledger({ stream }: MqttClient): (id: number) => void {
  let bytes: number[] = [];
  const flush = () => {
    if (stream.writable) stream.write(Buffer.from(bytes));
    bytes = [];
  };
  return (id) => {
    if (bytes.length === 0) process.nextTick(flush);
    bytes.push(...PUBACK, id >> 8, id & 0xff);
  };
}

/** Takes messages at up to QoS 1 until `stop` fires. It rejects when the connection or a delivery fails. */
export async function subscribe(subscription: Subscription, stop: AbortSignal): Promise<void> {
  const { url, tls, clientId, deliver, room, onAcknowledged, onConnected } = subscription;
  if (stop.aborted) return;
  const client = connect(url, { ...optionsFor(tls), clientId, clean: false });
  // The broker waits for our acknowledgements, which are small.
  if (client.stream instanceof Socket) client.stream.setNoDelay();
  const acknowledge = acknowledger(client);
  let acknowledged: Promise<unknown> = Promise.resolve();
  let leave = () => {};
  let [lastId, rising] = [0, true];
  try {
    await new Promise<void>((resolve, reject) => {
      const fail = (error: unknown) => reject(mqttError(url, error));
      leave = resolve;
      stop.addEventListener('abort', leave);
      client.on('error', fail).on('close', () => fail('the connection closed'));
      client.once('connect', ({ sessionPresent }) =>
        onConnected({
          kept: sessionPresent,
          subscribe: inTurns((filters) => client.subscribeAsync(filters, { qos: 1 })),
          unsubscribe: inTurns((filters) => client.unsubscribeAsync(filters)),
        }).catch(fail),
      );
      client.handleMessage = ({ topic, payload, retain, qos, dup, messageId: id = 0 }, next) => {
        // The broker keeps it for the next connection.
        if (qos > 0 && stop.aborted) return next(LATER);
        // A long step back is the numbers' wrap at 65,535.
        if (qos > 0) [lastId, rising] = [id, rising && (id > lastId || lastId - id > 0x8000)];
        const packet = qos > 0 ? { id, again: dup, rising } : undefined;
        // MQTT 3.1.1 sets this flag only on the old message that a subscription brings up, never on a live one.
        const delivered = retain ? undefined : deliver(topic, Buffer.from(payload), packet);
        if (packet) {
          acknowledged = Promise.all([acknowledged, delivered]).then(() => {
            if (!client.connected) return;
            acknowledge(id);
            onAcknowledged?.(id);
          });
          acknowledged.catch(reject);
        }
        const waiting = room?.();
        if (waiting) waiting.then(() => next(LATER));
        else next(LATER);
      };
    });
    // Otherwise the broker would send again what has just been delivered.
    const briefly = (work: Promise<unknown>) =>
      Promise.race([work.catch(() => {}), sleep(LEAVING_MS, null, { ref: false })]);
    await briefly(acknowledged.then(() => nextTurn()));
    if (client.connected) await briefly(client.endAsync());
  } finally {
    stop.removeEventListener('abort', leave);
    client.handleMessage = (_, next) => next(LATER);
    client.end(true);
    client.stream.destroy();
  }
}

export async function pingMqtt(url: string, tls?: TlsFiles): Promise<void> {
  const client = await connectAsync(url, optionsFor(tls), false).catch((error) => {
    throw mqttError(url, error);
  });
  await client.endAsync();
}
