import { InputError } from '../../../model/errors.js';
import { numberOf } from '../../../model/numbers.js';
import { FORMATS, type FormatSettings, isList } from '../../../model/sensors/input.js';
import { DEFAULT_LIMITS } from '../../../model/sensors/pipeline.js';
import type { Message } from '../../../model/sensors/records.js';
import type { Schemas } from '../../../model/sensors/schemas.js';
import { SEPARATORS } from '../../text/delimited.js';
import { BadMessage, textOf } from '../messages/bad-message.js';
import { splitLine } from '../messages/formats/csv.js';
import { schemaIdOf } from '../messages/formats/format.js';
import { formatOf } from '../messages/formats/index.js';
import type { Parsed } from './columns.js';
import { isSenml } from './senml.js';

const mostly = <T>(all: T[], holds: (one: T) => unknown) => 2 * all.filter(holds).length >= all.length;

const isJson = (value: Uint8Array) => !(formatOf({}, DEFAULT_LIMITS).parse(value) instanceof BadMessage);

async function parse(settings: FormatSettings, messages: Message[], schemas: Schemas): Promise<Parsed[]> {
  const format = formatOf(settings, DEFAULT_LIMITS);
  await format.prepare?.(messages, schemas);
  return messages.flatMap((message) => {
    const whole = format.parse(message.value as Uint8Array);
    const contents = isList(settings.format) && Array.isArray(whole) ? whole : [whole];
    return contents.filter((content) => content !== undefined).map((content) => ({ message, content }));
  });
}

function cellsOf(line: string, separator: string): string[] {
  const cells = splitLine(line, separator);
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

/** The columns of the first line that is as wide as most, by their names if it is a header. */
function csvOf(texts: string[]): FormatSettings | undefined {
  const lines = texts.flatMap((text) => text.trim().split(/[\r\n]+/, 10));
  // A comma may be a decimal mark, so any other separator comes first.
  for (const separator of SEPARATORS.toReversed() as NonNullable<FormatSettings['separator']>[]) {
    const rows = lines.map((line) => cellsOf(line, separator));
    const width = rows.map(({ length }) => length).sort((a, b) => a - b)[rows.length >> 1] ?? 0;
    const cells = rows.find(({ length }) => length >= width) ?? [];
    if (width < 2) continue;
    const isHeader = cells.every((cell) => /^\p{L}/u.test(cell)) && new Set(cells).size === cells.length;
    const columns = isHeader ? cells : cells.map((_, at) => `column${at + 1}`);
    return { format: 'csv', columns, ...(separator !== ',' && { separator }) };
  }
  return undefined;
}

function candidates(messages: Message[], schema?: string): FormatSettings[] {
  if (schema) return [{ format: schema.endsWith('.proto') ? 'protobuf' : 'avro', schema }];
  const values = messages.map(({ value }) => value as Uint8Array);
  if (mostly(values, (value) => schemaIdOf(value) !== undefined))
    return mostly(values, isJson) ? [{}] : [{ format: 'avro' }, { format: 'protobuf' }];
  const texts = values.map((value) => textOf(value, 'value')).filter((text) => typeof text === 'string');
  if (2 * texts.length < values.length || mostly(texts, (text) => /[^\t-\r -\u{10ffff}]./su.test(text))) {
    throw new InputError(
      'its messages are not text. If they are Avro or Protobuf, give their schema with --schema',
    );
  }
  const packs = values.map((value) => formatOf({}, DEFAULT_LIMITS).parse(value));
  if (mostly(packs, isSenml)) return [{ format: 'senml' }];
  const csv = mostly(texts, (text) => /^\s*[[{]/.test(text)) ? undefined : csvOf(texts);
  return [{}, { format: 'line' }, ...(csv ? [csv] : [])];
}

/** The first format that reads most of the messages, and what it makes of those. */
export async function guessFormat(
  all: Message[],
  schemas: Schemas,
  schema?: string,
): Promise<{ settings: FormatSettings; parsed: Parsed[] }> {
  const messages = all.filter(({ value }) => value?.length && value.length <= DEFAULT_LIMITS.message_size);
  if (messages.length === 0) throw new InputError('none of its messages has a value that can be read');
  const isGood = ({ content }: Parsed) => !(content instanceof BadMessage);
  let fault: unknown;
  for (const settings of candidates(messages, schema)) {
    const parsed = await parse(settings, messages, schemas);
    if (parsed.length > 0 && mostly(parsed, isGood)) return { settings, parsed: parsed.filter(isGood) };
    fault ??= parsed.find((one) => !isGood(one))?.content;
  }
  const bare = messages.map((message) => ({ message, content: textOf(message.value, 'value') }));
  const isBare = ({ content }: Parsed) =>
    !Number.isNaN(numberOf(content)) || /^\s*\p{L}+\s*$/u.test(`${content}`);
  if (mostly(bare, isBare)) return { settings: {}, parsed: bare.filter(isBare) };
  throw new InputError(
    `its messages are in none of the formats ${FORMATS.join(', ')}: ${(fault as BadMessage | undefined)?.reason}`,
  );
}
