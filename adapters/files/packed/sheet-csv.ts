import { appendFileSync } from 'node:fs';
import { InputError } from '../../../model/errors.js';
import type { Allowance } from './limits.js';

/** Stands for a line break within a cell, so that a row keeps to its line. */
export const LINE_BREAK = '\u2028';

/** The header is among these, so a cell to the right of them all is in no column. */
const HEAD_ROWS = 1_000;
const MAX_ROW_LENGTH = 1e6;
const FLUSH_LENGTH = 1 << 18;

/** Writes a sheet as Excel would save it as CSV: every line as wide as the table, and row 7 on line 7. */
export class SheetCsv {
  /** True if some row has three numbers, as any event does. */
  hasNumbers = false;
  private readonly head: [row: number, values: string[]][] = [];
  private width = 0;
  private line = 0;
  private text = '';

  constructor(
    private readonly path: string,
    private readonly allowance: Allowance,
  ) {}

  /** `values` has holes for the empty cells. */
  add(row: number, values: string[]): void {
    if (values.reduce((length, value) => length + value.length, 0) > MAX_ROW_LENGTH) {
      throw new InputError(`row ${row} is longer than the limit of ${MAX_ROW_LENGTH} characters`);
    }
    if (this.width > 0) this.write(row, values);
    else if (this.head.push([row, values]) === HEAD_ROWS) this.writeHead();
  }

  end(): void {
    if (this.width === 0) this.writeHead();
    this.flush();
  }

  private writeHead(): void {
    this.width = Math.max(...this.head.map(([, values]) => values.length));
    for (const [row, values] of this.head.splice(0)) this.write(row, values);
  }

  private write(row: number, values: string[]): void {
    // A lone column holds the lines of a text file, which the spreadsheet did not split.
    const line = Array.from({ length: this.width }, (_, index) =>
      field(values[index], this.width > 1),
    ).join();
    this.hasNumbers ||= /\d\D+\d+\D+\d/.test(line);
    this.text += `${'\n'.repeat(Math.max(row - this.line - 1, 0))}${line}\n`;
    this.line = row;
    if (this.text.length > FLUSH_LENGTH) this.flush();
  }

  /** This runs inside the parser's callbacks, which cannot wait. */
  private flush(): void {
    this.allowance.spend(Buffer.byteLength(this.text));
    appendFileSync(this.path, this.text);
    this.text = '';
  }
}

/** One value of a line of CSV. A bracket that began the file would make it look like XML or JSON. */
export function field(value = '', mayQuote = true): string {
  if (!/[",\r\n]|^\s*[<[{]/.test(value)) return value;
  const text = value.replace(/\r\n?|\n/g, LINE_BREAK);
  return mayQuote ? `"${text.replaceAll('"', '""')}"` : text;
}
