import type { Limits } from '../../../../model/sensors/pipeline.js';
import { BadMessage, textOf } from '../bad-message.js';
import { tooMany } from '../limits.js';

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
