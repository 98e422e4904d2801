import { Data, Field, makeData, RecordBatch, Schema, Struct, Table } from 'apache-arrow';
import { ARROW_TYPES } from '../model/arrow-types.js';
import type { ColumnType, TableSpec } from '../model/tables.js';
import { TextColumn } from './text-column.js';

/** A timestamp is epoch milliseconds. */
export type Cell = string | number | bigint | boolean | null;

export const isSet = (bits: Uint8Array, row: number): boolean =>
  ((bits[row >> 3] as number) & (1 << (row & 7))) !== 0;

function bitsOf(length: number, test: (row: number) => boolean): Uint8Array {
  const bits = new Uint8Array((length + 7) >> 3);
  for (let row = 0; row < length; row++) if (test(row)) (bits[row >> 3] as number) |= 1 << (row & 7);
  return bits;
}

function textColumn(texts: ArrayLike<Cell>): Data {
  const column = new TextColumn(texts.length);
  for (let row = 0; row < texts.length; row++) column.add(texts[row] as string | null);
  return column.finish();
}

function numberBuffer(type: ColumnType, values: ArrayLike<Cell>) {
  const { length } = values;
  if (type === 'float' && values instanceof Float64Array) return values;
  if (type === 'int' && values instanceof Int32Array) return values;
  if (type === 'int' || type === 'float') {
    const numbers = type === 'int' ? new Int32Array(length) : new Float64Array(length);
    for (let row = 0; row < length; row++) numbers[row] = (values[row] as number | null) ?? 0;
    return numbers;
  }
  if (type === 'bigint' && values instanceof BigInt64Array) return values;
  const wide = new BigInt64Array(length);
  for (let row = 0; row < length; row++) {
    const value = (values[row] as number | bigint | null) ?? 0;
    wide[row] = BigInt(type === 'timestamp' ? Math.round((value as number) * 1000) : value);
  }
  return wide;
}

/** One Arrow column. It is several times as fast as Arrow's builders, which box every value. */
export function toColumn(type: ColumnType, values: ArrayLike<Cell>): Data {
  if (type === 'text') return textColumn(values);
  const { length } = values;
  const nullBitmap = ArrayBuffer.isView(values) ? undefined : bitsOf(length, (row) => values[row] !== null);
  const data = type === 'boolean' ? bitsOf(length, (row) => !!values[row]) : numberBuffer(type, values);
  return makeData({ type: ARROW_TYPES[type], length, nullBitmap, data } as never);
}

/** A column with no values. */
const nulls = (type: ColumnType, length: number): Data =>
  makeData({
    type: ARROW_TYPES[type],
    length,
    nullBitmap: new Uint8Array((length + 7) >> 3),
    ...(type === 'text'
      ? { valueOffsets: new Int32Array(length + 1) }
      : { data: new ARROW_TYPES[type].ArrayType(length) }),
  } as never);

/** A table in its published schema, from Arrow columns or arrays of values by column name. */
export function toArrow(
  table: Pick<TableSpec, 'name' | 'columns'>,
  columns: Record<string, Data | ArrayLike<Cell> | undefined>,
): Table {
  const described = Object.entries(table.columns);
  const fields = described.map(([name, { type, required }]) => new Field(name, ARROW_TYPES[type], !required));
  const length = columns[described[0]?.[0] ?? '']?.length ?? 0;
  const children = described.map(([name, { type, added }]) => {
    const values = columns[name] ?? (added && nulls(type, length));
    if (!values) throw new Error(`${table.name} needs the column ${name}`);
    return values instanceof Data ? values : toColumn(type, values);
  });
  const rows = makeData({ type: new Struct(fields), length, children });
  return new Table(new RecordBatch(new Schema(fields), rows));
}

export const columnsOf = (batch: RecordBatch): Record<string, Data> =>
  Object.fromEntries(batch.schema.fields.map(({ name }, i) => [name, batch.data.children[i] as Data]));

/** Gives a row's text, several times as fast as `get`. A run of equal texts is decoded once. */
export function textsOf(column: Data): (row: number) => string | null {
  const [has, offsets] = [presenceOf(column), column.valueOffsets as Int32Array];
  const bytes = Buffer.from(column.values.buffer, column.values.byteOffset, column.values.length);
  let [text, lastStart, lastLength] = ['', 0, 0];
  return (row) => {
    if (!has(row)) return null;
    const start = offsets[row] as number;
    const length = (offsets[row + 1] as number) - start;
    let same = 0;
    while (length === lastLength && same < length && bytes[start + same] === bytes[lastStart + same]) same++;
    if (length !== lastLength || same < length) text = bytes.toString('utf8', start, start + length);
    lastStart = start;
    lastLength = length;
    return text;
  };
}

/** Tells whether a row has a value, several times as fast as `getValid`. */
export function presenceOf({ nullBitmap, nullCount, offset }: Data): (row: number) => boolean {
  return nullCount === 0 ? () => true : (row) => isSet(nullBitmap, offset + row);
}
