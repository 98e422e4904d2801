import type { Limits } from '../../../../model/sensors/pipeline.js';
import type { Message } from '../../../../model/sensors/records.js';
import type { Schemas } from '../../../../model/sensors/schemas.js';
import { BadMessage, textOf, tooMany } from '../bad-message.js';

/** How the bytes of a message become fields. */
export interface Format {
  /** Loads the library and the schemas for these messages of one topic, before they are parsed. It throws in an outage. */
  prepare?(messages: Message[], schemas: Schemas): Promise<void>;
  /**
   * Plain values, or a `BadMessage`. A format of lines or records gives a list with an entry for each: its fields,
   * a `BadMessage`, or undefined if it has no data. `sentAt` is what a relative time counts from.
   */
  parse(bytes: Uint8Array, sentAt?: number): unknown;
}

/** True in a member whose time was worked out from the record's timestamp. */
export const RELATIVE = Symbol('relative');

/** Confluent's serializers write a zero byte and a schema id of four bytes before the body. */
export const FRAME_BYTES = 5;

export const schemaIdOf = (bytes: Uint8Array): number | undefined =>
  bytes[0] === 0 && bytes.length >= FRAME_BYTES
    ? new DataView(bytes.buffer, bytes.byteOffset).getUint32(1)
    : undefined;

/** JSON that is registered with a JSON Schema has the same frame, and needs no schema to be read. */
export const bodyOf = (bytes: Uint8Array): Uint8Array =>
  schemaIdOf(bytes) === undefined ? bytes : bytes.subarray(FRAME_BYTES);

/** A message's lines, whatever ends them. Devices that are written in C often send the NUL that ends their text. */
export function linesOf(bytes: Uint8Array, limits: Limits): string[] | BadMessage {
  const text = textOf(bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes, 'value');
  if (text instanceof BadMessage) return text;
  if (text.trim() === '') return new BadMessage('the value is empty');
  // A tab at the end is CSV's, and comes before an empty field.
  const end = text.trimEnd().length;
  const lines = text
    .slice(0, end + text.slice(end).search(/[\r\n]|$/))
    .split(/\r\n?|\n/, limits.list_length + 1);
  return lines.length > limits.list_length ? tooMany('the value has too many lines', limits) : lines;
}
