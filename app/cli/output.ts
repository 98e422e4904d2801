import stringWidth from 'string-width';
import { recordsOf } from '../../model/tables.js';
import { toCsvLine } from '../runtime/csv-line.js';
import { printable } from '../runtime/printable.js';

export const FORMATS = ['table', 'csv', 'json'] as const;
export type Format = (typeof FORMATS)[number];

const isNumeric = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';

/** JSON leaves DEL and the C1 controls as they are, and a terminal would obey them. */
const escapeControls = (json: string): string =>
  json.replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);

/** JSON in which 64-bit integers are strings, since most readers would round them. */
export const toJson = (value: unknown, indent?: number): string =>
  escapeControls(
    JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item), indent),
  );

/** For long streams of values that hold no such integer, which it prints faster. */
export const jsonLine = (value: unknown): string => escapeControls(JSON.stringify(value));

function cellText(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'object' ? toJson(value) : String(value);
}

/** Aligned columns. A column of numbers, also of formatted ones, is set to the right. */
export function toTable(columns: string[], rows: unknown[][]): string {
  const lines = [columns, ...rows].map((row) =>
    row.map((cell) => printable(cellText(cell)).replaceAll('\n', '\\n')),
  );
  const layout = columns.map((_, i) => ({
    width: lines.reduce((widest, line) => Math.max(widest, stringWidth(line[i] ?? '')), 0),
    right: lines.slice(1).every((line) => /^(-?[\d,.]+(e[-+]?\d+| ?[%s])?)?$/.test(line[i] ?? '')),
  }));
  const rule = layout.map(({ width }) => '─'.repeat(width));
  return lines
    .toSpliced(1, 0, rule)
    .map((line) =>
      layout
        .map(({ width, right }, i) => {
          const cell = line[i] ?? '';
          const padding = ' '.repeat(width - stringWidth(cell));
          return right ? padding + cell : cell + padding;
        })
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** The named fields of each record, as a row. */
export const cellsOf = <Row>(records: Row[], columns: readonly (keyof Row)[]): unknown[][] =>
  records.map((record) => columns.map((column) => record[column]));

/** A table of one or more records, whose keys are its headings. */
export const tableOf = (records: object[]): string =>
  toTable(Object.keys(records[0] ?? {}), records.map(Object.values));

export function formatRows(format: Format, columns: string[], rows: unknown[][]): string {
  if (format === 'table') return toTable(columns, rows);
  if (format === 'csv') {
    const text = [columns, ...rows]
      .map((row) => toCsvLine(row.map((cell) => (isNumeric(cell) ? cell : cellText(cell)))))
      .join('\n');
    return process.stdout.isTTY ? printable(text) : text;
  }
  return toJson(recordsOf({ columns, rows }));
}

/** Writes to standard output at its reader's pace. False once the reader has gone. */
export async function print(lines: string[]): Promise<boolean> {
  if (lines.length === 0) return true;
  return new Promise((resolve) => process.stdout.write(`${lines.join('\n')}\n`, (error) => resolve(!error)));
}
