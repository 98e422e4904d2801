import { InputError } from '../../model/errors.js';
import { numberOf } from '../../model/numbers.js';
import { entry } from '../entry.js';
import { SEPARATORS } from '../text/delimited.js';
import { shown } from './messages/bad-message.js';
import { splitLine } from './messages/formats/csv.js';
import type { RiverHour } from './simulators.js';

const COLUMNS = [/^lat(itude)?$/, /^lon(g|gitude)?$/, /^temp(erature)?$/];
const NO_VALUE = /^(|nan|na|n\/a|null|none|--)$/i;

/** Takes NFKC's plain digits and spaces, and drops the apostrophe by which a spreadsheet marks text. */
const cleaned = (cell: string) => cell.normalize('NFKC').trim().replace(/^'/, '').replace('−', '-');

const cellsOf = (line: string, separator: string) =>
  (line.includes('"') ? splitLine(line, separator) : line.split(separator)).map(cleaned);

function headerOf(lines: string[]) {
  for (const [at, line] of lines.slice(0, 50).entries()) {
    for (const separator of SEPARATORS) {
      const names = line.replaceAll('"', '').toLowerCase().split(separator).map(cleaned);
      const columns = COLUMNS.map((pattern) => names.findIndex((name) => pattern.test(name)));
      if (!columns.includes(-1)) return { at, separator, columns, width: names.length };
    }
  }
  throw new InputError('found no header with the columns Lat, Lon and Temp');
}

/** The rows of a `Lat,Lon,Temp` table, an hour each. Places are numbered as they first appear. */
export function riverHours(lines: string[]): RiverHour[] {
  const { at, separator, columns, width } = headerOf(lines);
  const places = new Map<string, number>();
  const hours: RiverHour[] = [];
  for (const [index, line] of lines.entries()) {
    if (index <= at || /^[\s,;|"]*$/.test(line) || line.startsWith('#') || line === lines[at]) continue;
    const refuse = (fault: string) => new InputError(`line ${index + 1}: ${fault}`);
    if (line.split('"').length % 2 === 0) throw refuse('a quote is not closed');
    const cells = cellsOf(line, separator);
    if (cells.length <= Math.max(...columns) || cells.slice(width).some(Boolean)) {
      throw refuse(`it has ${cells.length} fields, and the header ${width}`);
    }
    const [lat = '', lon = '', temp = ''] = columns.map((column) => cells[column]?.replace(',', '.'));
    const gap = NO_VALUE.test(temp);
    for (const [name, text] of Object.entries({ Lat: lat, Lon: lon, ...(!gap && { Temp: temp }) })) {
      if (Number.isNaN(numberOf(text))) throw refuse(`${name} ${shown(text)} is not a number`);
    }
    const sensor = entry(places, `${Number(lat)} ${Number(lon)}`, () => places.size + 1);
    hours.push({ sensor, kelvin: gap ? undefined : temp });
  }
  if (!hours.some(({ kelvin }) => kelvin)) throw new InputError('it has no rows with a Temp');
  return hours;
}
