import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { type Entry, getFileNameLowLevel, openPromise, type ZipFile } from 'yauzl';
import { InputError, messageOf } from '../../../model/errors.js';
import { isSystemError } from '../faults.js';
import type { Allowance } from './limits.js';

const CHUNK_BYTES = 1 << 18;

export interface ZipEntry {
  /** Its path in the archive. This only names it: nothing is written there. */
  name: string;
  /** As the archive declares it. `bytes` fails at the first byte more. */
  size: number;
  /** Fails at the end if the checksum is wrong. */
  bytes(): AsyncGenerator<Buffer>;
}

/** The archive is sound enough to say that it holds data, and that data is not what was packed. */
export class DamagedMember extends InputError {}

/** An archive's files, in the order that they would have in a folder, for as long as `use` runs. */
export async function withZip<T>(
  path: string,
  allowance: Allowance,
  use: (entries: ZipEntry[]) => Promise<T>,
): Promise<T> {
  const zip = await openPromise(path, { autoClose: false, decodeStrings: false }).catch(unlisted);
  try {
    allowance.addMembers(zip.entryCount);
    const entries = await entriesOf(zip, path, allowance).catch(unlisted);
    const key = ({ name }: ZipEntry) => name.replaceAll('/', '\0');
    return await use(entries.sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b))));
  } finally {
    zip.close();
  }
}

function unlisted(error: unknown): never {
  if (isSystemError(error)) throw error;
  if (/encryption/.test(messageOf(error))) throw encrypted();
  if (/multi-disk/.test(messageOf(error)))
    throw new InputError('it is one piece of a split zip archive; unpack it');
  throw new InputError('it is a zip archive or an Excel workbook that is damaged or cut short');
}

const encrypted = () => new InputError('it is encrypted; unpack it with its password');

async function entriesOf(zip: ZipFile, path: string, allowance: Allowance): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  for await (const entry of zip.eachEntry()) {
    const { generalPurposeBitFlag: flags, fileNameRaw: raw, extraFields } = entry;
    // macOS writes UTF-8 without the flag that says so.
    const written = getFileNameLowLevel(isUtf8(raw) ? flags | 0x800 : flags, raw, extraFields, false);
    if (written.endsWith('/')) continue;
    const steps = written.split('/').filter((step) => !/^\.{0,2}$/.test(step));
    const bytes = () => bytesOf(zip, path, entry, allowance);
    entries.push({ name: steps.join('/'), size: entry.uncompressedSize, bytes });
  }
  return entries;
}

async function* bytesOf(
  zip: ZipFile,
  path: string,
  entry: Entry,
  allowance: Allowance,
): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw encrypted();
  if (!entry.canDecodeFileData()) {
    throw new InputError(
      'it is compressed, but not with deflate; unpack it, or zip it again with the usual method',
    );
  }
  allowance.spend(entry.uncompressedSize);
  let size = 0;
  let checksum = 0;
  try {
    const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const end = start + entry.compressedSize - 1;
    if (end >= start) {
      const stored = createReadStream(path, { start, end, highWaterMark: CHUNK_BYTES });
      // A fault in either stream surfaces when the last one is read.
      const inflated = () => pipeline(stored, createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
      for await (const bytes of entry.compressionMethod === 0 ? stored : inflated()) {
        size += bytes.length;
        if (size > entry.uncompressedSize) throw new Error('it is larger than the archive declares');
        checksum = crc32(bytes, checksum);
        yield bytes;
      }
    }
    if (checksum !== entry.crc32) throw new Error('its checksum is wrong');
  } catch (error) {
    throw isSystemError(error) ? error : new DamagedMember(`it is damaged (${messageOf(error)})`);
  }
}
