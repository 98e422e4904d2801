import { createHash } from 'node:crypto';
import type { Input, Pipeline } from '../../model/sensors/pipeline.js';
import type { DeadLetter, Message } from '../../model/sensors/records.js';

/** Finds the messages of one batch that MQTT delivered twice. Only one that carries its own time can be known again. */
export class Redeliveries {
  private readonly fingerprints = new Map<Message, string>();
  private readonly inputs: Input[];

  constructor(pipeline: Pipeline, messages: Message[]) {
    this.inputs = Object.values(pipeline.inputs);
    const timeless = this.inputs.filter(({ time }) => time.from === '$timestamp');
    for (const message of messages) {
      const { bridged, topic, key, value } = message;
      if (!bridged || timeless.some((input) => input.topic === topic)) continue;
      const hash = createHash('sha256').update(`${topic} ${key?.length} `);
      this.fingerprints.set(
        message,
        hash
          .update(key ?? '')
          .update(value ?? '')
          .digest('base64')
          .slice(0, 22),
      );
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
  fresh(deadLetters: DeadLetter[]): string[] {
    if (this.fingerprints.size === 0) return [];
    const rejections = new Map<Message, number>();
    for (const { kind, message } of deadLetters) {
      if (kind === 'rejected') rejections.set(message, (rejections.get(message) ?? 0) + 1);
    }
    const readers = ({ topic }: Message) => this.inputs.filter((input) => input.topic === topic);
    return [...this.fingerprints]
      .filter(([message]) => !message.duplicate && (rejections.get(message) ?? 0) < readers(message).length)
      .map(([, fingerprint]) => fingerprint);
  }
}
