// ZMAP: lines of numbers with no header.
import { DAY, midnight } from '../../../text/calendar.js';
import { Fields, isEmpty, isNines, RowFault, type Scanner } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import { firstLines, isBlank, LineSplitter, warnOfTitles } from '../lines.js';
import { most } from '../survey.js';
import { type Format, fixedHeader } from './format.js';
import { headerWords } from './words.js';

const PLAIN = [
  'longitude',
  'latitude',
  'year',
  'month',
  'day',
  'mag',
  'depth',
  'hour',
  'minute',
  'second',
] as const;
const EXTENDED = [...PLAIN, 'horizontal_error', 'depth_error', 'mag_error'] as const;
/** The greatest value in each plain column. */
const GREATEST = [360, 90, 2999, 12, 31, 100, Number.POSITIVE_INFINITY, 24, 60, 100];
/** A file is ZMAP if one of this many lines is, and most of those that follow. */
const LINES_TRIED = 20;

const numberIn = (value = '') => (isEmpty(value) ? Number.NaN : Number(value.replace(',', '.')));

/** A row of `width` may have an empty field between two tabs. Spreadsheets add quotes, and use other separators. */
function split(line: string, width = 0): string[] {
  const text = line.replaceAll('"', '');
  const spaced = text.trim().split(/,?\s+/);
  if (text.includes(';')) return text.replace(/;\s*$/, '').split(';');
  if (spaced.length === 1) return text.replace(/,\s*$/, '').split(',');
  return spaced.length !== width && text.split('\t').length === width ? text.split('\t') : spaced;
}

/** A number without its sign, which has many spellings. */
const sizeOf = (value = '') => numberIn(value.normalize('NFKC').replace(/^[(−–-]|[)-]$/g, ''));

function isRow(values: string[]): boolean {
  const fits = (value: string, index: number) =>
    sizeOf(value) <= (GREATEST[index] ?? 0) ||
    (index > 2 && (isEmpty(value.trim()) || isNines(sizeOf(value), 2)));
  const isWhole = (index: number) => !(sizeOf(values[index]) % 1);
  return values.length >= 9 && values.slice(0, 10).every(fits) && [3, 4, 7, 8].every(isWhole);
}

function isNumbers(text: string): boolean {
  const values = split(text);
  return !isBlank(text) && values.length > 1 && most(values, (value) => sizeOf(value) >= 0);
}

export const zmap: Format = {
  sharedExtensions: ['zmap'],
  records(head, find, warn) {
    const lines = firstLines(head);
    const filled = lines.filter((text) => !isBlank(text));
    const start = filled.slice(0, LINES_TRIED).findIndex((text) => isRow(split(text)));
    if (start < 0) return undefined;
    const rows = filled
      .slice(start)
      .map((text) => split(text))
      .filter(isRow);
    if (rows.length * 2 < filled.length - start) return undefined;

    const width = rows.map((row) => row.length).sort((a, b) => a - b)[rows.length >> 1] ?? 0;
    const years = rows.map((row) => String(numberIn(row[2])));
    const decimals = Math.max(...years.map((year) => year.split('.')[1]?.length ?? 0));
    // The first rows may be damaged ones.
    const first = lines.findIndex((text) => isNumbers(text) || text === filled[start]) + 1;

    // Under a header it is a table like any other, unless that is ZMAP's own and its years have decimals.
    for (const text of lines.slice(0, first - 1)) {
      const names = /[,;\t]/.test(text)
        ? text.trim().split(/[,;\t]/)
        : headerWords(text).map((word) => word.text);
      const positions = find(names);
      const isHeader =
        ('latitude' in positions && 'longitude' in positions) || (!isBlank(text) && names.length >= width);
      if (isHeader && names.length >= 9 && !(decimals > 0 && isInOrder(positions))) return undefined;
    }

    const columns = width === 13 || width === 14 ? EXTENDED : PLAIN.slice(0, width);
    warnOfTitles(lines, first, 'the first event', warn);
    warn(`it is read as ZMAP, whose columns are ${columns.join(', ')}`);
    return { ...fixedHeader(columns), scanner: () => scanner(first, width, decimals) };
  },
};

const isInOrder = (positions: Positions) =>
  positions.longitude === 0 && PLAIN.every((column, index) => (positions[column] ?? index) === index);

function scanner(first: number, width: number, decimals: number): Scanner {
  const splitter = new LineSplitter(first);
  const fields = new Fields();
  function valuesOf(text: string): string[] | RowFault {
    const values = split(text, width).slice(0, width + 1);
    if (values.length !== width) {
      return new RowFault(`the row has ${split(text).length} fields and the others ${width}`);
    }
    // MATLAB writes even a month as 3.0000000e+00.
    const plain = values.slice(0, EXTENDED.length).map((value) => {
      const number = numberIn(value);
      return Number.isFinite(number) && /[e,]/i.test(value) ? String(Number(number.toFixed(12))) : value;
    });
    return withWholeYear(plain, decimals);
  }
  return {
    push: (chunk, last, visit) =>
      splitter.push(chunk, last, (text, line) => visit(fields.set(text, line, valuesOf(text)))),
  };
}

/** `decimals` is how many the file's years have. */
function withWholeYear(values: string[], decimals: number): string[] {
  const [exact, month, day] = values.slice(2, 5).map(numberIn) as [number, number, number];
  if (!(exact >= 0 && exact < 10_000)) return values;
  const year = Math.floor(exact);
  const fraction = exact - year;

  if (fraction > 0 && !(month > 0) && year > 0) {
    const start = midnight(year, 1, 1);
    const time = new Date(start + Math.round(fraction * (midnight(year, 12, 31) + DAY - start)));
    const [, ...parts] = time.toISOString().slice(0, -1).split(/[-T:]/);
    const [hour = '', minute = '', second = ''] = decimals >= 6 ? parts.slice(2) : [];
    values.splice(3, 2, ...parts.slice(0, 2));
    values.splice(7, 3, hour, minute, second);
  }
  // Rounding writes the last days of 2011 as 2012.00. Some programs also count 31 December as the whole of day 365.
  const slack = 10 ** -decimals / 2 + 2 / 365;
  const isRoundedUp = decimals > 0 && month === 12 && fraction + (31 - day) / 365 <= slack;
  const isRoundedDown = month === 1 && 1 - fraction + (day - 1) / 365 <= 2 / 365;
  values[2] = String(year - Number(isRoundedUp) + Number(isRoundedDown)).padStart(2, '0');
  return values;
}
