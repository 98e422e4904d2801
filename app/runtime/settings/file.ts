import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { isMap, isPair, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { messageOf, SettingsError } from '../../../model/errors.js';
import { createLog } from '../log.js';

interface SettingsFile {
  settings: unknown;
  /** The file's name and the line of a key, or of the nearest key above it. */
  placeOf(path: readonly PropertyKey[]): string;
}

/** A legacy code page does no harm in a comment. In a value, only a few Western letters are worth a guess. */
function westernText(path: string, bytes: Buffer): string {
  // Lines that were added in another editor may be UTF-8.
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  const isLegacy = (line: string) => !isUtf8(Buffer.from(line, 'latin1'));
  const lineWith = (pattern: RegExp) => lines.findIndex((line) => pattern.test(line) && isLegacy(line)) + 1;
  const foreign = lineWith(/^[^#]*([\x80-\x9f]|[\xa1-\xff]{3})/);
  if (foreign) throw new Error(`line ${foreign} is not UTF-8. Save the file as UTF-8.`);
  const guessed = lineWith(/^[^#]*[\xa1-\xff]/);
  if (guessed) createLog('warn').warn(`${path} line ${guessed} is not UTF-8, and is read as windows-1252`);
  return lines
    .map((line) => (isLegacy(line) ? line : new TextDecoder().decode(Buffer.from(line, 'latin1'))))
    .join('\n');
}

function readText(path: string): string {
  try {
    const bytes = readFileSync(path);
    const bigEndian = bytes[0] === 0 || bytes[0] === 0xfe;
    const littleEndian = bytes[1] === 0 || bytes[0] === 0xff;
    const encoding = bigEndian ? 'utf-16be' : littleEndian ? 'utf-16le' : 'utf-8';
    const text =
      encoding === 'utf-8' && !isUtf8(bytes)
        ? westernText(path, bytes)
        : new TextDecoder(encoding).decode(bytes);
    // Settings copied from a web page have no-break spaces around their keys.
    return text
      .replace(/\r\n?/g, '\n')
      .replace(/(?<=^[ \u00a0-]*|:[ \u00a0]*)\u00a0|\u00a0(?=[ \u00a0]*(:|#|$))/gm, ' ');
  } catch (error) {
    throw new SettingsError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

/** These of the parser's messages end with a value, and a password with a symbol in it is their usual cause. */
const withoutValue = (message: string) =>
  message.replace(
    /(extra characters|before the alias\)|escape sequence|Not a YAML token|resolve tag|Unresolved tag|in YAML \w+)[: ].*/s,
    '$1. If the value is plain text, put it in single quotes.',
  );

export function readSettingsFile(path: string): SettingsFile {
  const lineCounter = new LineCounter();
  // Pretty errors quote the line, which may hold a password.
  const document = parseDocument(readText(path), { lineCounter, prettyErrors: false, merge: true });
  const placeAt = (offset: number) => `${path} line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error) throw new SettingsError(`${placeAt(error.pos[0])}: ${withoutValue(error.message)}`);

  function placeOf(keys: readonly PropertyKey[]): string {
    if (keys.length === 0) return path;
    const parent = document.getIn(keys.slice(0, -1), true);
    const key = isMap(parent)
      ? parent.items.map((pair) => pair.key).find((key) => isScalar(key) && key.value === keys.at(-1))
      : undefined;
    return isScalar(key) && key.range ? placeAt(key.range[0]) : placeOf(keys.slice(0, -1));
  }

  visit(document, {
    Pair(_, { key, value }, above) {
      if (!isScalar(value)) return undefined;
      if (value.tag?.startsWith('!') && ['if', 'expr'].includes(String(key)))
        throw new SettingsError(
          `${placeAt(value.range?.[0] ?? 0)}: put quotes around an expression that starts with !`,
        );
      // A key with nothing after it, such as a section whose lines are commented out, is not set. A sensor is listed.
      const keys = above.filter(isPair).map((pair) => String(pair.key));
      const isListed = keys.length === 4 && keys[0] === 'sensors' && keys[3] === 'sensors';
      return value.value === null && !value.source && !isListed ? visit.REMOVE : undefined;
    },
  });
  // YAML would take a sensor called 007 or 0x00158d0001a2b3c4 for a number, and lose its name.
  visit(document, {
    Scalar(role, scalar, above) {
      const { value, source = '' } = scalar;
      if (typeof value !== 'number') return;
      const selects = above.some((node) => isPair(node) && String(node.key) === 'when');
      if (role === 'key' || (selects && !/^[+-]?\d{0,15}(\.\d*)?$/.test(source))) scalar.value = source;
    },
  });
  try {
    return { settings: document.toJS() ?? {}, placeOf };
  } catch (error) {
    throw new SettingsError(`${path}: ${withoutValue(messageOf(error))}`);
  }
}
