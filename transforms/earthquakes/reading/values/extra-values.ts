// The user's extra columns.
import type { ExtraReading } from '../../../../model/earthquakes/extra-columns.js';
import { type Fields, keywordIn, quoted, RowFault } from '../../../text/fields.js';
import { plainName } from '../column-aliases.js';
import type { TimeReader } from '../times/times.js';
import type { NumberReader } from './numbers.js';

type ValueReader = (fields: Fields, index: number, name: string) => string | number | boolean | null;

/** Postgres's JSON has neither NUL nor half a surrogate pair. */
const UNSTORABLE = /[\0\p{Cs}]/gu;

/** Only an empty cell is no text, since NA and None are likely names of the user's categories. */
const text: ValueReader = (fields, index) => fields.get(index).replace(UNSTORABLE, '\uFFFD') || null;

const boolean: ValueReader = (fields, index, name) => {
  const word = keywordIn(fields, index);
  if (word === null) return null;
  if (/^(true|t|yes|y|1(\.0)?)$/.test(word)) return true;
  if (/^(false|f|no|n|0(\.0)?)$/.test(word)) return false;
  throw new RowFault(`${name} ${quoted(fields.get(index))} is not true or false, yes or no, or 1 or 0`);
};

/** The exact name comes first, so that `zone` and `Zone #` can be told apart. */
function indexOf(names: string[], wanted: string): number {
  const plain = plainName(wanted);
  return names.includes(wanted) || !plain ? names.indexOf(wanted) : names.map(plainName).indexOf(plain);
}

/** Gives those that the file has as a JSON object, and adds their places to `used`. */
export function extraReader(
  names: string[],
  extra: ExtraReading,
  { numbers, times }: { numbers: NumberReader; times: TimeReader },
  used: Set<number>,
): (fields: Fields) => string | undefined {
  const float: ValueReader = (fields, index, name) => numbers.float(fields, index, name, true);
  const readers: Record<ExtraReading[string]['type'], ValueReader> = {
    text,
    boolean,
    float,
    bigint(fields, index, name) {
      const value = float(fields, index, name);
      if (value === null || Number.isSafeInteger(value)) return value;
      throw new RowFault(`${name} ${quoted(fields.get(index))} is not a whole number of up to 15 digits`);
    },
    timestamp(fields, index, name) {
      const time = times.other(fields, index, name);
      return time === null ? null : new Date(time).toISOString();
    },
  };
  const present = Object.entries(extra).flatMap(([name, { from, type }]) => {
    const index = from.map((wanted) => indexOf(names, wanted)).find((at) => at >= 0);
    return index === undefined ? [] : { name, index, read: readers[type] };
  });
  if (present.length === 0) return () => undefined;
  for (const { index } of present) used.add(index);
  return (fields) =>
    JSON.stringify(
      Object.fromEntries(present.map(({ name, index, read }) => [name, read(fields, index, name)])),
    );
}
