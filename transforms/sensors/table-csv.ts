import { InputError } from '../../model/errors.js';
import { MOST_LISTED, SHOWN_COLUMNS } from '../../model/sensors/table.js';
import { typedCell, withDecimalPoint } from '../text/cells.js';
import { DelimitedScanner, SEPARATORS } from '../text/delimited.js';
import { isEmpty, quoted } from '../text/fields.js';

/** A pipeline's table of sensors as the settings would give it, and each sensor's line. */
export interface TableFile {
  rows: Record<string, Record<string, unknown>>;
  lines: Map<string, number>;
}

const ID_COLUMNS = ['sensor', 'id', 'sensor_id'];
/** These are names whatever they look like. */
const TEXT_COLUMNS = ['name', 'site'];

function recordsIn(text: string): { records: { line: number; cells: string[] }[]; separator: string } {
  // Excel's own line about the separator, and comments, may come before the header.
  const blanked = text
    .replace(/\r\n?/g, '\n')
    .replace(/^(\s*(#|"?sep=).*\n)+/i, (lines) => lines.replace(/./g, ''));
  const header = /\S.*/.exec(blanked)?.[0] ?? '';
  const [separator = ','] = SEPARATORS.toSorted((a, b) => header.split(b).length - header.split(a).length);
  const records: { line: number; cells: string[] }[] = [];
  new DelimitedScanner(separator).push(blanked, true, (fields) => {
    const cells = fields.values();
    if (fields.fault) throw new InputError(`line ${fields.line}: ${fields.fault}`);
    if (cells.some(Boolean)) records.push({ line: fields.line, cells });
    if (records.length > MOST_LISTED + 1)
      throw new InputError(`it has more than the limit of ${MOST_LISTED} sensors`);
  });
  return { records, separator };
}

/** A comma is a decimal mark, unless it may as well part thousands. */
const withPoint = (cell: string, separator: string) =>
  separator === ';' || !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(cell) ? withDecimalPoint(cell) : cell;

/** Reads a table with a header. Errors name the line, and not the file. */
export function readTable(text: string): TableFile {
  const { records, separator } = recordsIn(text);
  const [header, ...body] = records;
  if (!header) throw new InputError('it is empty');
  const known: string[] = [...ID_COLUMNS, ...SHOWN_COLUMNS];
  const columns = header.cells.map((name) => known.find((one) => one === name.toLowerCase()) ?? name);
  const idAt = columns.findIndex((name) => ID_COLUMNS.includes(name));
  if (idAt < 0 || idAt < columns.findLastIndex((name) => ID_COLUMNS.includes(name)))
    throw new InputError(
      `line ${header.line}: the header needs just one of the columns id, sensor and sensor_id, and has ${columns.slice(0, 20).map(quoted).join(', ')}`,
    );
  const twice = columns.find((name, at) => name !== '' && columns.indexOf(name) < at);
  if (twice) throw new InputError(`line ${header.line}: there are two columns ${quoted(twice)}`);

  const lines = new Map<string, number>();
  const rows = body.map(({ line, cells }) => {
    const refuse = (cause: string) => new InputError(`line ${line}: ${cause}`);
    const id = cells[idAt];
    if (!id) throw refuse('it has no id');
    if (lines.has(id)) throw refuse(`the sensor ${quoted(id)} is also on line ${lines.get(id)}`);
    if (/^\d[.,]\d+E\+\d+$/.test(id))
      throw refuse(`a spreadsheet has rounded the id ${id}; format that column as text`);
    if (cells.slice(columns.length).some(Boolean))
      throw refuse(`it has ${cells.length} fields, and the header has ${columns.length}`);
    lines.set(id, line);
    const row = columns.flatMap((name, at) => {
      const cell = cells[at];
      if (!cell || !name || at === idAt || (isEmpty(cell) && !TEXT_COLUMNS.includes(name))) return [];
      return [
        [name, TEXT_COLUMNS.includes(name) ? cell : typedCell(withPoint(cell.replace(/^−/, '-'), separator))],
      ];
    });
    return [id, Object.fromEntries(row)];
  });
  return { rows: Object.fromEntries(rows), lines };
}
