import type { FileSettings } from '../../../../model/earthquakes/reading-settings.js';
import { isEmpty, quoted } from '../../../text/fields.js';
import { isIgnHeader, type Positions, plainName } from '../column-aliases.js';
import { most } from '../survey.js';
import type { Table } from '../table.js';

/** Fewer ids that count up from 1 may be real ones. */
const MIN_ROW_NUMBERS = 20;

const MAGNITUDE_TYPE = /^(?!main|mine)m[a-z]{0,3}([_(].*)?$/i;

/** An agency's id, such as es2021zzaaa. A column headed `Event` may also hold names, types or row numbers. */
const EVENT_CODE = /^(?=.*[a-z])(?=.*\d{4})[\w.-]+$/i;

export interface EventColumns {
  at: Positions;
  /** Where a file has no id but USGS's `net` and `code`, which make one. */
  code: number | undefined;
}

/** What a catalogue's columns hold, where its values say more than its header. `keyed` is from `keyedTable`. */
export function eventColumns(
  table: Table,
  keyed: Table,
  settings: FileSettings,
  warn: (warning: string) => void,
): EventColumns {
  const at = { ...table.positions };
  const names = table.names.map(plainName);
  const valuesAt = (index = -1) => table.sample.flatMap((row) => row[index] || []);

  placeShortNames(at, table, keyed, settings);

  // Some agencies head the magnitude's type with the bare `type` that USGS uses for the event's. ISC has both.
  const magType = names.findIndex((name, index) => {
    if (index !== at.event_type && !/^type\d?$/.test(name)) return false;
    return most(valuesAt(index), (type) => MAGNITUDE_TYPE.test(type));
  });
  if (!('mag_type' in at) && magType >= 0) {
    at.mag_type = magType;
    if (at.event_type === magType) delete at.event_type;
    if (names[magType - 1] === 'author' && at.location_source !== magType - 1) at.mag_source ??= magType - 1;
  }

  // SCEDC gives the scale's letter in a column M, after the magnitude.
  const afterMag = (at.mag ?? -2) + 1;
  if (names[afterMag] === 'm' && most(valuesAt(afterMag), (type) => /^[a-z]{1,2}$/i.test(type)))
    at.mag_type ??= afterMag;

  const event = names.findIndex((name) => /^evento?$/.test(name));
  const holdsIds = isIgnHeader(names) || most(valuesAt(event), (id) => EVENT_CODE.test(id));
  if (holdsIds && valuesAt(at.event_id).length === 0) at.event_id = event;

  // Taken for ids, row numbers would make the rows of the next such file revisions of these.
  if (!settings.catalogue && !('updated' in at) && areRowNumbers(valuesAt(at.event_id))) {
    warn(
      `${quoted(table.names[at.event_id ?? -1] ?? '')} only numbers the rows, so it is not used as an id; set reading.catalogue to use it`,
    );
    delete at.event_id;
  }

  const hasCode = !('event_id' in at) && names[at.net ?? -1] === 'net' && names.includes('code');
  warnOfUnread({ ...table, positions: { ...table.positions, ...at } }, warn);
  return { at, code: hasCode ? names.indexOf('code') : undefined };
}

function areRowNumbers(ids: string[]): boolean {
  const first = ids[0] === '0' ? 0 : 1;
  return (
    ids.length >= MIN_ROW_NUMBERS &&
    ids.slice(0, MIN_ROW_NUMBERS).every((id, row) => id === String(first + row))
  );
}

/** Extra columns are ordinary, unless one of them may be a column that matters. */
function warnOfUnread({ names, positions, lacksDepths }: Table, warn: (warning: string) => void): void {
  const used = new Set(Object.values(positions));
  const unread = names.filter((name, index) => name && !used.has(index));
  const missing = ['mag', 'depth'].filter(
    (column) =>
      !(column in positions || `${column}_metres` in positions) || (column === 'depth' && lacksDepths),
  );
  if (missing.length > 0 && unread.length > 0) {
    const list = unread.slice(0, 20).map(quoted).join(', ');
    warn(`no ${missing.join(' or ')} column; if it is among ${list}, name it under reading.columns`);
  }
  // Degrees may be followed by their own `min` and `sec`.
  for (const name of unread.filter((one) => !/^(min|sec)$/i.test(one))) {
    if ([...used].some((index) => plainName(names[index] ?? '') === plainName(name))) {
      warn(`two columns are named ${quoted(name)}; the first is read`);
    }
  }
}

/** Each part of a clock, the part before it, and how the next two names read if it follows that one. */
const CLOCK_PARTS = [
  ['hour', 'day', /^h m(i|m|n|in|inute)?$/],
  ['minute', 'hour', /^(mi|mm|mn|min) |^m s(c|e|s|ecs?|econds?)?$/],
  ['second', 'minute', /^(s|sc|se|ss|secs?) /],
] as const;

/** Corrects `at` for the names that are too short to mean one thing, by their neighbours and their values. */
function placeShortNames(at: Positions, table: Table, keyed: Table, settings: FileSettings): void {
  const names = table.names.map(plainName);
  function holdsText(index = -1): boolean {
    const values = table.sample.map((row) => row[index] ?? '').filter((value) => !isEmpty(value));
    return most(values, (value) => !/\d/.test(value));
  }

  // SHEEC and many Russian catalogues call the depth H.
  const h = names.indexOf('h');
  const followsPlace = h - 1 === Math.max(at.latitude ?? 0, at.longitude ?? 0);
  if (h >= 0 && (followsPlace || names.includes('hunc')) && !('depth_metres' in at)) at.depth ??= h;

  // Where the minute is Mi, Se is no standard error.
  const se = names.findIndex((name) => name === 'se' || name === 'sc');
  if (se >= 0 && names[at.minute ?? -1] === 'mi') at.second ??= se;

  // Newer names such as CD and Ho may be something else in a file that reads well without them.
  for (const column of ['depth', 'mag', 'hour', 'second'] as const) {
    if (!(column in keyed.positions) && holdsText(at[column])) delete at[column];
  }

  // Only its place tells a minute M from a magnitude, and `min` from a latitude's.
  for (const [part, before, run] of CLOCK_PARTS) {
    const index = (at[before] ?? -2) + 1;
    if (index < 0 || settings.columns?.[part] || holdsText(index)) continue;
    if (!run.test(`${names[index]} ${names[index + 1]}`)) continue;
    if (at.mag === index) delete at.mag;
    at[part] = index;
  }
}
