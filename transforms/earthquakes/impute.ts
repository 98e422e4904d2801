import { type Data, makeData } from 'apache-arrow';
import { ARROW_TYPES } from '../../model/arrow-types.js';
import { IMPUTED, type Medians } from '../../model/earthquakes/star.js';
import { isSet, presenceOf } from '../arrow.js';

/**
 * The six imputed columns and their flags. A value that is already flagged counts as empty, so facts built
 * with earlier medians can be filled again.
 */
export function impute(columns: Record<string, Data>, medians: Medians): Record<string, Data> {
  const imputed: Record<string, Data> = {};
  for (const name of IMPUTED) {
    const column = columns[name] as Data;
    const flags: Uint8Array | undefined = columns[`${name}_imputed`]?.values;
    const { type, length } = column;
    const has = presenceOf(column);
    const median = medians[name];
    const values: Float64Array | Int32Array = column.values.slice(0, length);
    const empty = new Uint8Array((length + 7) >> 3);
    for (let row = 0; row < length; row++) {
      if (has(row) && !(flags && isSet(flags, row))) continue;
      values[row] = median ?? 0;
      (empty[row >> 3] as number) |= 1 << (row & 7);
    }
    const nullBitmap = median === null ? empty.map((bits) => ~bits) : undefined;
    imputed[name] = makeData({ type, length, nullBitmap, data: values } as never);
    const data = median === null ? new Uint8Array(empty.length) : empty;
    imputed[`${name}_imputed`] = makeData({ type: ARROW_TYPES.boolean, length, data } as never);
  }
  return imputed;
}
