import type { Column } from '../../../../model/earthquakes/columns.js';
import { CONTEXT_KINDS, contextColumns, type InputKind } from '../../../../model/earthquakes/input.js';
import type { InputError } from '../../../../model/errors.js';
import { DelimitedScanner, SEPARATORS } from '../../../text/delimited.js';
import { MAX_COLUMNS } from '../../../text/fields.js';
import type { Positions } from '../column-aliases.js';
import { headerWords, rowWords } from '../formats/words.js';
import { COMMENT, warnOfTitles } from '../lines.js';
import { unknownColumns } from './unknown-columns.js';

/** How many lines below an unknown header show what its columns hold. */
const ROWS_TO_GUESS_FROM = 50;

export type Finder = (names: string[]) => Positions;

export interface Header {
  names: string[];
  positions: Positions;
  separator: string;
  line: number;
}

/** The kinds of file that have these columns. */
export function kindsOf(positions: Positions): InputKind[] {
  const has = (...columns: string[]) => columns.every((column) => positions[column as Column] !== undefined);
  if (!has('latitude', 'longitude')) return [];
  const context = CONTEXT_KINDS.filter((kind) => has(...contextColumns(kind)));
  const timed = has('time') || has('date') || has('year', 'month', 'day') || stopsShortOfDay(positions);
  // A context file may carry the date of its survey, and a catalogue may have been joined to its context.
  const events = timed && (context.length === 0 || has('mag') || has('depth'));
  return events ? ['earthquake'] : context;
}

/** A catalogue may give only years or months. An unknown column beside them may be the rest of the date. */
export function stopsShortOfDay(positions: Positions): boolean {
  const { year, month = year, day, date, time, hour, mag } = positions;
  if (year === undefined || mag === undefined || (day ?? date ?? time ?? hour) !== undefined) return false;
  const known = [-1, ...Object.values(positions)];
  return [year, month as number].every((index) => known.includes(index - 1) && known.includes(index + 1));
}

/** The first line that names the columns of a catalogue or a context file. */
export function findHeader(
  lines: string[],
  find: Finder,
  warn: (warning: string) => void,
): Header | undefined {
  let header: Header | undefined;
  for (const [index, text] of lines.entries()) {
    if (!text.trim()) continue;
    const split = bestSplit(text, index + 1, find);
    if (kindsOf(split.positions).length > 0) header = split;
    // A comment that lists the columns is the header only if no plain header follows.
    if (header && !COMMENT.test(text)) break;
  }
  if (header) warnOfTitles(lines, header.line, 'the header', warn);
  return header;
}

const known = ({ positions }: Header) => Object.keys(positions).length;

function bestSplit(text: string, line: number, find: Finder): Header {
  const splits = SEPARATORS.map((separator) => {
    const names = valuesOf(text, separator, line);
    return { names, positions: find(names), separator, line };
  });
  return splits.reduce((best, split) =>
    (known(split) - known(best) || split.names.length - best.names.length) > 0 ? split : best,
  );
}

function valuesOf(text: string, separator: string, line: number): string[] {
  let values: string[] = [];
  // The blank lines give a limit's message the right line number.
  new DelimitedScanner(separator).push('\n'.repeat(line - 1) + text, true, (fields) => {
    values = fields.values();
  });
  return values;
}

function spacedValues(text: string, { names, positions }: Header): string[] {
  const words = rowWords(text, true);
  const apart = ('date' in positions && 'time' in positions) || words.length <= names.length;
  return (apart ? words : rowWords(text, false)).map((word) => word.text);
}

/** With no known names to go by, the header is a line of words above the first row of numbers, and as wide. */
export function noKnownHeader(lines: string[], find: Finder): InputError {
  const splits = lines.map((text, index) => {
    const split = bestSplit(text, index + 1, find);
    const names = headerWords(text).map((word) => word.text);
    const isSpaced =
      split.names.length < 3 && names.length > split.names.length && names.length < MAX_COLUMNS;
    return isSpaced ? { ...split, names, positions: find(names), separator: ' ' } : split;
  });
  const words = ({ names }: Header) => names.filter((name) => /^[^\d+-]*\p{L}/u.test(name)).length;
  const numbers = ({ names }: Header) => names.filter((name) => /^[+-]?\.?\d/.test(name)).length;
  const isRow = (split: Header) => numbers(split) > 1 && numbers(split) * 4 > words(split);
  const firstRow = splits.findIndex((split) => isRow(split) && numbers(split) > 2);
  const width = splits[firstRow]?.names.length ?? MAX_COLUMNS;
  const distance = (split: Header) => Math.abs(split.names.length - width);
  const [header] = splits
    .slice(0, firstRow < 0 ? undefined : firstRow)
    .filter((split) => !isRow(split) && words(split) > 0)
    .sort((a, b) => known(b) - known(a) || distance(a) - distance(b) || b.line - a.line);
  if (!header) return unknownColumns([], {}, []);
  const rows = lines
    .slice(header.line, header.line + ROWS_TO_GUESS_FROM)
    .map((text, index) =>
      header.separator === ' '
        ? spacedValues(text, header)
        : valuesOf(text, header.separator, header.line + index + 1),
    )
    .filter((row) => row.length > header.names.length / 2 && row.some((value) => /^[+-]?\d/.test(value)));
  return unknownColumns(header.names, header.positions, rows);
}
