import { type Data, makeData } from 'apache-arrow';
import { ARROW_TYPES } from '../../model/arrow-types.js';
import {
  CONTEXT_TYPES,
  type ContextKind,
  type ContextRow,
  type ContextValue,
  contextColumns,
} from '../../model/earthquakes/input.js';
import { contextRows } from '../../model/earthquakes/sources.js';
import { toArrow } from '../arrow.js';
import { hashOf } from '../hash.js';
import { toParquet } from '../parquet.js';
import { TextColumn } from '../text-column.js';
import { eastOf, northOf } from './point.js';

const MOST_ROWS = 1 << 16;

interface Column {
  add(row: number, value: ContextValue): void;
  finish(length: number): Data;
}

function newColumn(type: 'int' | 'float' | 'text'): Column {
  if (type === 'text') {
    const texts = new TextColumn(MOST_ROWS);
    return { add: (_, value) => texts.add(value as string | null), finish: () => texts.finish() };
  }
  const data = new (type === 'int' ? Int32Array : Float64Array)(MOST_ROWS);
  const nullBitmap = new Uint8Array(MOST_ROWS / 8);
  return {
    add(row, value) {
      if (value === null) return;
      data[row] = value as number;
      (nullBitmap[row >> 3] as number) |= 1 << (row & 7);
    },
    finish: (length) => makeData({ type: ARROW_TYPES[type], length, nullBitmap, data } as never),
  };
}

/** Gathers rows of a context file in typed arrays, which spares the garbage collector, and encodes them as Parquet. */
export class ContextPart {
  rows = 0;
  // The lower and the upper half of each 64-bit integer, so that no row needs a BigInt for them.
  readonly #ordinals = new Uint32Array(2 * MOST_ROWS);
  readonly #points = new Uint32Array(2 * MOST_ROWS);
  readonly #keys = new BigInt64Array(MOST_ROWS);
  readonly #latitudes = new Float64Array(MOST_ROWS);
  readonly #longitudes = new Float64Array(MOST_ROWS);
  #values: [Column, Column];

  /** `place` is that of the first row. It grows from each row of the file to the next. */
  constructor(
    private readonly kind: ContextKind,
    private readonly fileId: number,
    private place = 0,
  ) {
    this.#values = this.#newValues();
  }

  #newValues = () =>
    contextColumns(this.kind).map((name) => newColumn(CONTEXT_TYPES[name])) as [Column, Column];

  get isFull(): boolean {
    return this.rows === MOST_ROWS;
  }

  add({ latitude, longitude, first, second }: ContextRow): void {
    const row = this.rows++;
    this.#ordinals[2 * row] = this.place++;
    this.#ordinals[2 * row + 1] = this.fileId;
    this.#points[2 * row] = eastOf(longitude);
    this.#points[2 * row + 1] = northOf(latitude);
    this.#keys[row] = hashOf(first, second);
    this.#latitudes[row] = latitude;
    this.#longitudes[row] = longitude;
    this.#values[0].add(row, first);
    this.#values[1].add(row, second);
  }

  /** Leaves it empty. */
  take(): { kind: ContextKind; fileId: number; rows: number; content: Uint8Array } {
    const { kind, fileId, rows } = this;
    const [first, second] = contextColumns(kind);
    const table = toArrow(contextRows(kind), {
      ordinal: new BigInt64Array(this.#ordinals.buffer, 0, rows),
      point: new BigInt64Array(this.#points.buffer, 0, rows),
      latitude: this.#latitudes.subarray(0, rows),
      longitude: this.#longitudes.subarray(0, rows),
      [`${kind}_id`]: this.#keys.subarray(0, rows),
      [first]: this.#values[0].finish(rows),
      [second]: this.#values[1].finish(rows),
    });
    [this.rows, this.#values] = [0, this.#newValues()];
    return { kind, fileId, rows, content: toParquet(table) };
  }
}
