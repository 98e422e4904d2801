// Columns apart by spaces, under a header.

import { Fields, MAX_COLUMNS, RowFault, type Scanner } from '../../../text/fields.js';
import { type Positions, plainName } from '../column-aliases.js';
import type { Finder } from '../columns/header.js';
import { isBlank, LineSplitter, warnOfTitles } from '../lines.js';
import type { Records } from './format.js';
import { rowSplitter } from './spaced-columns.js';
import { headerWords, joined, rowWords, type Word, wordsOf } from './words.js';

/** Names that only these listings use. SCEDC's `#YYY/MM/DD` has lost a Y to its comment mark. */
const NAMES: [RegExp, string][] = [
  [/^y{2,4}mmdd$/, 'date'],
  [/^hhmms+$/, 'time'],
  [/^et$/, 'event_type'],
];

/** What these columns hold when a row is split as it should be. */
const LOOKS: [keyof Positions, RegExp][] = [
  ['time', /\d[-/:] ?\w|^\d{6}/],
  ['date', /\d[-/.] ?\w+[-/.] ?\d|^\d{6}/],
  ['year', /^-?\d{2,4}(\.\d*)?$/],
  ['month', /^(0?\d|1[0-2]|\D+)(\.0*)?$/],
  ['latitude', /^\W?\d\d?(\D|$)/],
  ['longitude', /^\W?\d{1,3}(\D|$)/],
];

/** pandas ends a printed table so. */
const SIZE = /^\[\d+ rows x \d+ columns\]/;
const HEADERS_TRIED = 5;

/** The table under the line whose words are `enough` columns, and fit the most rows. */
export function spacedTable(
  lines: string[],
  find: Finder,
  enough: (positions: Positions) => boolean,
  warn: (warning: string) => void,
): Records | undefined {
  const layouts = lines
    .map((text, index) => ({ line: index + 1, headers: headersIn(text, find, enough) }))
    .filter(({ headers }) => headers.length > 0)
    .slice(0, HEADERS_TRIED)
    .flatMap(({ line, headers }) => headers.map((header) => layoutOf(header, line, lines, find)));
  const best = layouts.find(({ sound }) => sound === Math.max(...layouts.map((layout) => layout.sound)));
  if (!best?.isTable) return undefined;

  // Of several tables, the first must be the one that is read: the scanner's caller refuses the others.
  const { names, positions, line, split } =
    layouts.find((layout) => layout.line < best.line && layout.soundAbove(best.line)) ?? best;
  warnOfTitles(lines, line, 'the header', warn);
  return { names, positions, scanner: () => scanner(line, lines[line - 1] ?? '', split) };
}

/** The ways to read a line as a header: a name may have a space, and R and pandas name no column for their row numbers. */
function headersIn(text: string, find: Finder, enough: (positions: Positions) => boolean) {
  const words = headerWords(text);
  if (words.length < 3 || words.length >= MAX_COLUMNS || /^\W*\d/.test(text)) return [];
  const isName = (name: string) => Object.keys(find([name])).length > 0;
  const named = joined(
    words,
    (left, right) => right.start === left.end + 1 && isName(left.text + right.text),
  );
  const wide = joined(words, (left, right) => right.start === left.end + 1);
  return [words, named, wide]
    .filter((header, index) => (index === 0 || header.length < words.length) && enough(find(namesOf(header))))
    .flatMap((header) => [header, [{ text: '', start: 0, end: 0 }, ...header]]);
}

function namesOf(header: Word[]): string[] {
  return header.map(({ text }) => NAMES.find(([pattern]) => pattern.test(plainName(text)))?.[1] ?? text);
}

function layoutOf(header: Word[], line: number, lines: string[], find: Finder) {
  const names = namesOf(header);
  const positions = find(names);
  const { date, time, place } = positions;
  const below = lines.map((text, index) => ({ text, line: index + 1 })).slice(line);
  const rows = below.filter(({ text }) => !isBlank(text) && /\d/.test(text) && !SIZE.test(text));
  const apart = date !== undefined && time === date + 1;
  const splitWords = rowSplitter(
    header,
    rows.map(({ text }) => rowWords(text, apart)),
    place,
  );
  const split = (text: string) => splitWords(rowWords(text, apart), text.endsWith(' '));

  const sound = rows.filter(({ text }) => {
    const values = split(text);
    if (values instanceof RowFault) return false;
    return LOOKS.every(
      ([column, looks]) => !(column in positions) || looks.test(values[positions[column] ?? 0] ?? ''),
    );
  });
  const soundAbove = (other: number) => sound.some((row) => row.line < other);
  // A title may name the columns of a table with a separator, whose rows have few numbers between spaces.
  const isTable =
    sound.length > 0 ||
    rows.every(({ text }) => wordsOf(text).filter((word) => /^-?\d/.test(word.text)).length > 2);
  return { names, positions, line, split, isTable, sound: sound.length, soundAbove };
}

function scanner(line: number, header: string, split: (text: string) => string[] | RowFault): Scanner {
  const splitter = new LineSplitter(line + 1);
  const fields = new Fields();
  const plain = plainName(header);
  return {
    push: (chunk, last, visit) =>
      splitter.push(chunk, last, (text, at) => {
        if (SIZE.test(text) || (!/^\W*\d/.test(text) && plainName(text) === plain)) return;
        const values = split(text.replace(/<\/pre>.*/i, ''));
        // A faulty line keeps its words, by which the header of another table is known.
        fields.set(
          text,
          at,
          values instanceof RowFault
            ? wordsOf(text)
                .slice(0, MAX_COLUMNS)
                .map((word) => word.text)
            : values,
        );
        if (values instanceof RowFault) fields.fault = values.reason;
        visit(fields);
      }),
  };
}
