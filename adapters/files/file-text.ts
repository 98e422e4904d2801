import { readFileSync, statSync } from 'node:fs';
import { getEncoding } from 'encoding-sniffer/sniffer';
import iconv from 'iconv-lite';
import { MapAsInput } from '../../model/earthquakes/layers.js';
import type { ByteRange } from '../../model/earthquakes/portions.js';
import { InputError, SettingsError } from '../../model/errors.js';
import { bytesAt, fileBytes, isGzip } from './file-bytes.js';

/** Strings this short stay in the young heap, where they cost least. */
const TEXT_BYTES = 1 << 15;
const LF = 10;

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

/** Under this share of characters that cannot be read, a file is damaged. Over it, it is in another encoding. */
const MOST_UNREADABLE = 1 / 10_000;

/** What the user has set, or else what the file declares by a byte-order mark or in XML. */
const encodingOf = (start: Buffer, setting?: string) =>
  setting ?? getEncoding(start, { defaultEncoding: 'UTF-8' });

/** True if a file that starts so has its lines as bytes that end in LF, so that a byte range can be read alone. */
export const hasPlainLines = (start: Buffer, setting?: string): boolean =>
  !isGzip(start) && iconv.encode('\n', encodingOf(start, setting)).length === 1;

function decoderFor(start: Buffer, setting?: string) {
  const hex = start.toString('hex', 0, 263);
  if (TIFF.test(hex)) throw new MapAsInput('a TIFF grid', 1);
  const format = OTHER_FORMATS.find(([pattern]) => pattern.test(hex));
  if (format) throw new InputError(`it is ${format[1]}`);
  const encoding = encodingOf(start, setting);
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new SettingsError(
    `the encoding "${encoding}" is not known; set reading.encoding to a name such as windows-1251`,
  );
}

/** A small file's text, for settings that cannot wait. Errors do not name the file. */
export function wholeText(path: string, mostBytes: number): string {
  if (statSync(path).size > mostBytes)
    throw new InputError(`it is larger than the limit of ${mostBytes / 1e6} MB`);
  const bytes = readFileSync(path);
  const text = decoderFor(bytes).write(bytes);
  const unreadable = text.search(/[\0\uFFFD]/);
  if (unreadable < 0) return text;
  throw new InputError(
    `line ${text.slice(0, unreadable).split('\n').length} is not UTF-8 text; save the file as UTF-8`,
  );
}

/** Streams a file as text, unpacking gzip, or a `range` of its plain lines. Errors do not name the file: the caller does. */
export async function* fileText(
  path: string,
  encoding: string | undefined,
  warn: (warning: string) => void,
  range?: ByteRange,
): AsyncGenerator<string> {
  let decoder = range && decoderFor(await bytesAt(path, 0, 512), encoding);
  let [length, unreadable, sample] = [0, 0, ''];
  for await (const bytes of fileBytes(path, range)) {
    decoder ??= decoderFor(bytes, encoding);
    for (let at = 0, end = 0; at < bytes.length; at = end) {
      // Whole lines need no joining later.
      end = at + (bytes.subarray(at, at + TEXT_BYTES).lastIndexOf(LF) + 1 || TEXT_BYTES);
      const text = decoder.write(bytes.subarray(at, end));
      length += text.length;
      if (text.includes('\uFFFD')) {
        unreadable += text.split('\uFFFD').length - 1;
        sample ||= JSON.stringify(/[^,;|\t"\n]{0,30}\uFFFD[^,;|\t"\n]{0,30}/.exec(text)?.[0].trim());
      }
      yield text;
    }
  }
  yield decoder?.end() ?? '';
  if (unreadable === 0) return;
  const fault =
    `text such as ${sample} is not ${encoding ?? 'UTF-8'}; ` +
    'set reading.encoding (windows-1252, windows-1251, shift_jis, gbk…) or save the file as UTF-8';
  if (!encoding && unreadable > MOST_UNREADABLE * length) throw new InputError(fault);
  warn(fault);
}
