// The star of one batch of events, for the library. Runs use the models of sql/star/, and a test holds the two equal.
import { type Data, makeData, makeVector, type Table } from 'apache-arrow';
import { ARROW_TYPES } from '../../model/arrow-types.js';
import { type EventRow, PUBLISHED_COLUMNS } from '../../model/earthquakes/input.js';
import { DIM_LOCATION, DIM_TIME, FACT, IMPUTED, type Medians } from '../../model/earthquakes/star.js';
import type { ColumnType } from '../../model/tables.js';
import { type Cell, isSet, presenceOf, toArrow, toColumn } from '../arrow.js';
import { hashOf } from '../hash.js';
import { splitPlace } from './place.js';
import { earthquakeFlags, locationKeys, momentMagnitudes, timeKeys } from './staging.js';

/** The batch that `toStar` takes, sorted by time. */
export const EVENT_BATCH = {
  earthquake_id: 'bigint',
  time: 'timestamp',
  latitude: 'float',
  longitude: 'float',
  place: 'text',
  ...PUBLISHED_COLUMNS,
  event_id: 'text',
  catalogue: 'text',
  time_precision: 'text',
  other_magnitudes: 'text',
  /** Marks the events whose location is listed elsewhere. */
  shared: 'boolean',
  demographic_id: 'bigint',
  infrastructure_id: 'bigint',
  geological_id: 'bigint',
  historical_id: 'bigint',
} satisfies Record<string, ColumnType>;

const isNewTo =
  <T>(seen = new Set<T>()) =>
  (value: T) =>
    seen.size < seen.add(value).size;

/** A batch for `toStar` from rows of the reading layer, with no context. */
export function eventColumns(events: EventRow[]): Record<string, Data> {
  const isNew = isNewTo<string>();
  const rows = events
    .toSorted((a, b) => a.time - b.time)
    .map((event) => ({
      ...event,
      earthquake_id: event.key ?? hashOf(event.catalogue, event.event_id),
      catalogue: event.source ?? event.catalogue,
      time_precision: event.time_precision ?? 'second',
      shared: !isNew(JSON.stringify([event.latitude, event.longitude, splitPlace(event.place)])),
    }));
  const valuesOf = (name: string) => rows.map((row) => (row[name as keyof typeof row] ?? null) as Cell);
  return Object.fromEntries(
    Object.entries(EVENT_BATCH).map(([name, type]) => [name, toColumn(type, valuesOf(name))]),
  );
}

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

const cellsOf = (column: Data | undefined, rows: number[]): Cell[] => {
  const vector = makeVector(column as Data);
  return rows.map((row) => vector.get(row));
};

/** The rows that a batch of events adds to the three tables that grow with the catalogue. */
export function toStar(
  events: Record<string, Data>,
  medians: Medians,
): Record<'fact_earthquake' | 'dim_time' | 'dim_location', Table> {
  const { time_id } = timeKeys(events.time as Data);
  const { location_id, detail, region } = locationKeys(events);
  const rows = [...time_id.keys()];

  const isNewTime = isNewTo<bigint | undefined>();
  const instants = rows.filter((row) => isNewTime(time_id[row]));
  const times = instants.map((row) => new Date(Number(events.time?.values[row] / 1000n)));
  const places = rows.filter((row) => !isSet(events.shared?.values, row));
  return {
    fact_earthquake: toArrow(FACT, {
      ...events,
      time_id,
      location_id,
      ...impute(events, medians),
      ...earthquakeFlags(events),
      ...momentMagnitudes(events, []),
    }),
    dim_time: toArrow(DIM_TIME, {
      time_id: instants.map((row) => time_id[row] as bigint),
      time: times.map(Number),
      year: times.map((time) => time.getUTCFullYear()),
      month: times.map((time) => time.getUTCMonth() + 1),
      day: times.map((time) => time.getUTCDate()),
      hour: times.map((time) => time.getUTCHours()),
    }),
    dim_location: toArrow(DIM_LOCATION, {
      location_id: places.map((row) => location_id[row] as bigint),
      latitude: cellsOf(events.latitude, places),
      longitude: cellsOf(events.longitude, places),
      detail: cellsOf(detail, places),
      region: cellsOf(region, places),
    }),
  };
}
