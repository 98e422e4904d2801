import { type EventRow, OPTIONAL_COLUMNS, type OptionalColumn } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import {
  ExcusedFault,
  type Fields,
  keywordIn,
  lowerCase,
  quoted,
  RowFault,
  textIn,
  unlessFaulty,
} from '../../text/fields.js';
import { catalogueReader, utcTest } from './catalogues.js';
import { eventColumns } from './columns/event-columns.js';
import { refuseUndatedTimes } from './columns/unknown-columns.js';
import { idDeriver, keyedTable } from './derived-ids.js';
import { asExport } from './exported.js';
import type { Table } from './table.js';
import { TimeReader } from './times/times.js';
import { coordinateReader } from './values/coordinates.js';
import type { Axis } from './values/degrees.js';
import { depthReader } from './values/depths.js';
import { deletionTest, eventTypeReader } from './values/event-types.js';
import { extraReader } from './values/extra-values.js';
import { MagnitudeReader } from './values/magnitudes.js';
import { Measures } from './values/measures.js';
import { NumberReader } from './values/numbers.js';
import { stationDistanceReader } from './values/station-distances.js';

/** Ids are indexed, and an index entry has a limit. */
const MAX_ID_LENGTH = 200;

export const UTC_ASSUMED =
  'its times name no zone, and are read as UTC; set reading.time_zone to their zone, or to UTC';

const NO_VALUES = Object.fromEntries(Object.keys(OPTIONAL_COLUMNS).map((column) => [column, null])) as Record<
  OptionalColumn,
  null
>;

/** It adds the places of the columns that it reads to `used`. */
export function eventReader(
  given: Table,
  settings: FileSettings,
  thisYear: number,
  warn: (warning: string) => void,
  used: Set<number>,
) {
  const exported = asExport(given, settings, used);
  const table = exported?.table ?? given;
  const keyed = keyedTable(table, settings);
  const { at, code } = eventColumns(table, keyed, settings, warn);
  const understood = { ...table, positions: at };
  refuseUndatedTimes(table.names, at, table.sample, thisYear);
  const times = new TimeReader(understood, settings, thisYear, warn);
  const numbers = new NumberReader(table, settings.decimal_mark);
  const measures = new Measures(numbers, warn);
  const latitudeOf = coordinateReader(table, numbers, 'latitude', used);
  const longitudeOf = coordinateReader(table, numbers, 'longitude', used);
  const depths = depthReader(understood, settings, measures, warn);
  const magnitudes = new MagnitudeReader(understood, settings, measures, warn);
  const distanceOf = stationDistanceReader(understood, measures, warn);
  const isDeleted = deletionTest(understood);
  const typeOf = eventTypeReader(understood, settings, warn);
  const usesUtc = utcTest(table);
  let warnedOfUtc = false;
  const catalogueOf = catalogueReader(keyed, settings.catalogue, warn);
  const derivedId = idDeriver(keyed, settings, numbers, times);
  const extraOf = extraReader(
    given.names,
    exported?.extra ?? settings.extra ?? {},
    { numbers, times, warn },
    used,
  );
  for (const index of [...Object.values(at), code ?? -1, ...magnitudes.columns.map(({ index }) => index)])
    used.add(index);

  function idIn(fields: Fields): string | null {
    if (code === undefined) return idOf(textIn(fields, at.event_id));
    const [net, number] = [textIn(fields, at.net), textIn(fields, code)];
    return net && number && idOf(net + number);
  }

  function event(fields: Fields): EventRow {
    const id = idIn(fields);
    const time = times.time(fields);
    const latitude = latitudeOf(fields);
    const longitude = longitudeOf(fields);
    const depth = depths.depth(fields);
    const mag = magnitudes.read(fields);
    if (times.assumedUtc && !warnedOfUtc && !usesUtc(fields, id)) {
      warnedOfUtc = true;
      warn(UTC_ASSUMED);
    }
    const { catalogue, source } = catalogueOf(fields, id);
    return {
      catalogue,
      source,
      event_id: id ?? derivedId(fields, time),
      time,
      time_precision: times.precision,
      latitude,
      longitude,
      updated: times.updated(fields),
      depth,
      mag,
      mag_type: magnitudes.type,
      other_magnitudes: magnitudes.others(fields, mag),
      nst: measures.read(fields, at.nst, 'nst'),
      gap: measures.read(fields, at.gap, 'gap'),
      dmin: distanceOf(fields),
      rms: measures.read(fields, at.rms, 'rms'),
      net: textIn(fields, at.net),
      place: textIn(fields, at.place),
      event_type: typeOf(fields),
      horizontal_error: measures.read(fields, at.horizontal_error, 'horizontal_error'),
      depth_error: depths.error(fields),
      mag_error: measures.read(fields, at.mag_error, 'mag_error'),
      mag_nst: measures.read(fields, at.mag_nst, 'mag_nst'),
      status: isDeleted(fields) ? 'deleted' : keywordIn(fields, at.status),
      location_source: textIn(fields, at.location_source),
      mag_source: textIn(fields, at.mag_source),
      extra: extraOf(fields),
      aliases: aliasesOf(textIn(fields, at.aliases), id),
    };
  }

  /** USGS sends a deletion with few values, at times without a place or a time. Its id is enough to act on. */
  function deletion(fields: Fields): EventRow | undefined {
    const id = isDeleted(fields) && idIn(fields);
    if (!id) return undefined;
    const updated = times.updated(fields);
    return {
      ...NO_VALUES,
      ...catalogueOf(fields, id),
      event_id: id,
      time: unlessFaulty(() => times.time(fields)) ?? updated ?? 0,
      latitude: unlessFaulty(() => latitudeOf(fields)) ?? 0,
      longitude: unlessFaulty(() => longitudeOf(fields)) ?? 0,
      updated,
      net: textIn(fields, at.net),
      status: 'deleted',
      aliases: aliasesOf(textIn(fields, at.aliases), id),
    };
  }

  /** Historical catalogues list events that are known to have happened, but not where. */
  function isUnlocated(fields: Fields): boolean {
    const lacks = (axis: Axis) => unlessFaulty(() => numbers.float(fields, at[axis] ?? -1, axis)) === null;
    return lacks('latitude') && lacks('longitude') && unlessFaulty(() => times.time(fields)) !== undefined;
  }

  function read(fields: Fields): EventRow {
    try {
      return exported ? exported.read(fields, event) : event(fields);
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      const row = deletion(fields);
      if (row) return row;
      throw isUnlocated(fields) ? new ExcusedFault('the event has no location') : error;
    }
  }

  const columns = (Object.keys(OPTIONAL_COLUMNS) as OptionalColumn[]).filter(
    (column) =>
      column in at ||
      (column === 'depth' && 'depth_metres' in at) ||
      (column === 'mag_type' && magnitudes.hasScales),
  );
  return { read, columns, hasIds: 'event_id' in at || code !== undefined };
}

function idOf(value: string | null): string | null {
  if (value === null) return null;
  if (value.length > MAX_ID_LENGTH)
    throw new RowFault(`id ${quoted(value)} is longer than ${MAX_ID_LENGTH} characters`);
  if (value[1] === '.' || value[1] === ',') {
    // Many events would share such an id, and become one.
    if (/^\d.\d+e\+\d+$/i.test(value)) throw new RowFault(`id ${quoted(value)} was rounded by a spreadsheet`);
  }
  // pandas writes whole numbers so in a column that has gaps.
  return lowerCase(value.at(-2) === '.' ? value.replace(/^(\d+)\.0$/, '$1') : value);
}

function aliasesOf(list: string | null, id: string | null): string[] | null {
  if (list === null) return null;
  const others = list.split(',').flatMap((alias) => idOf(alias.trim() || null) ?? []);
  const aliases = [...new Set(others)].filter((alias) => alias !== id);
  return aliases.length > 0 ? aliases : null;
}
