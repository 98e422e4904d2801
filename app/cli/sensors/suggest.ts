import { statSync } from 'node:fs';
import { parse } from 'node:path';
import { openSchemas } from '../../../adapters/schemas/schemas.js';
import { InputError } from '../../../model/errors.js';
import { topic as topicName } from '../../../model/sensors/names.js';
import type { Message } from '../../../model/sensors/records.js';
import { messagesIn } from '../../../transforms/sensors/record-lines.js';
import { suggestPipelines } from '../../../transforms/sensors/suggest/suggest.js';
import { printable } from '../../runtime/printable.js';
import type { Config } from '../../runtime/settings/schema.js';
import { print } from '../output.js';
import { fileLines } from './file-lines.js';

const SAMPLE = 200;
/** Enough for the sample, or for one large message that is laid out over many lines. */
const MOST_CHARACTERS = 4_000_000;

const isFile = (source: string) =>
  !topicName.safeParse(source).success ||
  /\.(jsonl|ndjson|csv|txt)$/i.test(source) ||
  statSync(source, { throwIfNoEntry: false })?.isFile();

async function fromFile(path: string, isBase64: boolean): Promise<Message[]> {
  const lines: string[] = [];
  let characters = 0;
  for await (const line of fileLines(path)) {
    lines.push(line);
    characters += line.length + 100;
    if (characters > MOST_CHARACTERS) break;
  }
  const topic = parse(path).name.replace(/[^\w.-]/g, '_');
  return messagesIn(lines, topic, isBase64).slice(0, SAMPLE);
}

async function fromTopic(config: Config, topic: string): Promise<Message[]> {
  const [{ newestMessages }, { kafkaOf }, { withHome }] = await Promise.all([
    import('../../../adapters/kafka/sample.js'),
    import('../../runtime/sensors/addresses.js'),
    import('../with-home.js'),
  ]);
  const messages = await withHome(config, async (home) => newestMessages(await kafkaOf(home), topic, SAMPLE));
  if (!messages) throw new InputError(`${topic}: there is no such file, and Kafka has no such topic`);
  return messages;
}

export async function suggest(config: Config, source: string, schema?: string): Promise<void> {
  const messages = isFile(source) ? await fromFile(source, Boolean(schema)) : await fromTopic(config, source);
  if (messages.length === 0) throw new InputError(`${source}: it holds no messages`);
  const schemas = openSchemas(config.sensors.schema_registry);
  const text = await suggestPipelines(messages, { schemas, schema, now: Date.now() }).catch((error) => {
    throw error instanceof InputError ? new InputError(`${source}: ${error.message}`) : error;
  });
  await print([printable(text)]);
}
