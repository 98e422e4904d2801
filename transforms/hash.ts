import xxhash from 'xxhash-wasm';
import { writeText } from './utf8.js';

const { h64Raw } = await xxhash();

const NULL = 0;
const NUMBER = 1;
const TEXT = 2;

let bytes = Buffer.alloc(1024);
let view = new DataView(bytes.buffer);
/** Making a view of the first so many bytes costs as much as hashing them. */
let heads: Uint8Array[] = [];

/**
 * XXH64 of the values, as a signed integer. Stored keys depend on their encoding, so it never changes: a tag byte, then
 * a little-endian double, or a little-endian 32-bit length and UTF-8.
 */
export function hashOf(...values: (number | string | null)[]): bigint {
  let end = 0;
  for (const value of values) {
    makeRoom(end + 9 + (typeof value === 'string' ? 3 * value.length : 0));
    if (value === null) {
      bytes[end++] = NULL;
    } else if (typeof value === 'number') {
      bytes[end] = NUMBER;
      view.setFloat64(end + 1, value + 0, true); // adding 0 turns -0 into 0
      end += 9;
    } else {
      const length = writeText(bytes, value, end + 5);
      bytes[end] = TEXT;
      view.setUint32(end + 1, length, true);
      end += 5 + length;
    }
  }
  heads[end] ??= bytes.subarray(0, end);
  return hashOfBytes(heads[end] as Uint8Array);
}

function makeRoom(size: number): void {
  if (size <= bytes.length) return;
  bytes = Buffer.concat([bytes], 2 * size);
  view = new DataView(bytes.buffer, bytes.byteOffset);
  heads = [];
}

export const hashOfBytes = (content: Uint8Array): bigint => BigInt.asIntN(64, h64Raw(content));
