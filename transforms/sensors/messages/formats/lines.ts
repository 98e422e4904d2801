import type { Limits } from '../../../../model/sensors/pipeline.js';
import { BadMessage, textOf } from '../bad-message.js';
import { tooMany } from '../limits.js';

/** A message's lines, whatever ends them. Devices that are written in C often send the NUL that ends their text. */
export function linesOf(bytes: Uint8Array, limits: Limits): string[] | BadMessage {
  const text = textOf(bytes.at(-1) === 0 ? bytes.subarray(0, -1) : bytes, 'value');
  if (text instanceof BadMessage) return text;
  if (text.trim() === '') return new BadMessage('the value is empty');
  const lines = text.trimEnd().split(/\r\n?|\n/, limits.list_length + 1);
  return lines.length > limits.list_length ? tooMany('the value has too many lines', limits) : lines;
}
