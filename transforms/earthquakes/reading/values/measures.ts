import { type Fields, isNines, quoted } from '../../../text/fields.js';
import type { NumberReader } from './numbers.js';

/** ComCat caps errors at 99.9 km, which says more than no value does. */
const isSize = (value: number) => value >= 0 && (value < 999 || !isNines(value, 3));
const isCount = (value: number) => value >= 0 && (value < 9999 || !isNines(value, 4));

/** What an earthquake can have. No mountain is 10 km high, and mines record magnitudes far below 0. */
const POSSIBLE = {
  depth: (value: number) => value >= -10 && value <= 800 && value !== -9.99,
  mag: (value: number) => value > -9 && value <= 10 && value !== 9.9 && value !== 9.99,
  gap: (value: number) => value >= 0 && value <= 360,
  dmin: isSize,
  rms: (value: number) => value >= 0 && !isNines(value, 3),
  horizontal_error: isSize,
  depth_error: isSize,
  mag_error: (value: number) => value >= 0 && value < 9,
  nst: isCount,
  mag_nst: isCount,
};
type Measure = keyof typeof POSSIBLE;

export const { depth: isPossibleDepth, mag: isPossibleMagnitude } = POSSIBLE;

/** Reads the numbers that describe an earthquake, and gives null for one that no earthquake can have. */
export class Measures {
  private readonly warned = new Set<Measure>();

  constructor(
    readonly numbers: NumberReader,
    private readonly warn: (warning: string) => void,
  ) {}

  read(fields: Fields, index: number | undefined, name: Measure): number | null {
    if (index === undefined) return null;
    const value =
      name === 'nst' || name === 'mag_nst'
        ? this.numbers.count(fields, index, name, true)
        : this.numbers.float(fields, index, name);
    // Every measure can have such a value, and most do.
    if (value === null || (value >= 0 && value < 9) || POSSIBLE[name](value)) return value;
    return this.impossible(fields, index, name);
  }

  impossible(fields: Fields, index: number, name: Measure): null {
    if (this.warned.has(name)) return null;
    this.warned.add(name);
    const value = fields.get(index);
    const mayBeMetres = name === 'depth' && Number(value) > 0 && !isNines(Number(value), 3);
    this.warn(
      `impossible values of ${name}, such as ${quoted(value)} on line ${fields.line}, are read as missing` +
        (mayBeMetres ? '; if the column is in metres, name it under reading.columns.depth_metres' : ''),
    );
    return null;
  }
}
