import type { Column } from '../../../../model/earthquakes/columns.js';
import { CONTEXT_KINDS, contextColumns } from '../../../../model/earthquakes/input.js';
import { InputError } from '../../../../model/errors.js';
import { isEmpty, quoted } from '../../../text/fields.js';
import { parseWritten } from '../../../text/time-text.js';
import { type Positions, plainName } from '../column-aliases.js';
import { most } from '../survey.js';
import { stationList } from './station-lists.js';

const MAX_NAMES_SHOWN = 60;
const MAX_NAME_LENGTH = 200;

const within = (least: number, greatest: number) => (value: string) => {
  const number = Number(value.replace(',', '.'));
  return number >= least && number <= greatest;
};
const haveDecimals = (values: string[]) => values.some((value) => /\d[.,]\d/.test(value));
const areDates = (values: string[]) =>
  values.every(
    (value) => !/[1-9]\d?:|:\d?[1-9]/.test(value) && /\D|^\d{8}$/.test(value) && parseWritten(value),
  );
const areMagnitudes = (values: string[]) => haveDecimals(values) && values.every(within(-2, 9.9));

/** Minutes and seconds with a fraction are not one: a spreadsheet leaves them of a whole time. */
const TIME_OF_DAY = /^([01]?\d|2[0-4]): ?\d\d?(: ?\d\d?([.,]\d+)?)?( ?[a-z]+)?$/i;

const valuesAt = (rows: string[][], index: number) =>
  rows.map((row) => row[index] ?? '').filter((value) => !isEmpty(value));

/** What each column's values look like. Each takes the first free column that fits, in this order. */
const LOOKS: [Column, (values: string[]) => boolean][] = [
  ['time', (values) => values.every((value) => /\d:\d\d/.test(value))],
  ['date', areDates],
  ['latitude', (values) => haveDecimals(values) && values.every(within(-90, 90))],
  ['longitude', (values) => haveDecimals(values) && values.every(within(-180, 360))],
  ['mag', areMagnitudes],
  ['depth', (values) => values.every(within(-10, 800))],
];

/** The refusal of a table that lacks a column it needs. `rows` are its first. */
export function unknownColumns(names: string[], positions: Positions, rows: string[][]): InputError {
  const stations = stationList(names, positions);
  if (stations) return stations;
  const found = names.slice(0, MAX_NAMES_SHOWN).map(quoted).join(', ');
  const pairs = CONTEXT_KINDS.map((kind) => contextColumns(kind).join(' and '));
  const missing = (['latitude', 'longitude'] as const).filter((column) => positions[column] === undefined);
  const cause = `it is neither a catalogue nor a context file (no ${missing.join(' or ') || 'time'})`;
  const needed = `Needed: latitude and longitude, with time for a catalogue, or with one of: ${pairs.join('; ')}`;
  if (names.length === 0) {
    return new InputError(
      `${cause}. It seems to have no header; add a first line that names the columns. ${needed}`,
    );
  }
  return new InputError(
    [
      `${cause}. Columns found: ${found}${names.length > MAX_NAMES_SHOWN ? ', …' : ''}. ${needed}. ` +
        'Name the columns in quakeline.yaml. This start is guessed from their values, so check each line:',
      'reading:',
      '  columns:',
      ...guesses(names, positions, rows).map((line) => `    ${line}`),
    ].join('\n'),
  );
}

/** Refuses a catalogue whose time column has only times of day, when no known column has the date. */
export function refuseUndatedTimes(
  names: string[],
  positions: Positions,
  sample: string[][],
  thisYear: number,
): void {
  const { time, date, year, month, day } = positions;
  if (time === undefined || date !== undefined || ![year, month, day].includes(undefined)) return;
  const taken = Object.values(positions);
  // Nepal's and Thailand's lists also give the date in calendars whose years run ahead.
  const isAhead = (value: string) => Number(/\d{4}/.exec(value)) > thisYear;
  const guess = names.find((name, index) => {
    const values = valuesAt(sample, index);
    return name && !taken.includes(index) && values.length > 0 && areDates(values) && !values.some(isAhead);
  });
  const isClock = (value: string) => TIME_OF_DAY.test(value) || (!!guess && /^\d{1,6}(\.\d+)?$/.test(value));
  if (!most(valuesAt(sample, time), isClock)) return;
  throw new InputError(
    [
      `${quoted(names[time] ?? '')} has only times of day, and no known column has the date. ` +
        'Name that column under reading.columns.date in quakeline.yaml, or its parts under year, month and day:',
      'reading:',
      '  columns:',
      `    date: ${guess ? `${yamlText(guess)} # guessed from its values` : '[] # its name'}`,
    ].join('\n'),
  );
}

/** Coordinates stand side by side, have the most decimals, and seldom both stay in the range of magnitudes. */
function likelyCoordinates(columns: string[][]): number[] {
  const scores = columns.map((values) => {
    if (!haveDecimals(values) || !values.every(within(-180, 360))) return 0;
    const decimals = Math.max(...values.map((value) => value.split(/[.,]/)[1]?.length ?? 0));
    return Math.min(decimals, 3) + (areMagnitudes(values) ? 0 : 0.25);
  });
  const pairs = scores.map((score, at) => score * (scores[at + 1] ?? 0));
  const best = pairs.indexOf(Math.max(...pairs));
  return [best, best + 1];
}

function guesses(names: string[], positions: Positions, rows: string[][]): string[] {
  const taken = new Set(Object.values(positions));
  const columns = names.map((name, at) =>
    plainName(name) && name.length <= MAX_NAME_LENGTH ? valuesAt(rows, at) : [],
  );
  const hasTime = 'time' in positions || 'date' in positions || 'day' in positions;

  return LOOKS.flatMap(([column, looksRight]) => {
    if (column in positions || (hasTime && (column === 'time' || column === 'date'))) return [];
    const order = [
      ...(column === 'latitude' || column === 'longitude' ? likelyCoordinates(columns) : []),
      ...names.keys(),
    ];
    const index = order.find((at) => !taken.has(at) && columns[at]?.length && looksRight(columns[at]));
    if (index === undefined) return column === 'date' ? [] : `${column}: [] # its name, if the file has one`;
    taken.add(index);
    const example = columns[index]?.[0]?.slice(0, 40) ?? '';
    return `${column}: ${yamlText(names[index] ?? '')} # such as ${yamlText(example)}`;
  });
}

/** JSON is YAML, but for some control characters that YAML wants escaped. */
function yamlText(text: string): string {
  return JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
