import { numberOf } from '../../model/numbers.js';
import { isMapping } from '../../model/overlay.js';
import type { Message } from '../../model/sensors/records.js';
import { BadMessage, shown } from './messages/bad-message.js';
import { parseExactly } from './messages/formats/exact-json.js';

const LAST_TIMESTAMP = Date.UTC(9999, 0);
const encoder = new TextEncoder();

function fromBase64(given: unknown, field: string): Uint8Array | BadMessage {
  const text = typeof given === 'string' ? given.replace(/\s/g, '').replace(/==?$/, '') : '?';
  // Node would leave out what is not base64, and decode the rest.
  if (/[^\w+/-]/.test(text) || text.length % 4 === 1)
    return new BadMessage(`${field} is ${shown(given)}, not base64`);
  return Buffer.from(text, 'base64');
}

function bytesOf(
  record: Record<string, unknown>,
  field: string,
  isBase64 = false,
): Uint8Array | null | BadMessage {
  const [given = null, exact = null] = [record[field], record[`${field}_base64`]];
  if (exact !== null) return fromBase64(exact, `${field}_base64`);
  if (given === null) return null;
  if (isBase64) return fromBase64(given, field);
  try {
    // Tools that dump a topic often write a JSON value as it is, not as text.
    return encoder.encode(typeof given === 'string' ? given : JSON.stringify(given));
  } catch {
    return new BadMessage(`the ${field} is nested too deep (limits.nesting)`);
  }
}

/** The Kafka record that a line of a replay file stands for. `isBase64` tells the topics whose values are binary. */
export function recordOf(
  text: string,
  line: number,
  isBase64: (topic: string) => boolean,
): Message | BadMessage {
  let record: unknown;
  try {
    record = parseExactly(text);
  } catch {
    return new BadMessage('the line is not valid JSON');
  }
  if (!isMapping(record) || typeof record.topic !== 'string') {
    return new BadMessage('the line is not a record such as {"topic": "…", "value": "…"}');
  }
  const { topic, mqtt_topic, timestamp = null } = record;
  const stamp = timestamp === null ? undefined : Math.floor(numberOf(timestamp));
  if (stamp !== undefined && !(stamp < LAST_TIMESTAMP)) {
    return new BadMessage(`the record's timestamp ${shown(timestamp)} is not in epoch milliseconds`);
  }
  const [key, value] = [bytesOf(record, 'key'), bytesOf(record, 'value', isBase64(topic))];
  if (key instanceof BadMessage) return key;
  if (value instanceof BadMessage) return value;
  return {
    topic,
    partition: 0,
    offset: line,
    key,
    value,
    // Kafka writes -1 for a record that has none.
    timestamp: stamp !== undefined && stamp >= 0 ? stamp : undefined,
    mqttTopic: typeof mqtt_topic === 'string' ? mqtt_topic : undefined,
  };
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}

/** The messages in a file of replay records, of one message a line, or of one JSON message over many lines. */
export function messagesIn(lines: string[], topic: string, isBase64: boolean): Message[] {
  const texts = lines.map((line) => line.trim()).filter(Boolean);
  const records = texts
    .map((text, at) => recordOf(text, at + 1, () => isBase64))
    .filter((record): record is Message => !(record instanceof BadMessage) && record.value !== null);
  if (2 * records.length > texts.length) return records;
  const whole = texts.join('\n');
  return (isJson(whole) ? [whole] : texts).map((text, at) => ({
    ...{ topic, partition: 0, offset: at + 1 },
    ...{ key: null, value: Buffer.from(text, isBase64 ? 'base64' : 'utf8') },
  }));
}
