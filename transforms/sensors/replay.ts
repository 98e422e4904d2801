import { numberOf } from '../../model/numbers.js';
import { isMapping } from '../../model/overlay.js';
import type { Pipeline } from '../../model/sensors/pipeline.js';
import { type Message, sizeOf } from '../../model/sensors/records.js';
import { BadMessage, shown } from './bad-message.js';
import { type OutputLine, outputLines, windowLine } from './output-lines.js';
import { Processor } from './processor.js';

const LAST_TIMESTAMP = Date.UTC(9999, 0);
const encoder = new TextEncoder();

/** Tools that dump a topic often write a JSON value as it is, not as text. */
const bytesOf = (given: unknown) =>
  given === undefined || given === null
    ? null
    : encoder.encode(typeof given === 'string' ? given : JSON.stringify(given));

function messageOf(text: string, line: number): Message | BadMessage {
  let record: unknown;
  try {
    record = JSON.parse(text);
  } catch {
    return new BadMessage('the line is not valid JSON');
  }
  if (!isMapping(record) || typeof record.topic !== 'string') {
    return new BadMessage('the line is not a record such as {"topic": "…", "value": "…"}');
  }
  const { topic, key, value, timestamp = null } = record;
  const stamp = timestamp === null ? undefined : Math.floor(numberOf(timestamp));
  if (stamp !== undefined && !(stamp < LAST_TIMESTAMP)) {
    return new BadMessage(`the record's timestamp ${shown(timestamp)} is not in epoch milliseconds`);
  }
  return {
    topic,
    partition: 0,
    offset: line,
    key: bytesOf(key),
    value: bytesOf(value),
    // Kafka writes -1 for a record that has none.
    timestamp: stamp !== undefined && stamp >= 0 ? stamp : undefined,
  };
}

/** Runs a pipeline over lines of JSON records, and yields what each batch gives. Blank lines count for nothing. */
export async function* replayLines(
  pipeline: Pipeline,
  lines: AsyncIterable<string> | Iterable<string>,
  now: number,
): AsyncGenerator<OutputLine[]> {
  const { max_messages, max_bytes } = pipeline.batch;
  const processor = new Processor(pipeline);
  let [line, batch, bytes] = [0, 0, 0];
  const messages: Message[] = [];
  const unreadable: OutputLine[] = [];
  const cut = () => {
    [batch, bytes] = [batch + 1, 0];
    const output = processor.process(messages.splice(0), { now });
    return [...unreadable.splice(0), ...outputLines(pipeline, output)].map((one) => ({ ...one, batch }));
  };

  for await (const text of lines) {
    line += 1;
    if (text.trim() === '') continue;
    const message = messageOf(text.trim(), line);
    const size = message instanceof BadMessage ? 0 : sizeOf(message);
    const held = messages.length + unreadable.length;
    if (held === max_messages || (held > 0 && bytes + size > max_bytes)) yield cut();
    bytes += size;
    if (message instanceof BadMessage) unreadable.push({ kind: 'rejected', line, reason: message.reason });
    else messages.push(message);
  }
  yield cut();
  yield processor.finish().map((window) => ({ ...windowLine(window), batch }));
}
