import type { FileType } from '../../../model/earthquakes/file-type.js';
import type { InputKind } from '../../../model/earthquakes/input.js';
import type { FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { InputError, StrayFile } from '../../../model/errors.js';
import { DelimitedScanner } from '../../text/delimited.js';
import type { Fields, Scanner } from '../../text/fields.js';
import { columnFinder, type Positions, plainName } from './column-aliases.js';
import { trailingTest } from './columns/extra-fields.js';
import { type Finder, findHeader, type Header, kindsOf, noKnownHeader } from './columns/header.js';
import { stationList } from './columns/station-lists.js';
import { unknownColumns } from './columns/unknown-columns.js';
import type { Records } from './formats/format.js';
import { FORMATS } from './formats/index.js';
import { spacedTable } from './formats/spaces.js';
import { refuseUnreadFormat } from './formats/unread.js';
import { HEAD_LENGTH } from './limits.js';
import { COMMENT, firstLines, TAGS } from './lines.js';
import { most } from './survey.js';

/** A table under a header, which a file is if it is none of FORMATS. */
export const TABLE: FileType = { extensions: ['csv', 'tsv', 'psv', 'tab', 'txt', 'dat'] };

/** The line that ends an ISC bulletin's events. Notes may follow it. */
const END = /^[\s"]*STOP[\s",;|]*$/;
/** What programs leave when they save nothing: blank lines, empty cells, or an empty JSON value. */
const NOTHING = /^[\s,;|"]*$|^\s*(\[\s*\]|\{\s*\})\s*$/;
const SAMPLE_ROWS = 500;

/** What the start of a file says about the rest. */
export interface Table extends Records {
  kind: InputKind;
  /** The first rows, from which the formats of the file's values are detected. */
  sample: string[][];
  /** True if a record has as many fields as it should. */
  fits(fields: Fields): boolean;
  /** True if a record is no row at all: blank, a comment or the header again. */
  isFiller(fields: Fields): boolean;
  /** Only a delimited table has this. */
  inPortions?: {
    isRow(line: string): boolean;
    scanner(first: boolean): DelimitedScanner;
    /** True if a line has been read below which notes may follow. */
    hasEnded(): boolean;
  };
}

export async function findTable(
  head: string,
  settings: FileSettings,
  warn: (warning: string) => void,
): Promise<Table> {
  if (head.length < HEAD_LENGTH && NOTHING.test(head)) throw new StrayFile('it is empty');
  const table = await tableIn(head, columnFinder(settings.columns), warn);
  const stations = stationList(table.names, table.positions);
  if (stations) throw stations;
  return table;
}

async function tableIn(head: string, find: Finder, warn: (warning: string) => void): Promise<Table> {
  for (const format of FORMATS) {
    const records = await format.records(head, find, warn);
    if (records) return recordTable(head, records);
  }

  refuseUnreadFormat(head);
  const lines = firstLines(head);
  const header = findHeader(lines, find, warn);
  if (header) return delimitedTable(head, header, find, warn);
  const spaced = spacedTable(lines, find, (positions) => kindsOf(positions).length > 0, warn);
  if (!spaced) throw noKnownHeader(lines, find);
  return recordTable(head, spaced, (fields) => refuseOtherTable(fields, find));
}

function recordTable(head: string, records: Records, check?: (fields: Fields) => void): Table {
  const { names, positions } = records;
  const sample = sampleOf(head, records.scanner());
  if (kindsOf(positions).length === 0) throw unknownColumns(names, positions, sample);
  const isFiller = (fields: Fields) => {
    check?.(fields);
    return false;
  };
  return { ...records, kind: kindOf(positions), sample, fits: () => true, isFiller };
}

function delimitedTable(head: string, header: Header, find: Finder, warn: (warning: string) => void): Table {
  const { names, positions, separator, line } = header;
  const scanner = (first = true) => new DelimitedScanner(separator, names.length, first ? line : 0);
  const sample = sampleOf(head, scanner());
  const named = names.findLastIndex(Boolean) + 1;
  const read = Object.values(positions).map((index) => ({ index, name: plainName(names[index] ?? '') }));

  // A separator may end the header, the rows or both. Where most rows do not end so, one field too many
  // may mean that a separator within a value has shifted the rest.
  const isPadded = most(sample, (row) => row.length === names.length + 1 && row.at(-1) === '');
  const widest = names.length + Number(isPadded);
  const isRegular = (fields: Fields) =>
    fields.count >= named && fields.count <= widest && fields.get(names.length) === '';

  let trails: ReturnType<typeof trailingTest> | undefined;
  function fits(fields: Fields): boolean {
    if (isRegular(fields)) return true;
    trails ??= trailingTest(names, positions, sample, separator);
    if (fields.count < named || COMMENT.test(fields.source()) || !trails(fields)) return false;
    if (
      fields
        .values()
        .slice(names.length)
        .some((value) => /\d|\p{L}/u.test(value))
    )
      warn(`some rows have more fields than the header's ${named}; the extra ones are not read`);
    return true;
  }

  // Rows with a column more than the header above them would all be set aside, so that is another table.
  const isAsWide = (values: string[]) => values.findLastIndex(Boolean) < names.length;

  let endLine = Number.POSITIVE_INFINITY;
  function isFiller(fields: Fields): boolean {
    const values = fields.values();
    if (!fields.fault && values.every((value) => value === '')) return true;
    if (END.test(fields.source())) endLine = Math.min(endLine, fields.line);
    if (TAGS.test(fields.source())) return true;
    if (read.every(({ index, name }) => plainName(values[index] ?? '') === name) && isAsWide(values))
      return true;
    if (COMMENT.test(fields.source()) && values.filter(Boolean).length < 3) return true;
    if (COMMENT.test(fields.source()) && !isRegular(fields) && !/^"?#[A-Z]/.test(fields.source()))
      return true;
    refuseOtherTable(fields, find);
    return fields.line >= endLine && !values.some((value) => /^[+-]?\d/.test(value));
  }
  const inPortions = {
    isRow: (text: string) => text.split('"').length % 2 === 1 && text.split(separator).length >= named,
    scanner,
    hasEnded: () => Number.isFinite(endLine),
  };
  return { kind: kindOf(positions), names, positions, sample, scanner, fits, isFiller, inPortions };
}

function refuseOtherTable(fields: Fields, find: Finder): void {
  const values = fields.values();
  if (!values.some((value) => /^-?\d/.test(value)) && kindsOf(find(values)).length > 0) {
    throw new InputError(
      `line ${fields.line} starts a table with other columns; give each table its own file`,
    );
  }
}

function sampleOf(head: string, scanner: Scanner): string[][] {
  const rows: string[][] = [];
  scanner.push(`${head}\n`, false, (fields) => {
    if (rows.length < SAMPLE_ROWS && !fields.fault) rows.push(fields.values());
  });
  return rows.filter((row) => row.filter(Boolean).length > 1);
}

function kindOf(positions: Positions): InputKind {
  const [kind = 'earthquake', ...others] = kindsOf(positions);
  if (others.length === 0) return kind;
  throw new InputError(
    `it has the columns of ${[kind, ...others].join(' and ')} context; give each its own file`,
  );
}
