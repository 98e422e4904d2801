import { InputError } from '../../model/errors.js';
import { Fields, lineTooLong, MAX_COLUMNS, MAX_LINE_LENGTH, type Scanner } from './fields.js';

export const SEPARATORS = [',', ';', '\t', '|'];

const QUOTE = 34;
const SPACE = 32;
const LF = 10;
const NEEDS_MORE = -1;

/**
 * CSV with any separator. Libraries give up, or read on to the end of the file, at a quote that is not closed;
 * this sets that one line aside, and knows every record's line and text.
 */
export class DelimitedScanner implements Scanner {
  private readonly fields = new Fields();
  private readonly code: number;
  private rest = '';
  /** The number of the line that comes next. */
  line = 1;

  /** `width` is the header's number of fields, and `headerLine` its line: records start below it. */
  constructor(
    private readonly separator: string,
    private readonly width = MAX_COLUMNS,
    private readonly headerLine = 0,
  ) {
    this.code = separator.charCodeAt(0);
  }

  /** True if the text so far has passed the header, and leaves no record open. */
  get isBetweenRows(): boolean {
    return this.rest === '' && this.line > this.headerLine;
  }

  push(chunk: string, last: boolean, visit: (fields: Fields) => void): void {
    // Unlike +, join gives a flat string, which is faster to index.
    const text = this.rest || last ? [this.rest, chunk, last ? '\n' : ''].join('') : chunk;
    let at = 0;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', at)) {
      if (end - at > MAX_LINE_LENGTH) throw lineTooLong(this.line);
      if (end > at && this.line > this.headerLine) {
        end = this.split(text, at, end, last);
        if (end === NEEDS_MORE) break;
        visit(this.fields);
      }
      this.line++;
      at = end + 1;
    }
    this.rest = text.slice(at);
    if (this.rest.length > MAX_LINE_LENGTH && !this.rest.includes('\n')) throw lineTooLong(this.line);
  }

  /** Returns where the record ends, which is past `lineEnd` when a quoted value has line breaks. */
  private split(text: string, from: number, lineEnd: number, last: boolean): number {
    const { fields, code } = this;
    const { starts, ends, hasDoubledQuotes } = fields;
    let end = lineEnd;
    let count = 0;
    let unclosed = false;

    for (let at = from; at <= end; at++, count++) {
      if (count === MAX_COLUMNS) {
        throw new InputError(`line ${this.line} has more than the limit of ${MAX_COLUMNS} columns`);
      }
      let char = text.charCodeAt(at);
      while (char === SPACE) char = text.charCodeAt(++at);
      hasDoubledQuotes[count] = 0;

      if (char === QUOTE) {
        let close = text.indexOf('"', at + 1);
        while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) {
          hasDoubledQuotes[count] = 1;
          close = text.indexOf('"', close + 2);
        }
        let next = close + 1;
        while (text.charCodeAt(next) === SPACE) next++;
        const closed = close >= 0 && (text.charCodeAt(next) === code || text.charCodeAt(next) === LF);

        if (close < 0 || close > end) {
          const closingLineEnd = close < 0 ? -1 : text.indexOf('\n', close);
          if (closingLineEnd < 0 && !last && text.length - from <= MAX_LINE_LENGTH) return NEEDS_MORE;
          unclosed =
            !closed ||
            closingLineEnd < 0 ||
            closingLineEnd - from > MAX_LINE_LENGTH ||
            this.holdsRow(text.slice(at, close));
          if (unclosed) break;
          end = closingLineEnd;
        }
        if (closed) {
          starts[count] = at + 1;
          ends[count] = close;
          at = next;
          continue;
        }
      }
      starts[count] = at;
      while (char !== code && char !== LF) char = text.charCodeAt(++at);
      ends[count] = at;
    }

    fields.text = text;
    fields.from = from;
    fields.to = unclosed ? lineEnd : end;
    fields.line = this.line;
    fields.count = count;
    fields.fault = unclosed ? 'a quote is not closed' : null;
    if (fields.to > lineEnd) this.line += fields.source().split('\n').length - 1;
    else if (count === 1 && !unclosed && text.charCodeAt(from) === QUOTE) this.unwrap();
    return unclosed ? lineEnd : end;
  }

  /** A spreadsheet that expects another separator takes each line for one value, and saves it in quotes. */
  private unwrap(): void {
    const { fields } = this;
    const [source, inner] = [fields.source(), fields.get(0)];
    if (!inner.includes(this.separator) || inner === source.trim()) return;
    const both = `${source}\n${inner}\n`;
    this.split(both, source.length + 1, both.length - 1, true);
    fields.from = 0;
    fields.to = source.length;
  }

  /** Two stray quotes in one column would otherwise make one value of all the rows between them. */
  private holdsRow(value: string): boolean {
    return value.split(this.separator).length >= this.width;
  }
}
