import { post } from '../../../adapters/webhook/post.js';
import { messageOf, SettingsError } from '../../../model/errors.js';
import type { Destination } from '../../../model/notify/destinations.js';
import { type Failure, idOf, type Notices } from '../../../model/notify/notice.js';
import type { Kind } from '../../../model/notify/settings.js';
import { CHAT_SERVICES } from '../../../transforms/notify/presets.js';
import { oneLine } from '../../../transforms/notify/words.js';
import type { Home } from '../home.js';
import { mqttUrl, runningKafka } from '../sensors/addresses.js';
import { bodyOf, templateOf, trialNotice } from './bodies.js';

/** Sends one message, and gives why that failed. It rejects when `signal` fires, or for a fault in a template. */
export type Attempt = (
  notices: Notices,
  signal: AbortSignal,
  recipients?: string[],
) => Promise<Failure | null>;

export interface Address {
  /** It has no login. A broker of the home's own has none. */
  url?: URL;
  login?: { user: string; pass: string };
}

type Transport = (destination: Destination, address: Address, home: Home) => Promise<Attempt>;

export const SECRET = /\{\{\s*secret\s*\}\}/g;

/** A copied URL gets API v6, which gives its waits in milliseconds, and no error for a message that it did not save. */
function discordUrl(copied: URL): URL {
  const url = new URL(copied);
  url.pathname = url.pathname.replace(/\/api(\/v\d)?\/webhooks\//, '/api/v10/webhooks/');
  url.searchParams.set('wait', 'true');
  return url;
}

const webhook: Transport = async (destination, { url: address, login }) => {
  const { headers: given = {}, secret, preset, setting } = destination;
  let url = address as URL;
  if (preset === 'discord' || /(^|\.)discord(app)?\.com$/.test(url.hostname)) url = discordUrl(url);
  const shared = new Headers({ 'content-type': 'application/json' });
  if (login)
    shared.set('authorization', `Basic ${Buffer.from(`${login.user}:${login.pass}`).toString('base64')}`);
  try {
    for (const [name, value] of Object.entries(given))
      shared.set(
        name,
        value.replace(SECRET, (slot) => secret ?? slot),
      );
  } catch {
    // That error quotes the value.
    return async () => ({
      error: `a header cannot be sent (check ${setting}.headers)`,
      fault: 'destination',
    });
  }
  const render = await bodyOf(destination, shared.get('content-type') ?? '');
  return (notices, signal) => {
    const headers = new Headers({ 'idempotency-key': idOf(notices[0]), ...Object.fromEntries(shared) });
    const body = preset
      ? JSON.stringify(CHAT_SERVICES[preset].body(notices, destination))
      : render(notices[0]);
    return post({ url, headers, body, explains: preset !== undefined }, signal);
  };
};

const email: Transport = async (destination, { url, login }) => {
  const { from = '', to = [], subject = '{{ title }}', body = '{{ text }}' } = destination;
  const { openMail } = await import('../../../adapters/mail/send.js');
  const send = openMail({ ...destination, url: url as URL, login });
  const subjectOf = await templateOf(destination, 'subject', subject);
  const textOf = await templateOf(destination, 'body', body);
  return ([notice], signal, recipients) =>
    send(
      { id: idOf(notice), from, to, recipients, subject: oneLine(subjectOf(notice)), text: textOf(notice) },
      signal,
    );
};

/** A broker has no content type, so a text is taken for JSON if it starts like JSON. */
function payloadOf(destination: Destination) {
  const { body } = destination;
  return bodyOf(destination, typeof body !== 'string' || /^\s*\[?\s*\{\s*"/.test(body) ? 'json' : 'text');
}

const failureOf = (writing: Promise<void>, signal: AbortSignal): Promise<Failure | null> =>
  writing.then(
    () => null,
    (error) => signal.throwIfAborted() ?? { error: messageOf(error) },
  );

const mqtt: Transport = async (destination, { url, login }, home) => {
  const { mqtt_topic = '', retain, setting } = destination;
  const { publish } = await import('../../../adapters/mqtt/publish.js');
  const [topicOf, render] = [
    await templateOf(destination, 'mqtt_topic', mqtt_topic, 'mqtt-topic'),
    await payloadOf(destination),
  ];
  if (!/^[^$+#][^+#]*$/.test(topicOf(trialNotice())))
    throw new SettingsError(`${setting}.mqtt_topic may not hold + or #, or start with $.`);
  const tls =
    url || destination.tls
      ? { tls: destination.tls, setting: `${setting}.tls` }
      : { tls: home.config.sensors.mqtt.tls, setting: 'sensors.mqtt.tls' };
  return async (notices, signal) => {
    const address = url?.href ?? mqttUrl(home);
    if (!address) return { error: 'no MQTT broker is running. Start `quakeline up`, or set its url' };
    // An incident has no sensor, and a topic must not be empty.
    const publications = notices.map((one) => ({ topic: topicOf(one) || '/', payload: render(one), retain }));
    return failureOf(publish({ url: address, login, ...tls }, publications, signal), signal);
  };
};

const kafka: Transport = async (destination, _, home) => {
  const { kafka_topic: topic = '' } = destination;
  const { KafkaProducer } = await import('../../../adapters/kafka/producer.js');
  const render = await payloadOf(destination);
  return async (notices, signal) => {
    const cluster = runningKafka(home);
    if (!cluster) return { error: 'no Kafka is running. Start `quakeline up`, or set sensors.kafka.brokers' };
    // The key keeps a sensor's notices in one partition, and so in order.
    const records = notices.map((one) => ({
      topic,
      key: one.sensor ?? one.rule,
      value: render(one),
      headers: { id: idOf(one) },
    }));
    const producer = new KafkaProducer(cluster);
    const aborted = new Promise<void>((_, reject) =>
      signal.addEventListener('abort', () => reject(signal.reason)),
    );
    return failureOf(Promise.race([producer.send(records), aborted]), signal).finally(
      () => void producer.close().catch(() => {}),
    );
  };
};

export const TRANSPORTS: Record<Kind, Transport> = { webhook, email, mqtt, kafka };
