import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { ByteRange } from '../../model/earthquakes/portions.js';
import { InputError, messageOf } from '../../model/errors.js';
import { asInputError, unreadable } from './faults.js';

const CHUNK_BYTES = 1 << 19;
const WHOLE: ByteRange = [0, Number.POSITIVE_INFINITY];

export const isGzip = (start: Buffer): boolean => start.toString('hex', 0, 2) === '1f8b';

/** Fewer than `length` where the file ends. */
export async function bytesAt(path: string, from: number, length: number): Promise<Buffer> {
  const file = await open(path);
  const { buffer, bytesRead } = await file
    .read(Buffer.allocUnsafe(length), 0, length, from)
    .finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}

/** A read stream would cost a small file more than its rows do. With `reuse`, each chunk overwrites the last. */
async function* storedBytes(path: string, [from, to]: ByteRange, reuse = false): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const end = Math.min(to, (await file.stat()).size);
    let buffer: Buffer | undefined;
    for (let at = from; at < end; ) {
      const length = Math.min(CHUNK_BYTES, end - at);
      if (!buffer || !reuse) buffer = Buffer.allocUnsafe(length);
      const { bytesRead } = await file.read(buffer, 0, length, at);
      if (bytesRead === 0) return;
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** Streams a file, unpacking gzip, or a `range` of one that is not packed. */
export async function* fileBytes(path: string, range = WHOLE): AsyncGenerator<Buffer> {
  try {
    let isFirst = range[0] === 0;
    for await (const bytes of storedBytes(path, range)) {
      // A fault in either stream surfaces when the last one is read.
      if (isFirst && isGzip(bytes))
        return yield* pipeline(storedBytes(path, range), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
      isFirst = false;
      yield bytes;
    }
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code ?? '';
    if (code.startsWith('Z_')) throw new InputError(`the gzip data is damaged (${messageOf(error)})`);
    throw asInputError(error);
  }
}

export async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const bytes of storedBytes(path, WHOLE, true)) hash.update(bytes);
  } catch (error) {
    unreadable(path)(error as Error);
  }
  return hash.digest('hex');
}
