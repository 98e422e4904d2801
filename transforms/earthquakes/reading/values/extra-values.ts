// The user's extra columns.
import type { ExtraReading } from '../../../../model/earthquakes/extra-columns.js';
import { type Fields, keywordIn, quoted, unlessFaulty } from '../../../text/fields.js';
import { storable } from '../../../utf8.js';
import { plainName } from '../column-aliases.js';
import type { TimeReader } from '../times/times.js';
import type { NumberReader } from './numbers.js';

/** Gives undefined for a value of another type. */
type ValueReader = (fields: Fields, index: number) => string | number | boolean | null | undefined;

/** Only an empty cell is no text, since NA and None are likely names of the user's categories. */
const text: ValueReader = (fields, index) => storable(fields.get(index)) || null;

function boolean(fields: Fields, index: number): boolean | null | undefined {
  const word = keywordIn(fields, index);
  if (word === null) return null;
  return /^(true|t|yes|y|1(\.0)?)$/.test(word) || (/^(false|f|no|n|0(\.0)?)$/.test(word) ? false : undefined);
}

/** The exact name comes first, so that `zone` and `Zone #` can be told apart. */
function indexOf(names: string[], wanted: string): number {
  const plain = plainName(wanted);
  return names.includes(wanted) || !plain ? names.indexOf(wanted) : names.map(plainName).indexOf(plain);
}

/**
 * Gives those that the file has as a JSON object, and adds their places to `used`. A value that does not fit is
 * read as missing, since a rejected row would take a published earthquake away for the sake of a note on it.
 */
export function extraReader(
  names: string[],
  extra: ExtraReading,
  { numbers, times, warn }: { numbers: NumberReader; times: TimeReader; warn(warning: string): void },
  used: Set<number>,
): (fields: Fields) => string | undefined {
  const float: ValueReader = (fields, index) => unlessFaulty(() => numbers.float(fields, index, '', true));
  const readers: Record<ExtraReading[string]['type'], [expected: string, read: ValueReader]> = {
    text: ['text', text],
    boolean: ['true or false', boolean],
    float: ['numbers', float],
    bigint: [
      'whole numbers of up to 15 digits',
      (fields, index) => {
        const value = float(fields, index);
        return value === null || Number.isSafeInteger(value) ? value : undefined;
      },
    ],
    timestamp: [
      'times',
      (fields, index) => {
        const time = unlessFaulty(() => times.other(fields, index, ''));
        return typeof time === 'number' ? new Date(time).toISOString() : time;
      },
    ],
  };
  const present = Object.entries(extra).flatMap(([name, { from, type }]) => {
    const index = from.map((wanted) => indexOf(names, wanted)).find((at) => at >= 0);
    return index === undefined ? [] : { name, index, type, warned: false };
  });
  if (present.length === 0) return () => undefined;
  for (const { index } of present) used.add(index);

  function valueIn(fields: Fields, column: (typeof present)[number]) {
    const [expected, read] = readers[column.type];
    const value = read(fields, column.index);
    if (value === undefined && !column.warned) {
      column.warned = true;
      warn(
        `values of ${column.name} that are not ${expected}, such as ${quoted(fields.get(column.index))} on line ${fields.line}, are read as missing`,
      );
    }
    return value ?? null;
  }
  return (fields) =>
    JSON.stringify(Object.fromEntries(present.map((column) => [column.name, valueIn(fields, column)])));
}
