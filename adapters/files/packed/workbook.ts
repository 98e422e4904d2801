import { posix } from 'node:path';
import { InputError } from '../../../model/errors.js';
import { type CellStyle, type DateSystem, styleOf, unescaped } from './cell-text.js';
import { MAX_HELD_BYTES, megabytes } from './limits.js';
import { type Attributes, type Visitor, visitXml } from './xml-entry.js';
import type { ZipEntry } from './zip.js';

/** What the cells of every sheet refer to. */
export interface Workbook {
  sheets: { name: string; entry: ZipEntry }[];
  strings: string[];
  styles: CellStyle[];
  dates: DateSystem;
  /** True if a formula's result of 0 only holds its place, as XlsxWriter's do until a spreadsheet saves them. */
  uncalculated: boolean;
}

const isSet = (flag: string | undefined) => flag === '1' || flag === 'true';

/** Reads all of an xlsx file but its sheets. */
export async function readWorkbook(zipEntries: ZipEntry[]): Promise<Workbook> {
  const entries = new Map(zipEntries.map((entry) => [entry.name.toLowerCase(), entry]));

  function entryAt(path: string): ZipEntry {
    const entry = entries.get(path.toLowerCase());
    if (!entry) throw new InputError(`the workbook is damaged (it lacks ${path})`);
    return entry;
  }

  async function visit(path: string | undefined, visitor: Visitor): Promise<void> {
    // Writers list an entry that they had no need to write. A cell that does refer to one fails.
    const entry = entries.get(path?.toLowerCase() ?? '');
    if (entry && entry.size > MAX_HELD_BYTES) {
      throw new InputError(`its ${path} is over the limit of ${megabytes(MAX_HELD_BYTES)}; save it as CSV`);
    }
    if (entry) await visitXml(entry, visitor);
  }

  /** The entries that an entry refers to, each by its id and by its type. */
  async function linksOf(path: string): Promise<Map<string, string>> {
    const { dir, base } = posix.parse(path);
    const links = new Map<string, string>();
    await visit(posix.join(dir, '_rels', `${base}.rels`), {
      open(_, { Id = '', Type = '', Target }) {
        if (!Target) return;
        const target = posix.resolve('/', dir, Target.replaceAll('\\', '/')).slice(1);
        links.set(Id, target).set(posix.basename(Type), target);
      },
    });
    return links;
  }

  const main = (await linksOf('')).get('officeDocument') ?? 'xl/workbook.xml';
  if (!/workbook[^/]*\.xml$/i.test(main)) {
    throw new InputError('it is an Office file, but not an .xlsx workbook; save its table as .xlsx or CSV');
  }
  const links = await linksOf(entryAt(main).name);
  const book: Workbook = { sheets: [], strings: [], styles: [], dates: '1900', uncalculated: false };
  let byXlsxWriter = false;
  await visit(main, {
    open(name, attributes) {
      // XlsxWriter signs as Excel 2007.
      if (name === 'fileVersion' && attributes.rupBuild === '4505') {
        byXlsxWriter = true;
        book.dates = 'xlsxwriter';
      }
      if (name === 'workbookPr' && isSet(attributes.date1904)) book.dates = '1904';
      if (name === 'calcPr') book.uncalculated = byXlsxWriter && isSet(attributes.fullCalcOnLoad);
      // An old macro module is listed as a sheet, with no entry.
      if (name !== 'sheet' || !linkIn(attributes)) return;
      const path = links.get(linkIn(attributes)) ?? `the sheet ${attributes.name}`;
      book.sheets.push({ name: unescaped(attributes.name ?? ''), entry: entryAt(path) });
    },
  });
  await visit(links.get('sharedStrings'), stringsInto(book.strings));
  await visit(links.get('styles'), stylesInto(book.styles));
  return book;
}

const linkIn = (attributes: Attributes) =>
  Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1] ?? '';

/** Joins the runs of each rich text, shared or inline, without the hints on how to pronounce it. */
export function stringsInto(strings: string[]): Required<Visitor> {
  let runs = '';
  let isHint = false;
  return {
    open(name) {
      if (name === 'rPh') isHint = true;
    },
    close(name, text) {
      if (name === 't' && !isHint) runs += text;
      else if (name === 'rPh') isHint = false;
      else if (name === 'si' || name === 'is') {
        strings.push(unescaped(runs));
        runs = '';
      }
    },
  };
}

function stylesInto(styles: CellStyle[]): Visitor {
  const codes = new Map<string, string | undefined>();
  let ofCells = false;
  return {
    open(name, { numFmtId = '0', formatCode }) {
      if (name === 'numFmt') codes.set(numFmtId, formatCode);
      else if (name === 'cellXfs') ofCells = true;
      else if (name === 'xf' && ofCells) styles.push(styleOf(Number(numFmtId), codes.get(numFmtId)));
    },
    close(name) {
      if (name === 'cellXfs') ofCells = false;
    },
  };
}
