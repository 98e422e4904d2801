import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { type Positions, plainName, SCALES } from './column-aliases.js';
import { quoted } from './fields.js';
import type { Table } from './table.js';

/** Fewer ids that count up from 1 may be real ones. */
const MIN_ROW_NUMBERS = 20;

export interface EventColumns {
  at: Positions;
  /** Where a file has a column for each magnitude scale: a row's magnitude is the first that is filled. */
  scales: { name: string; index: number }[] | undefined;
  /** Where a file has no id but USGS's `net` and `code`, which make one. */
  code: number | undefined;
}

/** What a catalogue's columns hold, where its values say more than its header. */
export function eventColumns(
  table: Table,
  settings: FileSettings,
  warn: (warning: string) => void,
): EventColumns {
  const at = { ...table.positions };
  const names = table.names.map(plainName);
  const valuesAt = (index = -1) => table.sample.flatMap((row) => row[index] || []);

  // Some agencies head the magnitude's type with the bare `type` that USGS uses for the event's.
  const types = valuesAt(at.event_type);
  if (!('mag_type' in at) && types.filter((type) => /^m[a-z]{0,3}$/i.test(type)).length > types.length / 2) {
    at.mag_type = at.event_type;
    delete at.event_type;
  }

  // Taken for ids, row numbers would make the rows of the next such file revisions of these.
  if (!settings.catalogue && !('updated' in at) && areRowNumbers(valuesAt(at.event_id))) {
    warn(
      `${quoted(table.names[at.event_id ?? -1] ?? '')} only numbers the rows, so it is not used as an id; set reading.catalogue to use it`,
    );
    delete at.event_id;
  }

  const byScale = SCALES.includes(names[at.mag ?? -1] ?? '') && !settings.columns?.mag;
  const scales = SCALES.map((name) => ({ name, index: names.indexOf(name) })).filter(
    ({ index }) => index >= 0,
  );
  const hasCode = !('event_id' in at) && names[at.net ?? -1] === 'net' && names.includes('code');
  warnOfUnread(table, warn);
  return { at, scales: byScale ? scales : undefined, code: hasCode ? names.indexOf('code') : undefined };
}

function areRowNumbers(ids: string[]): boolean {
  const first = ids[0] === '0' ? 0 : 1;
  return (
    ids.length >= MIN_ROW_NUMBERS &&
    ids.slice(0, MIN_ROW_NUMBERS).every((id, row) => id === String(first + row))
  );
}

/** Extra columns are ordinary, unless one of them may be a column that matters. */
function warnOfUnread({ names, positions }: Table, warn: (warning: string) => void): void {
  const used = new Set(Object.values(positions));
  const unread = names.filter((name, index) => name && !used.has(index));
  const missing = ['mag', 'depth'].filter(
    (column) => !(column in positions || `${column}_metres` in positions),
  );
  if (missing.length > 0 && unread.length > 0) {
    const list = unread.slice(0, 20).map(quoted).join(', ');
    warn(`no ${missing.join(' or ')} column; if it is among ${list}, name it under reading.columns`);
  }
  for (const name of unread) {
    if ([...used].some((index) => plainName(names[index] ?? '') === plainName(name))) {
      warn(`two columns are named ${quoted(name)}; the first is read`);
    }
  }
}
