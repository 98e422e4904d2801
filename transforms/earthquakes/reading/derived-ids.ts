// Stored keys depend on this file. It reads a row as release 0.1.0 did, misreadings and all, so that a better
// reading of the same row is a revision of its event and not a second one.
import type { Column } from '../../../model/earthquakes/columns.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { type Fields, textIn, unlessFaulty } from '../../text/fields.js';
import { derivedId } from './catalogues.js';
import { columnFinder, plainName, SCALES } from './column-aliases.js';
import { kindsOf, stopsShortOfDay } from './columns/header.js';
import type { Table } from './table.js';
import { TimeReader } from './times/times.js';
import type { NumberReader } from './values/numbers.js';

/** The table without the columns that 0.1.0 did not find, if that release could read it without them. */
export function keyedTable(table: Table, settings: FileSettings): Table {
  const before = columnFinder(settings.columns, false)(table.names);
  if (!kindsOf(before).includes('earthquake') || stopsShortOfDay(before)) return table;
  const now = columnFinder(settings.columns)(table.names);
  const kept = Object.entries(table.positions).filter(([column]) => column in before || !(column in now));
  return { ...table, positions: Object.fromEntries(kept) };
}

const TIME_COLUMNS: Column[] = ['time', 'date', 'year', 'month', 'day', 'hour', 'minute', 'second'];

/** Makes the id of a row that has none, once `times` has read its time. `keyed` is from `keyedTable`. */
export function idDeriver(keyed: Table, settings: FileSettings, numbers: NumberReader, times: TimeReader) {
  const at = keyed.positions;
  const scales = SCALES.map((scale) => keyed.names.map(plainName).indexOf(scale));
  const byScale = at.mag !== undefined && scales.includes(at.mag) && !settings.columns?.mag;
  const literalTimes = new TimeReader(keyed, settings, times.thisYear, () => {}, true);
  const sameColumns = TIME_COLUMNS.every((column) => at[column] === times.at[column]);

  function depthOf(fields: Fields): number | null {
    if (at.depth !== undefined) return numbers.float(fields, at.depth, 'depth');
    const metres = numbers.float(fields, at.depth_metres ?? -1, 'depth', true);
    return metres === null ? null : metres / 1000;
  }

  return (fields: Fields, time: number): string => {
    const scale = byScale ? scales.find((index) => textIn(fields, index) !== null) : undefined;
    return derivedId(
      sameColumns && !times.addedCentury ? time : (unlessFaulty(() => literalTimes.time(fields)) ?? time),
      numbers.coordinate(fields, at.latitude ?? -1, 'latitude'),
      numbers.coordinate(fields, at.longitude ?? -1, 'longitude'),
      unlessFaulty(() => depthOf(fields)) ?? null,
      numbers.float(fields, scale ?? at.mag ?? -1, 'mag'),
    );
  };
}
