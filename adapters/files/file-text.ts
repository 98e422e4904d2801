import { isAscii, isUtf8, transcode } from 'node:buffer';
import { detect } from 'chardet';
import { getEncoding } from 'encoding-sniffer/sniffer';
import iconv from 'iconv-lite';
import { MapAsInput } from '../../model/earthquakes/layers.js';
import type { ByteRange } from '../../model/earthquakes/portions.js';
import { InputError, SettingsError } from '../../model/errors.js';
import { bytesAt, fileBytes, isGzip } from './file-bytes.js';

/** Strings this short stay in the young heap, where they cost least. */
const TEXT_BYTES = 1 << 15;

/** The first bytes of a TIFF or a BigTIFF, in hex. */
export const TIFF = /^(49492[ab]00|4d4d002[ab])/;

const OTHER_FORMATS: [start: RegExp, what: string][] = [
  [/^504b0304/, 'a zip archive or an Excel workbook; unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an old .xls or an encrypted Excel workbook; save it with no password, as .xlsx or CSV'],
  [/^50415231/, 'a Parquet file; export it as CSV'],
  [/^(425a683.314159|fd377a58|28b52ffd|377abcaf)/, 'compressed, but not with gzip; unpack it'],
  [/^(25504446|89504e47|89484446|ffd8ff)/, 'not a text file'],
  [/^.{514}7573746172(00|20)/, 'a tar archive; unpack it'],
];

type Warn = (warning: string) => void;

/** chardet's guesses among code pages are often wrong for a catalogue, which has few words, so they are not taken. */
const wideEncodingOf = (start: Buffer) => detect(start.subarray(0, 32))?.match(/^UTF-(16|32).E$/)?.[0];

/** True if a file that starts so has its lines as bytes that end in LF, so that a byte range can be read alone. */
export const hasPlainLines = (start: Buffer): boolean => !isGzip(start) && !wideEncodingOf(start);

/** Streams a file as text, unpacking gzip, or a `range` of its plain lines. Errors do not name the file: the caller does. */
export async function* fileText(
  path: string,
  encoding: string | undefined,
  warn: Warn,
  range?: ByteRange,
): AsyncGenerator<string> {
  let decoder = range && decoderFor(await bytesAt(path, 0, 512), encoding, warn);
  for await (const bytes of fileBytes(path, range)) {
    decoder ??= decoderFor(bytes, encoding, warn);
    for (let at = 0; at < bytes.length; at += TEXT_BYTES)
      yield decoder.write(bytes.subarray(at, at + TEXT_BYTES));
  }
  yield decoder?.end() ?? '';
}

function decoderFor(start: Buffer, setting: string | undefined, warn: Warn) {
  const hex = start.toString('hex', 0, 263);
  if (TIFF.test(hex)) throw new MapAsInput('a TIFF grid', 1);
  const format = OTHER_FORMATS.find(([pattern]) => pattern.test(hex));
  if (format) throw new InputError(`it is ${format[1]}`);
  if (setting && !iconv.encodingExists(setting))
    throw new SettingsError(`reading.encoding "${setting}" is not known; use a name such as windows-1251`);

  const wide = wideEncodingOf(start);
  if (wide) return iconv.getDecoder(wide);
  const named = setting ?? getEncoding(start, { defaultEncoding: 'UTF-8' });
  const isNamed = named !== 'UTF-8' && iconv.encodingExists(named);
  return utf8Or(isNamed ? (line) => iconv.decode(line, named) : westernDecoder(warn));
}

function westernDecoder(warn: Warn): (line: Buffer) => string {
  let warned = false;
  return (line) => {
    const text = iconv.decode(line, 'windows-1252');
    const sample = JSON.stringify(/[^,;|\t"]{0,30}[^\0-\x7f][^,;|\t"]{0,30}/.exec(text)?.[0].trim());
    // Western words have no four accented letters in a row; Cyrillic, Greek and Asian ones do.
    if (/[^\0-\x7f]{4}/.test(text)) {
      throw new InputError(
        `text such as ${sample} is neither UTF-8 nor Western European; ` +
          'set reading.encoding (windows-1251, shift_jis, gbk…) or save the file as UTF-8',
      );
    }
    if (!warned)
      warn(`not all UTF-8: read ${sample} as windows-1252; if that is wrong, set reading.encoding`);
    warned = true;
    return text;
  };
}

/** Decides line by line, since files that were edited or joined mix encodings. */
function utf8Or(legacy: (line: Buffer) => string) {
  let rest: Buffer = Buffer.alloc(0);
  const decode = (bytes: Buffer) => {
    if (isAscii(bytes)) return bytes.toString('latin1');
    // On Node 20 this detour is several times faster than toString().
    if (isUtf8(bytes)) return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
    return bytes.toString('latin1').replace(/[^\r\n]+/g, (raw) => {
      const line = Buffer.from(raw, 'latin1');
      return isUtf8(line) ? line.toString() : legacy(line);
    });
  };
  return {
    write(chunk: Buffer) {
      const bytes = rest.length ? Buffer.concat([rest, chunk]) : chunk;
      // Whole lines need no joining later. No byte below "0" is part of a longer character in these encodings.
      const cut = bytes.lastIndexOf(10) + 1 || bytes.findLastIndex((byte) => byte < 0x30) + 1 || bytes.length;
      rest = bytes.subarray(cut);
      return decode(bytes.subarray(0, cut));
    },
    end: () => decode(rest),
  };
}
