import { createHash } from 'node:crypto';
import { type Input, sourcesOf } from '../../model/sensors/input.js';
import { deliveryIn } from '../../model/sensors/mqtt.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import type { BatchOutput, Message } from '../../model/sensors/records.js';

interface Fingerprints {
  /** Of its bytes, if its publisher can have sent them twice. */
  content: string | undefined;
  /** Of this one delivery of those bytes. Records from 0.2.0 have none. */
  delivery: string | undefined;
  /** Whether that delivery may have reached Kafka before. */
  again: boolean;
}

const listed = ({ content, delivery }: Fingerprints) =>
  [content, delivery].filter((one) => one !== undefined);

/** Finds the messages of one batch that MQTT delivered twice. Only one that carries its own time can be known again. */
export class Redeliveries {
  private readonly fingerprints = new Map<Message, Fingerprints>();
  private stored = new Set<string | undefined>();

  constructor(pipeline: Pipeline, messages: Message[]) {
    const topicsWhere = (holds: (input: Input) => boolean) =>
      new Set(
        Object.values(pipeline.inputs)
          .filter(holds)
          .map(({ topic }) => topic),
      );
    const timed = topicsWhere(({ time }) => [time.from].flat()[0] !== '$timestamp');
    // Two probes may send the same bytes under the same key. Other pipelines keep the hashes that they have stored.
    const byMqttTopic = topicsWhere((input) => sourcesOf(input).some(({ from }) => from.startsWith('$mqtt')));
    for (const message of messages) {
      const { bridged, topic, key, value, mqttTopic } = message;
      if (!bridged || !timed.has(topic)) continue;
      const hash = createHash('sha256').update(`${topic} ${key?.length} `);
      if (byMqttTopic.has(topic)) hash.update(`${mqttTopic}\0`);
      hash.update(key ?? '').update(value ?? '');
      const bytes = hash.digest('base64').slice(0, 22);
      const { qos, number, again = false } = deliveryIn(message.delivery) ?? {};
      const delivery = number === undefined ? undefined : `${bytes} ${number}`;
      this.fingerprints.set(message, { content: qos === 0 ? undefined : bytes, delivery, again });
    }
  }

  /** The fingerprints to look up among those stored. */
  candidates(): string[] {
    return [...this.fingerprints.values()].flatMap(listed);
  }

  /** Marks the messages that repeat a stored one, or an earlier one of this batch. */
  mark(stored: string[]): void {
    this.stored = new Set(stored);
    const seen = new Set(this.stored);
    for (const [message, fingerprints] of this.fingerprints) {
      message.duplicate = fingerprints.again && seen.has(fingerprints.delivery);
      message.identical = !message.duplicate && seen.has(fingerprints.content);
      for (const fingerprint of listed(fingerprints)) seen.add(fingerprint);
    }
  }

  /**
   * The fingerprints to store. A message that only met with rejection has not counted yet, and may come again.
   * One that was dropped as a repeat is settled, so that its own redelivery cannot pass for a change.
   */
  fresh({ readings, deadLetters }: Pick<BatchOutput, 'readings' | 'deadLetters'>): string[] {
    if (this.fingerprints.size === 0) return [];
    const counted = [...readings, ...deadLetters.filter(({ kind }) => kind !== 'rejected')];
    const settled = new Set(counted.map(({ message }) => message));
    const found = [...this.fingerprints].flatMap(([message, fingerprints]) =>
      settled.has(message) || this.stored.has(fingerprints.content) ? listed(fingerprints) : [],
    );
    return [...new Set(found)].filter((fingerprint) => !this.stored.has(fingerprint));
  }
}
