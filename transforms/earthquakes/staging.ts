// The work on single rows that comes before the models: keys, the place's names, the kind and size of an event, and context from maps.
import { type Data, makeData } from 'apache-arrow';
import { ARROW_TYPES } from '../../model/arrow-types.js';
import { type ContextKind, type ContextValue, contextColumns } from '../../model/earthquakes/input.js';
import type { MwRelation } from '../../model/earthquakes/mw-settings.js';
import { presenceOf, textsOf } from '../arrow.js';
import { hashOf } from '../hash.js';
import { DAY } from '../text/calendar.js';
import { TextColumn } from '../text-column.js';
import { isEarthquake } from './is-earthquake.js';
import { mwConverter } from './moment-magnitude.js';
import { splitPlace } from './place.js';

export const coordinatesOf = ({ latitude, longitude }: Record<string, Data>) =>
  [latitude, longitude].map((column) => column?.values.subarray(0, column.length)) as [
    Float64Array,
    Float64Array,
  ];

export function timeKeys(time: Data): { time_id: BigInt64Array; day: Int32Array } {
  const micros: BigInt64Array = time.values;
  const [time_id, day] = [new BigInt64Array(time.length), new Int32Array(time.length)];
  for (let row = 0; row < time.length; row++) {
    const ms = Math.round(Number(micros[row]) / 1000);
    time_id[row] = hashOf(ms);
    day[row] = Math.floor(ms / DAY);
  }
  return { time_id, day };
}

/** From the columns `latitude`, `longitude` and `place`. */
export function locationKeys(reports: Record<string, Data>) {
  const place = reports.place as Data;
  const [latitudes, longitudes] = coordinatesOf(reports);
  const location_id = new BigInt64Array(place.length);
  const [details, regions] = [new TextColumn(place.length), new TextColumn(place.length)];
  const placeAt = textsOf(place);
  for (let row = 0; row < place.length; row++) {
    const { detail, region } = splitPlace(placeAt(row));
    location_id[row] = hashOf(latitudes[row] as number, longitudes[row] as number, detail, region);
    details.add(detail);
    regions.add(region);
  }
  return { location_id, detail: details.finish(), region: regions.finish() };
}

/** From the column `event_type`. */
export function earthquakeFlags(reports: Record<string, Data>): { is_earthquake: boolean[] } {
  const types = reports.event_type as Data;
  const typeAt = textsOf(types);
  return { is_earthquake: Array.from({ length: types.length }, (_, row) => isEarthquake(typeAt(row))) };
}

/** From the columns `mag`, `mag_type`, `other_magnitudes`, `catalogue` and `source`. */
export function momentMagnitudes(reports: Record<string, Data>, relations: MwRelation[]) {
  const mags = reports.mag as Data;
  const hasMag = presenceOf(mags);
  // The library's batches may lack some.
  const textsIn = (name: string) => (reports[name] ? textsOf(reports[name]) : () => null);
  const [typeAt, othersAt] = [textsIn('mag_type'), textsIn('other_magnitudes')];
  const [sourceAt, catalogueAt] = [textsIn('source'), textsIn('catalogue')];
  const convert = mwConverter(relations);
  const [mw, sources] = [new Array<number | null>(mags.length), new TextColumn(mags.length)];
  for (let row = 0; row < mags.length; row++) {
    const found = convert({
      catalogue: sourceAt(row) ?? catalogueAt(row) ?? 'usgs',
      mag: hasMag(row) ? mags.values[row] : null,
      mag_type: typeAt(row),
      other_magnitudes: othersAt(row),
    });
    mw[row] = found?.[0] ?? null;
    sources.add(found?.[1] ?? null);
  }
  return { mw, mw_source: sources.finish() };
}

/** The two columns of a kind of context. */
export type ContextValues = [first: ArrayLike<ContextValue>, second: ArrayLike<ContextValue>];

/** The kind's columns by name, with their key. A row that has neither value has none. */
export function contextKeys(kind: ContextKind, [firsts, seconds]: ContextValues) {
  const { length } = firsts;
  const [data, nullBitmap] = [new BigInt64Array(length), new Uint8Array((length + 7) >> 3)];
  for (let row = 0; row < length; row++) {
    const [first, second] = [firsts[row] ?? null, seconds[row] ?? null];
    if (first === null && second === null) continue;
    data[row] = hashOf(first, second);
    (nullBitmap[row >> 3] as number) |= 1 << (row & 7);
  }
  const [first, second] = contextColumns(kind);
  const keys = makeData({ type: ARROW_TYPES.bigint, length, nullBitmap, data } as never) as Data;
  return { [`${kind}_id`]: keys, [first]: firsts, [second]: seconds };
}
