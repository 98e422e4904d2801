import { z } from 'zod';
import { toNumber } from '../numbers.js';
import { isMapping } from '../overlay.js';
import { LONGEST_NAME, UNSTORABLE } from './names.js';

export const MOST_LISTED = 100_000;

const text = z
  .string()
  .max(1000, 'is longer than 1,000 characters')
  .refine((given) => !UNSTORABLE.test(given), 'holds a character that is not text');
const label = z.preprocess((given) => (typeof given === 'number' ? String(given) : given), text);
const degrees = (most: number) => {
  const error = `expected decimal degrees from -${most} to ${most}`;
  return z.preprocess(toNumber, z.number(error).min(-most, error).max(most, error));
};

const shown = z
  .object({ name: label, site: label, latitude: degrees(90), longitude: degrees(180) })
  .partial();
const row = shown.catchall(
  z.union([text, z.number(), z.boolean()], 'expected text, a number, true or false'),
);

/** The columns that notifications and the dashboard show. */
export const SHOWN_COLUMNS = shown.keyof().options;
export type Shown = z.infer<typeof shown>;
export type SensorRow = Shown & Record<string, string | number | boolean | undefined>;
/** By the sensor's id. */
export type SensorTable = Record<string, SensorRow>;

const withoutNulls = (given: unknown) =>
  isMapping(given)
    ? Object.fromEntries(Object.entries(given).filter(([, cell]) => cell !== null))
    : (given ?? {});

/** A pipeline's `sensors`. A file's rows have taken the place of its path before this sees it. */
export const sensorTable = z.preprocess(
  // A step in front lets the editors' schema take the path too.
  (given) => given,
  z
    .record(
      z.string(),
      z.preprocess(withoutNulls, row),
      'expected columns by sensor, or the path of a CSV file',
    )
    .superRefine((table, context) => {
      const ids = Object.keys(table);
      const refuse = (message: string, ...path: string[]) =>
        context.addIssue({ code: 'custom', path, message });
      if (ids.length > MOST_LISTED) refuse(`has more than the limit of ${MOST_LISTED} sensors`);
      const bad = ids.find((id) => id.trim() === '' || id.length > LONGEST_NAME || UNSTORABLE.test(id));
      if (bad !== undefined) refuse(`a sensor's id is text of 1 to ${LONGEST_NAME} characters`, bad);
    }),
) as z.ZodType<SensorTable>;

export const rowOf = (table: SensorTable | undefined, sensor: string): SensorRow | undefined =>
  table && Object.hasOwn(table, sensor) ? table[sensor] : undefined;

/** What an expression knows as `sensor`. */
export const sensorVariable = (table: SensorTable | undefined, id: string): SensorRow => ({
  ...rowOf(table, id),
  id,
});

export const columnsOf = (table: SensorTable = {}): string[] => [
  ...new Set(Object.values(table).flatMap(Object.keys)),
];
