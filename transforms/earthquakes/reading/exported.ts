// Reads a file of `quakeline export` back as the reports that it was made from.

import { COLUMNS } from '../../../model/earthquakes/columns.js';
import { EXPORTED } from '../../../model/earthquakes/export.js';
import { type EventRow, TIME_PRECISIONS } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { numberOf } from '../../../model/numbers.js';
import { Fields, keywordIn, textIn } from '../../text/fields.js';
import { mwSourceOf } from '../moment-magnitude.js';
import { plainName } from './column-aliases.js';
import type { Table } from './table.js';

/** No other file has all of these. */
const SIGNS = ['earthquake_id', 'event_id', 'catalogue', 'time_precision', 'mw', 'mw_source', 'place'];

const BY_PLAIN_NAME = new Map(EXPORTED.map((name) => [plainName(name), name]));

/** The apostrophe that keeps a spreadsheet from running a text. */
const GUARD = /^'(?='*\s*[=+\-@])/;

/** The key of a source with no name follows from its own file's header, so only the export's column can give it. */
function issuerOf(catalogue: string, key: string | null): Pick<EventRow, 'catalogue' | 'source' | 'key'> {
  if (!catalogue.startsWith('unnamed-')) return { catalogue, source: undefined };
  return {
    catalogue,
    source: catalogue,
    key: key && /^-?\d{1,19}$/.test(key) ? BigInt.asIntN(64, BigInt(key)) : undefined,
  };
}

/** Undefined for any other table. */
export function asExport(given: Table, settings: FileSettings, used: Set<number>) {
  // A spreadsheet's user may have changed their case or spacing.
  const names = given.names.map((name) => BY_PLAIN_NAME.get(plainName(name)) ?? name);
  if (!SIGNS.every((name) => names.includes(name))) return undefined;
  for (const name of [...EXPORTED, ...Object.keys(given.positions), 'id']) used.add(names.indexOf(name));

  // An extra column called `date` is no date of the event, and `mw` may be converted and so is no report.
  const reported = COLUMNS.filter((name) => EXPORTED.includes(name) && names.includes(name));
  const table: Table = {
    ...given,
    names: names.map((name) => (reported.some((column) => column === name) ? name : '')),
    positions: Object.fromEntries(reported.map((name) => [name, names.indexOf(name)])),
    depths: 'kilometres',
  };
  const extra = Object.fromEntries(
    Object.entries(settings.extra ?? {}).map(([name, { from, type }]) => [
      name,
      { from: [name, ...from], type },
    ]),
  );

  const [isCsv, unguarded] = [given.inPortions && !settings.ofCells, new Fields()];
  function read(written: Fields, event: (fields: Fields) => EventRow): EventRow {
    const values = () => written.values().map((value) => value.replace(GUARD, ''));
    const fields =
      isCsv && written.source().includes("'") ? unguarded.set('', written.line, values()) : written;
    const row = event(fields);
    const text = (name: string) => textIn(fields, names.indexOf(name));
    const [catalogue, mw, mwSource] = [
      keywordIn(fields, names.indexOf('catalogue')),
      numberOf(text('mw')),
      text('mw_source'),
    ];
    const isOwnMw = [true, false].some(
      (converted) =>
        mwSource === mwSourceOf({ catalogue: catalogue ?? '', scale: row.mag_type ?? 'unknown' }, converted),
    );
    return {
      ...row,
      ...(catalogue && !settings.catalogue && issuerOf(catalogue, text('earthquake_id'))),
      time_precision: TIME_PRECISIONS.find((precision) => precision === text('time_precision')),
      other_magnitudes:
        mwSource && Number.isFinite(mw) && !isOwnMw ? JSON.stringify({ [mwSource]: mw }) : undefined,
    };
  }
  return { table, extra, read };
}
