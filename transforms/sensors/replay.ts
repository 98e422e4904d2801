import { isBinary } from '../../model/sensors/input.js';
import { type Pipeline, topicsOf } from '../../model/sensors/pipeline.js';
import { type Message, sizeOf } from '../../model/sensors/records.js';
import type { Schemas } from '../../model/sensors/schemas.js';
import { FinalWindows } from './final-windows.js';
import { BadMessage } from './messages/bad-message.js';
import { isOfOurTime } from './messages/event-time.js';
import { type OutputLine, outputLines, windowLine } from './output-lines.js';
import { Processor } from './processor.js';
import { recordOf } from './record-lines.js';

const looksLikeSeconds = (timestamp = 0) => isOfOurTime(timestamp, 1);

/** Runs a pipeline over lines of JSON records, and yields what each batch gives. Blank lines count for nothing. */
export async function* replayLines(
  pipeline: Pipeline,
  lines: AsyncIterable<string> | Iterable<string>,
  now: number,
  { schemas, warn }: { schemas?: Schemas; warn?: (warning: string) => void } = {},
): AsyncGenerator<OutputLine[]> {
  const { max_messages, max_bytes } = pipeline.batch;
  const processor = new Processor(pipeline);
  const weighs = pipeline.window?.time_weighted;
  const finals = weighs || pipeline.late !== 'drop' ? new FinalWindows(weighs) : undefined;
  const inputs = Object.values(pipeline.inputs);
  const binaryTopics = topicsOf(pipeline).filter((topic) =>
    inputs.every((input) => input.topic !== topic || isBinary(input.format)),
  );
  const isBase64 = (topic: string) => binaryTopics.includes(topic);
  let [line, batch, bytes, warnedOfSeconds] = [0, 0, 0, false];
  const messages: Message[] = [];
  const unreadable: OutputLine[] = [];
  const cut = async (last = false) => {
    [batch, bytes] = [batch + 1, 0];
    if (schemas) await processor.prepare(messages, schemas);
    const output = processor.process(messages.splice(0), { now, last });
    for (const warning of output.warnings) warn?.(warning);
    if (finals)
      output.finalWindows = finals.add(output.readings, [...output.corrections, ...output.finalWindows]);
    return [...unreadable.splice(0), ...outputLines(pipeline, output)].map((one) => ({ ...one, batch }));
  };

  for await (const text of lines) {
    line += 1;
    if (text.trim() === '') continue;
    const message = recordOf(text.trim(), line, isBase64);
    const size = message instanceof BadMessage ? 0 : sizeOf(message);
    const held = messages.length + unreadable.length;
    if (held === max_messages || (held > 0 && bytes + size > max_bytes)) yield cut();
    bytes += size;
    if (message instanceof BadMessage) unreadable.push({ kind: 'rejected', line, reason: message.reason });
    else messages.push(message);
    if (!warnedOfSeconds && !(message instanceof BadMessage) && looksLikeSeconds(message.timestamp)) {
      warn?.(
        `line ${line}: the timestamp ${message.timestamp} is read as milliseconds, in 1970. If it is seconds, multiply by 1000.`,
      );
      warnedOfSeconds = true;
    }
  }
  yield cut(true);
  const rest = processor.finish();
  yield (finals?.add([], rest) ?? rest).map((window) => ({ ...windowLine(window), batch }));
}
