import { createHash } from 'node:crypto';
import { InputError } from '../../../model/errors.js';
import { digestOf } from '../file-bytes.js';
import { passedOver } from '../input-files.js';
import { isoText, numberText, timeText, unescaped } from './cell-text.js';
import { SheetCsv } from './sheet-csv.js';
import { at, fileIn, type Member, NoTable, type PackedFile, type Unpacker } from './unpacker.js';
import { readWorkbook, stringsInto, type Workbook } from './workbook.js';
import { type Attributes, visitXml } from './xml-entry.js';
import type { ZipEntry } from './zip.js';

/** Excel's own. */
const MAX_ROWS = 1_048_576;
const MAX_COLUMNS = 16_384;

/** Each sheet that holds a table is a member. */
export async function readSheets(
  file: PackedFile,
  entries: ZipEntry[],
  unpacker: Unpacker,
): Promise<Member[]> {
  const { allowance } = unpacker;
  const book = await readWorkbook(entries);
  allowance.addMembers(book.sheets.length);
  allowance.expect(book.sheets.reduce((sum, { entry }) => sum + entry.size, 0));
  const ofBook = await digestOf(file.location);
  const members: Member[] = [];
  const faults: { path: string; error: NoTable; hasNumbers: boolean }[] = [];
  for (const { name, entry } of book.sheets) {
    const sheet = fileIn(file, name, unpacker.newLocation());
    const csv = new SheetCsv(sheet.location, allowance);
    const warnings = await at(sheet.path, readSheet(entry, book, csv));
    const digest = createHash('sha256').update(`${ofBook}${entry.name}`).digest('hex');
    try {
      members.push(await unpacker.withKind({ ...sheet, digest, ofCells: true, warnings }));
    } catch (error) {
      if (!(error instanceof NoTable)) throw error;
      faults.push({ path: sheet.path, error, hasNumbers: csv.hasNumbers });
    }
  }
  // A sheet with no row of numbers is notes. Any other may hold events under names that are not known.
  const tables = faults.filter((fault) => fault.hasNumbers);
  if (members.length === 0)
    throw (tables[0] ?? faults[0])?.error ?? new NoTable('the workbook has no sheets');
  unpacker.warnings.push(...tables.map(({ path, error }) => passedOver(path, error)));
  return members;
}

/** Streams the values of a sheet's cells into `csv`, and returns the warnings. */
async function readSheet(entry: ZipEntry, book: Workbook, csv: SheetCsv): Promise<string[]> {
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

  await visitXml(entry, {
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
