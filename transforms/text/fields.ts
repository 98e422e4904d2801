import { InputError } from '../../model/errors.js';

/** Past these a file is refused, so that one that is no table cannot fill the memory. */
export const MAX_LINE_LENGTH = 100_000;
export const MAX_COLUMNS = 1_000;

export function lineTooLong(line: number): InputError {
  return new InputError(`line ${line} is longer than the limit of ${MAX_LINE_LENGTH} characters`);
}

/** One record, as offsets into a text so that numbers are read without making strings. Scanners reuse it. */
export class Fields {
  text = '';
  /** Where the whole record lies in `text`. */
  from = 0;
  to = 0;
  line = 0;
  count = 0;
  /** Why the record could not be split. */
  fault: string | null = null;
  readonly starts = new Int32Array(MAX_COLUMNS);
  readonly ends = new Int32Array(MAX_COLUMNS);
  readonly hasDoubledQuotes = new Uint8Array(MAX_COLUMNS);

  /** Makes this a record whose values are not stretches of its source. Joining copies them, so a row holds no more of the input. */
  set(source: string, line: number, given: string[] | RowFault): this {
    const values = given instanceof RowFault ? [] : given;
    let at = source.length;
    values.forEach((value, index) => {
      this.starts[index] = at;
      at += value.length;
      this.ends[index] = at;
    });
    this.text = [source, ...values].join('');
    this.to = source.length;
    this.line = line;
    this.count = values.length;
    this.fault = given instanceof RowFault ? given.reason : null;
    return this;
  }

  /** The trimmed value; empty for a column that the record lacks. */
  get(index: number): string {
    if (index < 0 || index >= this.count) return '';
    const { text } = this;
    const start = this.starts[index] as number;
    const end = this.ends[index] as number;
    if (start === end) return '';
    let value = text.slice(start, end);
    if (!isVisibleAscii(text.charCodeAt(start)) || !isVisibleAscii(text.charCodeAt(end - 1)))
      value = value.trim();
    return this.hasDoubledQuotes[index] ? value.replaceAll('""', '"') : value;
  }

  values(): string[] {
    return Array.from({ length: this.count }, (_, index) => this.get(index));
  }

  source(): string {
    return this.text.slice(this.from, this.to);
  }
}

function isVisibleAscii(char: number): boolean {
  return char > 32 && char < 127;
}

/** Splits a text that arrives in chunks into records. */
export interface Scanner {
  push(text: string, last: boolean, visit: (fields: Fields) => void): void;
}

/** Why a row cannot be used. Not an Error, whose stack would cost more than reading the row. */
export class RowFault {
  constructor(readonly reason: string) {}
}

/** A row that is sound, but that the star cannot hold. */
export class ExcusedFault extends RowFault {
  readonly excused = true;
}

export function quoted(value: string): string {
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}

const EMPTY = /^(na|n\/a|#n\/a|<na>|nan|nat|null|\\n|--?|[–—.]|-\.-)?$/i;

export function isEmpty(value: string): boolean {
  if (value === '' || value.length > 4) return value === '';
  // Short codes such as ml and us fill most rows, and are ruled out by their first letter.
  const first = value.charCodeAt(0) | 32;
  return (first < 97 || first > 122 || first === 110) && EMPTY.test(value);
}

export const isNumber = (value: string) => /^[+-]?\.?\d[\d.,]*(e[+-]?\d+)?$/i.test(value);

/** Programs fill a field that they have no value for with nines, such as 99.9 or -9999. */
export function isNines(value: number, fewest: number): boolean {
  return Math.abs(value) > 9 && /^9+$/.test(String(Math.abs(value)).replace('.', '').padEnd(fewest));
}

export function unlessFaulty<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RowFault) return undefined;
    throw error;
  }
}

export function textIn(fields: Fields, index = -1): string | null {
  const value = fields.get(index);
  return isEmpty(value) || value === 'None' ? null : value;
}

export function keywordIn(fields: Fields, index = -1): string | null {
  const value = textIn(fields, index);
  return value && lowerCase(value.charCodeAt(value.length - 1) === 46 ? value.slice(0, -1) : value);
}

/** Most values are in lower case already, and toLowerCase is slow on chunks of a text that is not all Latin-1. */
export function lowerCase(value: string): string {
  for (let at = 0; at < value.length; at++) {
    const char = value.charCodeAt(at);
    if (char > 127) return value.normalize('NFKC').toLowerCase();
    if (char >= 65 && char <= 90) return value.toLowerCase();
  }
  return value;
}
