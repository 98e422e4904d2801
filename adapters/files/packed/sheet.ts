import { InputError } from '../../../model/errors.js';
import { isoText, numberText, timeText, unescaped } from './cell-text.js';
import type { SheetCsv } from './sheet-csv.js';
import { stringsInto, type Workbook } from './workbook.js';
import { type Attributes, visitPart } from './xml-part.js';
import type { Member } from './zip.js';

/** Excel's own. */
const MAX_ROWS = 1_048_576;
const MAX_COLUMNS = 16_384;

/** Streams the values of a sheet's cells into `csv`, and returns the warnings. */
export async function readSheet(part: Member, book: Workbook, csv: SheetCsv): Promise<string[]> {
  const warnings = new Map<string, string>();
  const inline: string[] = [];
  const rich = stringsInto(inline);
  let row = 0;
  let column = 0;
  let values: string[] = [];
  let cell: Attributes = {};
  let stored = '';
  let isFormula = false;

  const place = () => (/^\w{2,10}$/.test(cell.r ?? '') ? `cell ${cell.r}` : `row ${row}`);
  const warn = (warning: string) => warnings.has(warning) || warnings.set(warning, place());
  const damaged = (why: string) => new InputError(`the sheet is damaged (${why})`);

  function valueOfCell(): string {
    const { t: type = 'n', s: styleId = 0 } = cell;
    if (type === 'inlineStr') return inline.pop() ?? stored;
    if (type === 'str') return unescaped(stored);
    if (isFormula && (stored === '' || (stored === '0' && book.uncalculated))) {
      warn('formulas with no saved result are read as empty; open the workbook in a spreadsheet and save it');
      return '';
    }
    if (stored === '' || type === 'e') return stored;
    if (type === 'b') return stored === '0' ? 'FALSE' : 'TRUE';
    if (type === 'd') return isoText(stored);
    if (type === 's') {
      const text = book.strings[Number(stored)];
      if (text === undefined) throw damaged(`the text of ${place()} is missing`);
      return text;
    }
    const style = book.styles[Number(styleId)] ?? 'number';
    if (style === 'number') return numberText(stored);
    const days = Number(stored);
    if (days < 0 && book.dates !== '1904') warn('Excel has no dates before 1900, so these may be a day out');
    return timeText(days, style, book.dates) ?? numberText(stored);
  }

  await visitPart(part, {
    open(name, attributes) {
      if (name === 'c') {
        cell = attributes;
        column = cell.r ? columnOf(cell.r) : column + 1;
        if (!(column >= 1 && column <= MAX_COLUMNS)) throw damaged(`${place()} is in no column`);
        stored = '';
        isFormula = false;
      } else if (name === 'row') {
        row = Math.max(row + 1, Number(attributes.r ?? 0));
        if (!Number.isInteger(row) || row > MAX_ROWS) throw damaged(`a row is past the last, ${MAX_ROWS}`);
        column = 0;
      } else {
        rich.open(name, attributes);
      }
    },
    close(name, text) {
      if (name === 'v') stored = text;
      else if (name === 'f') isFormula = true;
      else if (name === 'c') {
        const value = valueOfCell();
        if (value !== '') values[column - 1] = value;
      } else if (name === 'row') {
        if (values.length > 0) csv.add(row, values);
        values = [];
      } else rich.close(name, text);
    },
  });
  csv.end();
  return [...warnings].map(([warning, first]) => `${warning} (first at ${first})`);
}

/** 28 for AB7. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = column * 26 + (reference.charCodeAt(at) & 31);
  return column;
}
