import { InputError } from '../../../../model/errors.js';
import type { FormatSettings } from '../../../../model/sensors/input.js';
import type { Limits } from '../../../../model/sensors/pipeline.js';
import { withDecimalPoint } from '../../../text/cells.js';
import { DelimitedScanner } from '../../../text/delimited.js';
import { BadMessage } from '../bad-message.js';
import { type Format, linesOf } from './format.js';

/** The cells of one line, which may be quoted. */
export function splitLine(line: string, separator: string): string[] {
  let cells: string[] = [];
  new DelimitedScanner(separator).push(line, true, (fields) => {
    cells = fields.values();
  });
  return cells;
}

export function csv({ columns = [], separator = ',' }: FormatSettings, limits: Limits): Format {
  const header = columns.map((name) => name.toLowerCase());
  let scanner = new DelimitedScanner(separator, columns.length);

  /** Semicolons are what is used where the comma is the decimal mark. */
  const cellOf = (text = '') => (separator === ';' ? withDecimalPoint(text) : text) || undefined;

  function rowOf(cells: string[]): unknown {
    if (cells.every((cell) => cell === '')) return undefined;
    if (header.every((name, at) => cells[at]?.toLowerCase() === name)) return undefined;
    // The lines below such a header would be read into the wrong columns.
    if (header.every((name) => cells.some((cell) => cell.toLowerCase() === name)))
      throw new InputError(`line ${scanner.line} is a header that does not match the order of columns`);
    if (cells.length < columns.length || cells.slice(columns.length).some(Boolean)) {
      const count = `${cells.length} ${cells.length === 1 ? 'field' : 'fields'}`;
      return new BadMessage(
        `it has ${count}, and columns names ${columns.length}; check columns and separator`,
      );
    }
    return Object.fromEntries(columns.map((name, at) => [name, cellOf(cells[at])]));
  }

  return {
    parse(bytes) {
      const lines = linesOf(bytes, limits);
      if (lines instanceof BadMessage) return lines;
      const rows: unknown[] = [];
      // One scanner serves all messages, and goes on counting their lines.
      const first = scanner.line;
      try {
        scanner.push(lines.join('\n'), true, (fields) => {
          rows[fields.line - first] = fields.fault ? new BadMessage(fields.fault) : rowOf(fields.values());
        });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        const line = scanner.line - first + 1;
        scanner = new DelimitedScanner(separator, columns.length);
        return new BadMessage(error.message.replace(/^line \d+/, `line ${line}`));
      }
      return rows;
    },
  };
}
