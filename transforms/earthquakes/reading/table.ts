import { CONTEXT_COLUMNS, CONTEXT_KINDS, type InputKind } from '../../../model/earthquakes/input.js';
import type { Column, FileSettings } from '../../../model/earthquakes/reading-settings.js';
import { InputError } from '../../../model/errors.js';
import { columnFinder, type Positions, plainName } from './column-aliases.js';
import { DelimitedScanner, SEPARATORS } from './delimited.js';
import { type Fields, quoted, type Scanner } from './fields.js';
import { FeatureScanner, featureNames } from './geojson.js';
import { MAX_LINES_ABOVE_HEADER } from './limits.js';

const COMMENT = /^\s*"?(#|%|\/\/|```)/;
const SAMPLE_ROWS = 500;

/** What the start of a file says about the rest. */
export interface Table {
  kind: InputKind;
  names: string[];
  positions: Positions;
  /** The first rows, from which the file's habits are learnt. */
  sample: string[][];
  scanner(): Scanner;
  /** Whether a record has as many fields as it should. */
  fits(fields: Fields): boolean;
  /** Whether a record is no row at all: blank, a comment or the header again. */
  isFiller(fields: Fields): boolean;
}

export function findTable(head: string, settings: FileSettings, warn: (warning: string) => void): Table {
  if (!head.trim()) throw new InputError('it is empty');
  if (/^\s*<[?!a-z]/i.test(head)) {
    throw new InputError('it is XML or a web page; download the catalogue as CSV, FDSN text or GeoJSON');
  }
  if (/^\s*\[\s*[{[\]]/.test(head)) {
    throw new InputError('it is a JSON array; save it as CSV, or as a GeoJSON FeatureCollection');
  }
  const find = columnFinder(settings.columns);
  return /^\s*\{/.test(head) ? featureTable(head, find) : delimitedTable(head, find, warn);
}

type Finder = ReturnType<typeof columnFinder>;

function featureTable(head: string, find: Finder): Table {
  const names = featureNames(head);
  const positions = find(names);
  if (kindsOf(positions).length === 0) throw notATable(names, positions);
  const used = new Set(Object.values(positions));
  const scanner = () => new FeatureScanner(names.map((name, index) => (used.has(index) ? name : null)));
  const sample = sampleOf(head, scanner());
  return {
    kind: kindOf(positions),
    names,
    positions,
    sample,
    scanner,
    fits: () => true,
    isFiller: () => false,
  };
}

function delimitedTable(head: string, find: Finder, warn: (warning: string) => void): Table {
  const { names, positions, separator, line } = findHeader(head, find, warn);
  const scanner = () => new DelimitedScanner(separator, names.length, line);
  const sample = sampleOf(head, scanner());
  const named = names.findLastIndex(Boolean) + 1;
  const read = Object.values(positions).map((index) => ({ index, name: plainName(names[index] ?? '') }));

  // A separator may end the header, the rows or both. Where rows do not have that habit, one field too many
  // means that a separator within a value has shifted the rest.
  const padded = sample.filter((row) => row.length === names.length + 1 && row.at(-1) === '');
  const widest = names.length + (padded.length > sample.length / 2 ? 1 : 0);
  const fits = (fields: Fields) =>
    fields.count >= named && fields.count <= widest && fields.get(names.length) === '';

  // Rows with a column more than the header above them would all be set aside, so that is another table.
  const isAsWide = (values: string[]) => values.findLastIndex(Boolean) < names.length;

  function isFiller(fields: Fields): boolean {
    const values = fields.values();
    if (!fields.fault && values.every((value) => value === '')) return true;
    if (read.every(({ index, name }) => plainName(values[index] ?? '') === name) && isAsWide(values))
      return true;
    if (COMMENT.test(fields.source()) && values.filter(Boolean).length < 3) return true;
    if (COMMENT.test(fields.source()) && !fits(fields) && !/^"?#[A-Z]/.test(fields.source())) return true;
    if (!values.some((value) => /^-?\d/.test(value)) && kindsOf(find(values)).length > 0) {
      throw new InputError(
        `line ${fields.line} starts a table with other columns; give each table its own file`,
      );
    }
    return false;
  }
  return { kind: kindOf(positions), names, positions, sample, scanner, fits, isFiller };
}

function findHeader(head: string, find: Finder, warn: (warning: string) => void) {
  const lines = head.split('\n', MAX_LINES_ABOVE_HEADER + 1);
  let header: ReturnType<typeof bestSplit> | undefined;
  let nearest: typeof header;
  for (const [index, text] of lines.entries()) {
    if (!text.trim()) continue;
    const split = bestSplit(text, index + 1, find);
    if (kindsOf(split.positions).length > 0) header = split;
    else if (!nearest || split.known > nearest.known) nearest = split;
    // A comment that lists the columns is the header only if no plain header follows.
    if (header && !COMMENT.test(text)) break;
  }
  if (!header) throw notATable(nearest?.names ?? [], nearest?.positions ?? {});

  const titles = lines.slice(0, header.line - 1).filter((text) => /\w/.test(text) && !COMMENT.test(text));
  if (titles.some((text) => !/^"?sep=/i.test(text))) {
    warn(`the header is on line ${header.line}; the lines above it are not read`);
  }
  return header;
}

function bestSplit(text: string, line: number, find: Finder) {
  const splits = SEPARATORS.map((separator) => {
    let names: string[] = [];
    // The blank lines give a limit's message the right line number.
    new DelimitedScanner(separator).push('\n'.repeat(line - 1) + text, true, (fields) => {
      names = fields.values();
    });
    const positions = find(names);
    return { names, positions, separator, line, known: Object.keys(positions).length };
  });
  return splits.reduce((best, split) =>
    (split.known - best.known || split.names.length - best.names.length) > 0 ? split : best,
  );
}

function sampleOf(head: string, scanner: Scanner): string[][] {
  const rows: string[][] = [];
  scanner.push(`${head}\n`, false, (fields) => {
    if (rows.length < SAMPLE_ROWS && !fields.fault) rows.push(fields.values());
  });
  return rows.filter((row) => row.filter(Boolean).length > 1);
}

function kindsOf(positions: Positions): InputKind[] {
  const has = (...columns: string[]) => columns.every((column) => positions[column as Column] !== undefined);
  if (!has('latitude', 'longitude')) return [];
  const context = CONTEXT_KINDS.filter((kind) => has(...Object.keys(CONTEXT_COLUMNS[kind])));
  const timed = has('time') || has('date') || has('year', 'month', 'day');
  // A context file may carry the date of its survey, and a catalogue may have been joined to its context.
  const events = timed && (context.length === 0 || has('mag') || has('depth'));
  return events ? ['earthquake'] : context;
}

function kindOf(positions: Positions): InputKind {
  const [kind = 'earthquake', ...others] = kindsOf(positions);
  if (others.length === 0) return kind;
  throw new InputError(
    `it has the columns of ${[kind, ...others].join(' and ')} context; give each its own file`,
  );
}

function notATable(names: string[], positions: Positions): InputError {
  const found = names.slice(0, 30).map(quoted).join(', ') + (names.length > 30 ? ', …' : '');
  const pairs = CONTEXT_KINDS.map((kind) => Object.keys(CONTEXT_COLUMNS[kind]).join(' and '));
  const missing = (['latitude', 'longitude'] as const).filter((column) => positions[column] === undefined);
  return new InputError(
    `it is neither a catalogue nor a context file${missing.length ? ` (no ${missing.join(' or ')})` : ''}. ` +
      `Columns found: ${found}. Needed: latitude and longitude, with time for a catalogue, or with one of: ` +
      `${pairs.join('; ')}. Other names for a column go under reading.columns in quakeline.yaml`,
  );
}
