import { type Fields, quoted, RowFault } from '../../../text/fields.js';
import { plainName } from '../column-aliases.js';
import type { Table } from '../table.js';
import { type Axis, beyondLimit, sexagesimal } from './degrees.js';
import type { NumberReader } from './numbers.js';

/** Names of a column that holds only the hemisphere's letter. */
const HEMISPHERE_NAMES = {
  latitude: /^(ns|lat(itude)?(ns|hem.*|dir.*|ref))$/,
  longitude: /^(ew|we|lon(g|gitude)?(ew|hem.*|dir.*|ref))$/,
};

/** Reads a coordinate from its one column, or from those for its degrees, minutes, seconds and hemisphere. It adds those to `used`. */
export function coordinateReader(
  table: Table,
  numbers: NumberReader,
  axis: Axis,
  used: Set<number>,
): (fields: Fields) => number {
  const { names, positions, sample } = table;
  const degreesAt = positions[axis] ?? -1;
  const plain = names.map(plainName);
  const follows = (index: number, name: RegExp) =>
    name.test(plain[index + 1] ?? '') ? index + 1 : undefined;
  const minutesAt = positions[`${axis}_minutes`] ?? follows(degreesAt, /^min(ute)?s?\d?$/);

  // Beside degrees with decimals or `lat_max`, `lat_min` is a minimum and `LatM` is another latitude.
  const hasDecimals = sample.some((row) => /[.,]\d*[1-9]/.test(row[degreesAt] ?? ''));
  const hemisphereAt = plain.findIndex((name) => HEMISPHERE_NAMES[axis].test(name));
  used.add(hemisphereAt);
  if (minutesAt === undefined || hasDecimals || plain.includes('latmax')) {
    if (hemisphereAt < 0) return (fields) => numbers.coordinate(fields, degreesAt, axis);
    return (fields) => {
      const value = numbers.coordinate(fields, degreesAt, axis);
      return /^(s|w|south|west)$/i.test(fields.get(hemisphereAt)) ? 0 - Math.abs(value) : value;
    };
  }

  const secondsAt = positions[`${axis}_seconds`] ?? follows(minutesAt, /^sec(ond)?s?\d?$/) ?? -1;
  const letter = axis === 'latitude' ? /^[NS]$/i : /^[EW]$/i;
  const letterAt = [hemisphereAt, degreesAt + 1, Math.max(minutesAt, secondsAt) + 1].find((index) =>
    sample.some((row) => letter.test(row[index] ?? '')),
  );
  for (const index of [minutesAt, secondsAt, letterAt ?? -1]) used.add(index);

  return (fields) => {
    const degrees = numbers.float(fields, degreesAt, axis);
    if (degrees === null) throw new RowFault(`${axis} is empty`);
    const minutes = numbers.float(fields, minutesAt, `${axis}_minutes`) ?? 0;
    const seconds = numbers.float(fields, secondsAt, `${axis}_seconds`) ?? 0;
    const size = sexagesimal(Math.abs(degrees), Math.abs(minutes), Math.abs(seconds));
    const text = [degreesAt, minutesAt, secondsAt]
      .map((index) => fields.get(index))
      .join(' ')
      .trim();
    if (Number.isNaN(size)) throw new RowFault(`${axis} ${quoted(text)} is not degrees and minutes`);
    // The sign is taken from the text, since the degrees may be -0.
    const value = /[-−–(SW]/i.test(text + fields.get(letterAt ?? -1)) ? 0 - size : size;
    return size <= (axis === 'latitude' ? 90 : 180) ? value : beyondLimit(value, axis, text);
  };
}
