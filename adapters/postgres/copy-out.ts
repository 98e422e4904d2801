import { Readable } from 'node:stream';
import { type Data, makeData } from 'apache-arrow';
import type pg from 'pg';
import { ARROW_TYPES } from '../../model/arrow-types.js';
import type { ColumnType } from '../../model/tables.js';
import { COPY_HEADER, POSTGRES_EPOCH_MS } from './copy-in.js';
import type { Connection } from './pool.js';

const EPOCH_MICROS = BigInt(POSTGRES_EPOCH_MS) * 1000n;

/** Collects one column of a binary COPY in Arrow's layout, with no JavaScript value for a cell. */
class ColumnBuffer {
  readonly valid: Uint8Array;
  /** A number's bytes as 32-bit words, or the offsets of texts. */
  readonly words: Int32Array;
  /** The bytes of texts. */
  bytes: Uint8Array;
  readonly isText: boolean;

  constructor(
    readonly type: ColumnType,
    capacity: number,
  ) {
    if (type === 'boolean') throw new Error('A boolean cannot be copied out');
    this.isText = type === 'text';
    this.valid = new Uint8Array((capacity + 7) >> 3);
    this.words = new Int32Array(this.isText ? capacity + 1 : type === 'int' ? capacity : capacity * 2);
    this.bytes = new Uint8Array(this.isText ? capacity * 12 : 0);
  }

  appendText(row: number, source: Uint8Array, at: number, length: number): void {
    const start = this.words[row] as number;
    if (start + length > this.bytes.length) {
      const larger = new Uint8Array((start + length) * 2);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    const { bytes } = this;
    for (let i = 0; i < length; i++) bytes[start + i] = source[at + i] as number;
    this.words[row + 1] = start + length;
  }

  finish(length: number): Data {
    const { type, words, bytes } = this;
    const common = { type: ARROW_TYPES[type], length, nullBitmap: this.valid };
    if (type === 'text') return makeData({ ...common, valueOffsets: words, data: bytes } as never);
    if (type === 'int') return makeData({ ...common, data: words } as never);
    const data = new (type === 'float' ? Float64Array : BigInt64Array)(
      words.buffer as ArrayBuffer,
      0,
      length,
    );
    if (type === 'timestamp') for (let row = 0; row < length; row++) (data[row] as bigint) += EPOCH_MICROS;
    return makeData({ ...common, data } as never);
  }
}

const intAt = (bytes: Uint8Array, at: number) =>
  ((bytes[at] as number) << 24) |
  ((bytes[at + 1] as number) << 16) |
  ((bytes[at + 2] as number) << 8) |
  (bytes[at + 3] as number);

/** Gives where the next row starts. */
function readRow(source: Uint8Array, start: number, row: number, columns: ColumnBuffer[]): number {
  let at = start + 2;
  const bit = 1 << (row & 7);
  for (let i = 0; i < columns.length; i++) {
    const column = columns[i] as ColumnBuffer;
    const length = intAt(source, at);
    at += 4;
    if (length < 0) {
      if (column.isText) column.appendText(row, source, at, 0);
      continue;
    }
    (column.valid[row >> 3] as number) |= bit;
    if (column.isText) {
      column.appendText(row, source, at, length);
    } else if (length === 8) {
      column.words[row * 2] = intAt(source, at + 4);
      column.words[row * 2 + 1] = intAt(source, at);
    } else {
      column.words[row] = intAt(source, at);
    }
    at += length;
  }
  return at;
}

/** Rows in COPY's binary format as Arrow columns. The chunks hold `rows` whole ones. */
export function decodeRows(
  chunks: Uint8Array[],
  types: Record<string, ColumnType>,
  rows: number,
): Record<string, Data> {
  const columns = Object.values(types).map((type) => new ColumnBuffer(type, rows));
  let row = 0;
  for (const chunk of chunks) for (let at = 0; at < chunk.length; ) at = readRow(chunk, at, row++, columns);
  return Object.fromEntries(Object.keys(types).map((name, at) => [name, columns[at]?.finish(rows) as Data]));
}

/**
 * A query's rows as Arrow columns, which `types` names in the query's order. A batch has `size` rows, the
 * last perhaps fewer. An empty result gives one empty batch.
 */
export function copyOut(
  connection: Connection,
  query: string,
  types: Record<string, ColumnType>,
  size: number,
): AsyncIterable<Record<string, Data>> {
  const names = Object.keys(types);
  const start = () => Object.values(types).map((type) => new ColumnBuffer(type, size));
  let [columns, row, skip, empty] = [start(), 0, COPY_HEADER.length, true];
  const socket = (connection as unknown as pg.Client).connection.stream;
  const batches = new Readable({ objectMode: true, highWaterMark: 1, read: () => socket.resume() });

  function finish(): boolean {
    const batch = Object.fromEntries(columns.map((column, i) => [names[i], column.finish(row)]));
    [row, empty] = [0, false];
    return batches.push(batch);
  }

  // Postgres sends each row as one message. pg-copy-streams joins those into a stream, which costs more than decoding them.
  connection.query({
    submit: (wire: pg.Connection) => wire.query(`COPY (${query}\n) TO STDOUT (FORMAT binary)`),
    handleCopyData({ chunk }: { chunk: Buffer }) {
      const isTrailer = chunk.length === skip + 2;
      if (!isTrailer) readRow(chunk, skip, row++, columns);
      skip = 0;
      if (row < size) return;
      if (!finish()) socket.pause();
      columns = start();
    },
    handleCommandComplete() {},
    handleReadyForQuery() {
      if (row > 0 || empty) finish();
      batches.push(null);
      socket.resume();
    },
    handleError(error: Error) {
      batches.destroy(error);
      socket.resume();
    },
  } as pg.Submittable);
  return batches;
}

/** All of a query's rows in one batch, if they are at most `most`. Otherwise the batch has one more. */
export async function copyOutAll(
  connection: Connection,
  query: string,
  types: Record<string, ColumnType>,
  most: number,
) {
  let first: Record<string, Data> | undefined;
  for await (const batch of copyOut(connection, query, types, most + 1)) first ??= batch;
  return first as Record<string, Data>;
}
