import { setTimeout as sleep } from 'node:timers/promises';
import type { KafkaProducer, OutgoingMessage } from '../adapters/kafka/producer.js';
import { randomFor } from './random.js';

/** Message `n` of a stream. */
export type Stream = (n: number) => OutgoingMessage;

const START = Date.UTC(2024, 9, 22);

/** Each sensor reports once a second, up to five seconds out of order. */
export const windowsStream =
  (topic: string, sensors: number): Stream =>
  (n) => {
    const random = randomFor(1, n);
    const time = new Date(START + Math.floor(n / sensors) * 1000 - Math.floor(random() * 5000));
    const reading = { sensor_id: `sensor_${n % sensors}`, value: Math.round(1500 + random() * 2000) / 100 };
    return { topic, value: JSON.stringify({ ...reading, timestamp: time.toISOString().slice(0, 19) }) };
  };

/** Each warehouse reports a temperature and a humidity each second, and one reading in a hundred breaches. */
export const warehouseStream =
  (topic: string, warehouses: number): Stream =>
  (n) => {
    const [field, limit] = n % 2 === 0 ? ['suhu', 80] : ['kelembaban', 70];
    const value = Math.round((limit - 19.8 + randomFor(2, n)() * 20) * 100) / 100;
    const message = {
      gudang_id: `G${(n >> 1) % warehouses}`,
      [field]: value,
      timestamp: START / 1000 + (n >> 1) / warehouses,
    };
    return { topic: `${topic}-${field}`, value: JSON.stringify(message) };
  };

export async function sendBacklog(producer: KafkaProducer, stream: Stream, count: number): Promise<void> {
  for (let from = 0; from < count; from += 5000) {
    await producer.send(Array.from({ length: Math.min(5000, count - from) }, (_, i) => stream(from + i)));
  }
}

export interface Latency {
  median: number;
  p99: number;
  worst: number;
}

/**
 * Sends `rate` messages a second, from message `first` on, until `during` settles. Gives the milliseconds from each
 * acknowledgement to the first poll at which `committed` counts that message.
 */
export async function latencyOf(
  producer: KafkaProducer,
  stream: Stream,
  first: number,
  committed: () => Promise<number>,
  during: Promise<unknown>,
  pollMs = 5,
  rate = 100,
): Promise<Latency> {
  const acknowledged: number[] = [];
  const seen: number[] = [];
  let [wanted, sending] = [true, true];
  async function send(): Promise<void> {
    for (const start = performance.now(); wanted; ) {
      await producer.send([stream(first + acknowledged.length)]);
      acknowledged.push(performance.now());
      await sleep(Math.max(0, start + (acknowledged.length * 1000) / rate - performance.now()));
    }
    sending = false;
  }
  async function watch(): Promise<void> {
    while (sending || seen.length < acknowledged.length) {
      const count = (await committed()) - first;
      while (seen.length < count) seen.push(performance.now());
      await sleep(pollMs);
    }
  }
  const end = () => {
    wanted = false;
  };
  await Promise.all([send(), watch(), during.finally(end)]);
  const waits = acknowledged.map((time, n) => (seen[n] as number) - time).sort((a, b) => a - b);
  return {
    median: waits[waits.length >> 1] as number,
    p99: waits[Math.floor(waits.length * 0.99)] as number,
    worst: waits.at(-1) as number,
  };
}
