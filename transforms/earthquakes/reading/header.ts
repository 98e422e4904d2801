import { CONTEXT_COLUMNS, CONTEXT_KINDS, type InputKind } from '../../../model/earthquakes/input.js';
import type { Column } from '../../../model/earthquakes/reading-settings.js';
import type { InputError } from '../../../model/errors.js';
import type { Positions } from './column-aliases.js';
import { DelimitedScanner, SEPARATORS } from './delimited.js';
import { MAX_LINES_ABOVE_HEADER } from './limits.js';
import { unknownColumns } from './unknown-columns.js';

export const COMMENT = /^\s*"?(#|%|\/\/|```)/;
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
  const context = CONTEXT_KINDS.filter((kind) => has(...Object.keys(CONTEXT_COLUMNS[kind])));
  const timed = has('time') || has('date') || has('year', 'month', 'day');
  // A context file may carry the date of its survey, and a catalogue may have been joined to its context.
  const events = timed && (context.length === 0 || has('mag') || has('depth'));
  return events ? ['earthquake'] : context;
}

/** The first line that names the columns of a catalogue or a context file. */
export function findHeader(head: string, find: Finder, warn: (warning: string) => void): Header {
  const lines = head.split('\n', MAX_LINES_ABOVE_HEADER + 1);
  const others: Header[] = [];
  let header: Header | undefined;
  for (const [index, text] of lines.entries()) {
    if (!text.trim()) continue;
    const split = bestSplit(text, index + 1, find);
    if (kindsOf(split.positions).length > 0) header = split;
    else others.push(split);
    // A comment that lists the columns is the header only if no plain header follows.
    if (header && !COMMENT.test(text)) break;
  }
  if (!header) throw refusal(lines, others);

  const titles = lines.slice(0, header.line - 1).filter((text) => /\w/.test(text) && !COMMENT.test(text));
  if (titles.some((text) => !/^"?sep=/i.test(text))) {
    warn(`the header is on line ${header.line}; the lines above it are not read`);
  }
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

/** With no known names to go by, the header is the line with the most words and next to no numbers. */
function refusal(lines: string[], splits: Header[]): InputError {
  const words = ({ names }: Header) => names.filter((name) => /^[^\d+-]*\p{L}/u.test(name)).length;
  const numbers = ({ names }: Header) => names.filter((name) => /^[+-]?\.?\d/.test(name)).length;
  const isRow = (split: Header) => numbers(split) > 1 && numbers(split) * 4 > words(split);
  const firstRow = splits.findIndex((split) => isRow(split) && numbers(split) > 2);
  const [header] = splits
    .slice(0, firstRow < 0 ? undefined : firstRow)
    .filter((split) => !isRow(split) && words(split) > 0)
    .sort((a, b) => known(b) - known(a) || words(b) - words(a));
  if (!header) return unknownColumns([], {}, []);
  const rows = lines
    .slice(header.line, header.line + ROWS_TO_GUESS_FROM)
    .map((text, index) => valuesOf(text, header.separator, header.line + index + 1))
    .filter((row) => row.length > header.names.length / 2 && row.some((value) => /^[+-]?\d/.test(value)));
  return unknownColumns(header.names, header.positions, rows);
}
