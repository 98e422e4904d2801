import { createHash } from 'node:crypto';
import { type Input, sourcesOf } from '../../model/sensors/input.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import type { BatchOutput, Message } from '../../model/sensors/records.js';

/** Finds the messages of one batch that MQTT delivered twice. Only one that carries its own time can be known again. */
export class Redeliveries {
  private readonly fingerprints = new Map<Message, string>();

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
      this.fingerprints.set(message, hash.digest('base64').slice(0, 22));
    }
  }

  /** The fingerprints to look up among those stored. */
  candidates(): string[] {
    return [...this.fingerprints.values()];
  }

  /** Marks the messages that repeat a stored one, or an earlier one of this batch. */
  mark(stored: string[]): void {
    const seen = new Set(stored);
    for (const [message, fingerprint] of this.fingerprints) {
      message.duplicate = seen.has(fingerprint);
      seen.add(fingerprint);
    }
  }

  /** The fingerprints to store. A message that only met with rejection has not counted yet, and may come again. */
  fresh({ readings, deadLetters }: Pick<BatchOutput, 'readings' | 'deadLetters'>): string[] {
    if (this.fingerprints.size === 0) return [];
    const counted = [...readings, ...deadLetters.filter(({ kind }) => kind === 'late')];
    const messages = new Set(counted.map(({ message }) => message));
    return [...messages].flatMap((message) =>
      message.duplicate ? [] : (this.fingerprints.get(message) ?? []),
    );
  }
}
