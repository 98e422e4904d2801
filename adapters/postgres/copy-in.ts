import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { from } from 'pg-copy-streams';
import type { Connection } from './pool.js';

export const COPY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const COPY_TRAILER = Buffer.from([0xff, 0xff]);
const OIDS = { bigint: 20, timestamp: 1184 };
export const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);

/** Rows in Postgres's binary COPY format. Call `row`, then the method of each column's type, in order. */
export class CopyRows {
  #bytes = Buffer.allocUnsafeSlow(1 << 16);
  #view = new DataView(this.#bytes.buffer);
  #end = 0;

  /** The bytes written so far. The rows that follow overwrite them after `take`. */
  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.#end);
  }

  get length(): number {
    return this.#end;
  }

  /** A copy of the rows written so far, leaving the writer empty. */
  take(): Buffer {
    const rows = Buffer.from(this.bytes);
    this.clear();
    return rows;
  }

  clear(): void {
    this.#end = 0;
  }

  row(columns: number): this {
    const at = this.#reserve(2);
    this.#view.setInt16(at, columns);
    return this;
  }

  null(): this {
    const at = this.#reserve(4);
    this.#view.setInt32(at, -1);
    return this;
  }

  boolean(value: boolean): this {
    const at = this.#field(1);
    this.#bytes[at] = Number(value);
    return this;
  }

  /** `integer` */
  int(value: number | null): this {
    if (value === null) return this.null();
    const at = this.#field(4);
    this.#view.setInt32(at, value);
    return this;
  }

  /** `bigint` */
  bigint(value: bigint | number | null): this {
    if (value === null) return this.null();
    if (typeof value === 'number') return this.halves(Math.floor(value / 2 ** 32), value | 0);
    const at = this.#field(8);
    this.#view.setBigInt64(at, value);
    return this;
  }

  /** `bigint`, from its two halves. */
  halves(upper: number, lower: number): this {
    const at = this.#field(8);
    this.#view.setInt32(at, upper);
    this.#view.setInt32(at + 4, lower);
    return this;
  }

  /** `double precision` */
  float(value: number | null): this {
    if (value === null) return this.null();
    const at = this.#field(8);
    this.#view.setFloat64(at, value);
    return this;
  }

  /** `timestamptz`, from epoch milliseconds. */
  timestamp(ms: number | null): this {
    return ms === null ? this.null() : this.bigint(Math.round((ms - POSTGRES_EPOCH_MS) * 1000));
  }

  text(value: string | null): this {
    if (value === null) return this.null();
    const start = this.#end;
    const at = this.#field(value.length);
    const bytes = this.#bytes;
    // For short ASCII text this loop is several times as fast as a call into Buffer.
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i);
      if (code > 127) {
        this.#end = start;
        return this.bytea(Buffer.from(value));
      }
      bytes[at + i] = code;
    }
    return this;
  }

  bytea(value: Uint8Array | null): this {
    if (value === null) return this.null();
    const at = this.#field(value.length);
    this.#bytes.set(value, at);
    return this;
  }

  /** An array of 8-byte values, none null, which were written as the fields of `elements`. It leaves that empty. */
  array(type: keyof typeof OIDS, elements: CopyRows): this {
    // One dimension, no nulls, the type, the length, and the first index.
    const header = [1, 0, OIDS[type], elements.length / 12, 1];
    const at = this.#field(4 * header.length + elements.length);
    for (const [i, word] of header.entries()) this.#view.setInt32(at + 4 * i, word);
    this.#bytes.set(elements.bytes, at + 4 * header.length);
    elements.#end = 0;
    return this;
  }

  /** Writes a `bigint` that is worked out from the fields that `write` adds after it. */
  digested(write: () => void, digest: (fields: Uint8Array) => bigint): bigint {
    const at = this.#field(8);
    write();
    const value = digest(new Uint8Array(this.#bytes.buffer, at + 8, this.#end - at - 8));
    this.#view.setBigInt64(at, value);
    return value;
  }

  #field(length: number): number {
    const at = this.#reserve(4 + length);
    this.#view.setInt32(at, length);
    return at + 4;
  }

  #reserve(length: number): number {
    const at = this.#end;
    this.#end += length;
    if (this.#end > this.#bytes.length) {
      const larger = Buffer.allocUnsafeSlow(this.#end * 2);
      this.#bytes.copy(larger, 0, 0, at);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    return at;
  }
}

/** Runs a `COPY … FROM STDIN (FORMAT binary)` statement on chunks of whole rows. */
export async function copyIn(
  connection: Connection,
  statement: string,
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<void> {
  async function* framed() {
    yield COPY_HEADER;
    for await (const chunk of chunks) if (chunk.length > 0) yield chunk;
    yield COPY_TRAILER;
  }
  await pipeline(Readable.from(framed(), { highWaterMark: 2 }), connection.query(from(statement)));
}
