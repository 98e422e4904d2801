import type { Message } from '../../../model/sensors/records.js';
import { BadMessage } from '../messages/bad-message.js';
import { recordOf } from '../record-lines.js';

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
