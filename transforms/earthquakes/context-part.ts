import type { ContextKind, ContextRow, ContextValue } from '../../model/earthquakes/input.js';
import { contextColumns } from '../../model/earthquakes/input.js';
import { contextRows } from '../../model/earthquakes/sources.js';
import { toArrow } from '../arrow.js';
import { hashOf } from '../hash.js';
import { toParquet } from '../parquet.js';
import { eastOf, northOf } from './point.js';

const MOST_ROWS = 1 << 16;

/** Gathers rows of a context file in typed arrays, which spares the garbage collector, and encodes them as Parquet. */
export class ContextPart {
  rows = 0;
  // The lower and the upper half of each 64-bit integer, so that no row needs a BigInt for them.
  readonly #ordinals = new Uint32Array(2 * MOST_ROWS);
  readonly #points = new Uint32Array(2 * MOST_ROWS);
  readonly #keys = new BigInt64Array(MOST_ROWS);
  readonly #latitudes = new Float64Array(MOST_ROWS);
  readonly #longitudes = new Float64Array(MOST_ROWS);
  readonly #firsts: ContextValue[] = [];
  readonly #seconds: ContextValue[] = [];

  get isFull(): boolean {
    return this.rows === MOST_ROWS;
  }

  /** `place` grows from one row of the file to the next. */
  add({ latitude, longitude, first, second }: ContextRow, fileId: number, place: number): void {
    const row = this.rows++;
    this.#ordinals[2 * row] = place;
    this.#ordinals[2 * row + 1] = fileId;
    this.#points[2 * row] = eastOf(longitude);
    this.#points[2 * row + 1] = northOf(latitude);
    this.#keys[row] = hashOf(first, second);
    this.#latitudes[row] = latitude;
    this.#longitudes[row] = longitude;
    this.#firsts[row] = first;
    this.#seconds[row] = second;
  }

  /** Leaves it empty. */
  take(kind: ContextKind): { rows: number; content: Uint8Array } {
    const { rows } = this;
    const [first, second] = contextColumns(kind);
    const table = toArrow(contextRows(kind), {
      ordinal: new BigInt64Array(this.#ordinals.buffer, 0, rows),
      point: new BigInt64Array(this.#points.buffer, 0, rows),
      latitude: this.#latitudes.subarray(0, rows),
      longitude: this.#longitudes.subarray(0, rows),
      [`${kind}_id`]: this.#keys.subarray(0, rows),
      [first]: this.#firsts.slice(0, rows),
      [second]: this.#seconds.slice(0, rows),
    });
    this.rows = 0;
    return { rows, content: toParquet(table) };
  }
}
