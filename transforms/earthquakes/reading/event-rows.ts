import { type EventRow, OPTIONAL_COLUMNS, type OptionalColumn } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { catalogueReader, derivedId } from './catalogues.js';
import { eventColumns } from './event-columns.js';
import { type Fields, isEmpty, quoted, RowFault } from './fields.js';
import { NumberReader } from './numbers.js';
import type { Table } from './table.js';
import { TimeReader } from './times.js';

/** Ids are indexed, and an index entry has a limit. */
const MAX_ID_LENGTH = 200;
/** No earthquake has been deeper or larger. */
const MAX_DEPTH_KM = 800;
const MAX_MAGNITUDE = 10;
const TOO_DEEP = `some depths are over ${MAX_DEPTH_KM} km; if they are metres, name the column under reading.columns.depth_metres`;
const TOO_LARGE = `some magnitudes are over ${MAX_MAGNITUDE}; they are kept as written`;

const NO_VALUES = Object.fromEntries(Object.keys(OPTIONAL_COLUMNS).map((column) => [column, null])) as Record<
  OptionalColumn,
  null
>;

export function eventReader(
  table: Table,
  settings: FileSettings,
  thisYear: number,
  warn: (warning: string) => void,
) {
  const times = new TimeReader(table, settings, thisYear, warn);
  const { at, scales, code } = eventColumns(table, settings, warn);
  const numbers = new NumberReader(table, settings.decimal_mark);
  const catalogueOf = catalogueReader(table, settings.catalogue, warn);

  function depthOf(fields: Fields): number | null {
    if (at.depth !== undefined) return numbers.float(fields, at.depth, 'depth');
    const metres = numbers.float(fields, at.depth_metres ?? -1, 'depth', true);
    return metres === null ? null : metres / 1000;
  }

  function idIn(fields: Fields): string | null {
    if (code === undefined) return idOf(text(fields, at.event_id));
    const [net, number] = [text(fields, at.net), text(fields, code)];
    return net && number && idOf(net + number);
  }

  function event(fields: Fields): EventRow {
    const id = idIn(fields);
    const time = times.time(fields);
    const latitude = numbers.coordinate(fields, at.latitude ?? -1, 'latitude');
    const longitude = numbers.coordinate(fields, at.longitude ?? -1, 'longitude');
    const depth = depthOf(fields);
    const scale = scales?.find(({ index }) => text(fields, index) !== null);
    const mag = numbers.float(fields, scale?.index ?? at.mag ?? -1, 'mag');
    if (depth !== null && depth > MAX_DEPTH_KM) warn(TOO_DEEP);
    if (mag !== null && mag > MAX_MAGNITUDE) warn(TOO_LARGE);
    const { catalogue, source } = catalogueOf(fields, id);
    return {
      catalogue,
      source,
      event_id: id ?? derivedId(time, latitude, longitude, depth, mag),
      time,
      latitude,
      longitude,
      updated: times.updated(fields),
      depth,
      mag,
      mag_type: keyword(fields, at.mag_type) ?? scale?.name ?? null,
      nst: numbers.count(fields, at.nst ?? -1, 'nst'),
      gap: numbers.float(fields, at.gap ?? -1, 'gap'),
      dmin: numbers.float(fields, at.dmin ?? -1, 'dmin'),
      rms: numbers.float(fields, at.rms ?? -1, 'rms'),
      net: text(fields, at.net),
      place: text(fields, at.place),
      event_type: keyword(fields, at.event_type),
      horizontal_error: numbers.float(fields, at.horizontal_error ?? -1, 'horizontal_error'),
      depth_error: numbers.float(fields, at.depth_error ?? -1, 'depth_error'),
      mag_error: numbers.float(fields, at.mag_error ?? -1, 'mag_error'),
      mag_nst: numbers.count(fields, at.mag_nst ?? -1, 'mag_nst'),
      status: keyword(fields, at.status),
      location_source: text(fields, at.location_source),
      mag_source: text(fields, at.mag_source),
      aliases: aliasesOf(text(fields, at.aliases), id),
    };
  }

  /** USGS sends a deletion with few values, at times without a place or a time. Its id is enough to act on. */
  function deletion(fields: Fields): EventRow | undefined {
    const id = keyword(fields, at.status) === 'deleted' && idIn(fields);
    if (!id) return undefined;
    const updated = times.updated(fields);
    return {
      ...NO_VALUES,
      ...catalogueOf(fields, id),
      event_id: id,
      time: unlessFaulty(() => times.time(fields)) ?? updated ?? 0,
      latitude: unlessFaulty(() => numbers.coordinate(fields, at.latitude ?? -1, 'latitude')) ?? 0,
      longitude: unlessFaulty(() => numbers.coordinate(fields, at.longitude ?? -1, 'longitude')) ?? 0,
      updated,
      net: text(fields, at.net),
      status: 'deleted',
      aliases: aliasesOf(text(fields, at.aliases), id),
    };
  }

  function read(fields: Fields): EventRow {
    try {
      return event(fields);
    } catch (error) {
      const row = error instanceof RowFault && deletion(fields);
      if (row) return row;
      throw error;
    }
  }

  const columns = (Object.keys(OPTIONAL_COLUMNS) as OptionalColumn[]).filter(
    (column) =>
      column in at || (column === 'depth' && 'depth_metres' in at) || (column === 'mag_type' && scales),
  );
  return { read, columns, hasIds: 'event_id' in at || code !== undefined };
}

function unlessFaulty(read: () => number): number | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RowFault) return undefined;
    throw error;
  }
}

function text(fields: Fields, index = -1): string | null {
  const value = fields.get(index);
  return isEmpty(value) || value === 'None' ? null : value;
}

function keyword(fields: Fields, index = -1): string | null {
  const value = text(fields, index);
  return value && lowerCase(value.charCodeAt(value.length - 1) === 46 ? value.slice(0, -1) : value);
}

/** Most values are in lower case already, and toLowerCase is slow on pieces of a text that is not all Latin-1. */
function lowerCase(value: string): string {
  for (let at = 0; at < value.length; at++) {
    const char = value.charCodeAt(at);
    if (char > 127) return value.normalize('NFKC').toLowerCase();
    if (char >= 65 && char <= 90) return value.toLowerCase();
  }
  return value;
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
