import { lineTooLong, MAX_LINE_LENGTH } from '../../text/fields.js';
import { MAX_LINES_ABOVE_HEADER } from './limits.js';

export const COMMENT = /^\s*"?(#|%|\/\/|```)/;
/** A line of HTML, as around a table that was saved from a web page. <NA> is pandas' missing value. */
export const TAGS = /^\s*<(?!NA>)\/?[a-z!].*>\s*$/i;

export const firstLines = (head: string): string[] => head.split('\n', MAX_LINES_ABOVE_HEADER + 1);

/** Tells of the text above `line`, where `what` is. */
export function warnOfTitles(lines: string[], line: number, what: string, warn: (warning: string) => void) {
  const isTitle = (text: string) =>
    /\w/.test(text) && !COMMENT.test(text) && !TAGS.test(text) && !/^"?sep=/i.test(text);
  if (lines.slice(0, line - 1).some(isTitle))
    warn(`${what} is on line ${line}; the lines above it are not read`);
}

/** Cuts a text that arrives in chunks into lines, and gives those from line `first` that are no blank or comment. */
export class LineSplitter {
  private rest = '';
  private line = 0;

  constructor(private readonly first: number) {}

  push(chunk: string, last: boolean, visit: (text: string, line: number) => void): void {
    const lines = (this.rest + chunk).split('\n');
    this.rest = last ? '' : (lines.pop() ?? '');
    for (const text of lines) {
      this.line++;
      if (text.length > MAX_LINE_LENGTH) throw lineTooLong(this.line);
      if (this.line >= this.first && !isBlank(text)) visit(text, this.line);
    }
    if (this.rest.length > MAX_LINE_LENGTH) throw lineTooLong(this.line + 1);
  }
}

/** A spreadsheet's #VALUE! is no comment. */
export function isBlank(text: string): boolean {
  return (
    !/[^\s,;=_-]/.test(text) || TAGS.test(text) || (COMMENT.test(text) && !/^\s*#[A-Z/0]+[!?]/.test(text))
  );
}
