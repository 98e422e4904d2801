import type { Limits } from '../../../../model/sensors/pipeline.js';
import { BadMessage, shown, textOf, tooDeep } from '../bad-message.js';
import { parseExactly } from './exact-json.js';
import { FlatJson } from './flat-json.js';
import { bodyOf, type Format, schemaIdOf } from './format.js';

const [QUOTE, BACKSLASH] = [34, 92];

function hasMore(text: string, char: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf(char); at >= 0 && count <= most; at = text.indexOf(char, at + 1)) count++;
  return count > most;
}

/** Judged on the text, since parsing a million levels takes long. Most messages have too few brackets to need a look. */
function nestsDeeper(text: string, most: number): boolean {
  if (text.length <= 2 * most || !(hasMore(text, '{', most >> 1) || hasMore(text, '[', most >> 1)))
    return false;
  let [depth, quoted] = [0, false];
  for (let at = 0; at < text.length && depth <= most; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) quoted = !quoted;
    else if (quoted) at += char === BACKSLASH ? 1 : 0;
    // Braces and square brackets differ in one bit.
    else if ((char | 32) === 123) depth++;
    else if ((char | 32) === 125) depth--;
  }
  return depth > most;
}

function parsed(text: string): unknown {
  try {
    const value = parseExactly(text);
    if (typeof value === 'object' && value !== null) return value;
    return new BadMessage(`the value is ${shown(value)}, not a JSON object`);
  } catch {
    const bare = /[:,[]\s*(NaN|-?Infinity)\s*[,}\]]/.exec(text)?.[1];
    return new BadMessage(`the value is not valid JSON${bare ? `: it holds a bare ${bare}` : ''}`);
  }
}

function anyJson(bytes: Uint8Array, limits: Limits): unknown {
  const text = textOf(bodyOf(bytes), 'value');
  if (typeof text === 'string' && nestsDeeper(text, limits.nesting)) return tooDeep(limits);
  const value = typeof text === 'string' ? parsed(text) : text;
  return value instanceof BadMessage && schemaIdOf(bytes) !== undefined
    ? new BadMessage(
        `${value.reason}. It starts as Avro and Protobuf from a schema registry do; check format`,
      )
    : value;
}

export function json(_: unknown, limits: Limits): Format {
  const flat = new FlatJson();
  return { parse: (bytes) => flat.parse(bodyOf(bytes)) ?? anyJson(bytes, limits) };
}

/** For an input that takes the whole message as its value. */
export const plainText: Format = { parse: (bytes) => textOf(bodyOf(bytes), 'value') };
