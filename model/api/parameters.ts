// The kinds of parameter that routes share. Each arrives as text.

import { DateTime } from 'luxon';
import { z } from 'zod';
import { toNumber } from '../numbers.js';
import { FILTER_WORDS } from './filter-words.js';

export function decimal(min: number, max: number) {
  const error = `expected a number from ${min} to ${max}`;
  return z.preprocess(toNumber, z.number(error).min(min, error).max(max, error));
}

export function whole(min: number, max: number) {
  const error = `expected a whole number from ${min} to ${max}`;
  return z.preprocess(toNumber, z.int(error).min(min, error).max(max, error));
}

/** Postgres cannot compare text that holds a NUL. */
export const text = z
  .string('expected one value')
  .min(1, 'is empty; leave it out to match everything')
  .max(1000)
  .refine((given) => !given.includes('\0'), 'holds a NUL character');

/** The midnight that ends a day which was given as a date alone. */
class DayEnd extends Date {}

function instant(dayEdge: 'start' | 'end') {
  const error = 'expected an ISO 8601 date or time, such as 2024-06-01 or 2024-06-01T12:00:00Z';
  return z.string(error).transform((given, context) => {
    // A URL reads the + of an offset as a space.
    const iso = given.replace(/^(.{10}) /, '$1T').replace(/ (?=\d\d(:?\d\d)?$)/, '+');
    const time = DateTime.fromISO(iso, { zone: 'utc' });
    if (!/^\d{4}-\d\d-\d\d(T|$)/.test(iso) || !time.isValid || time.year < 1) {
      context.addIssue({ code: 'custom', message: error });
      return z.NEVER;
    }
    const isDayEnd = dayEdge === 'end' && !iso.includes('T');
    // Warehouses know no year 10000.
    const edge = DateTime.min(time.plus({ days: isDayEnd ? 1 : 0 }), DateTime.utc(9999).endOf('year'));
    return isDayEnd ? new DayEnd(edge.toMillis()) : edge.toJSDate();
  });
}

export const timeRange = {
  from: instant('start').optional().describe(FILTER_WORDS.from[1]),
  to: instant('end').optional().describe(FILTER_WORDS.to[1]),
};

/** A check that the lower end of each range is not past its upper end. */
export const inOrder =
  (...ranges: [low: string, high: string][]) =>
  (query: Record<string, unknown>, context: z.RefinementCtx) => {
    for (const [low, high] of ranges) {
      const last = Number(query[high]) - (query[high] instanceof DayEnd ? 1 : 0);
      if (Number(query[low]) > last) {
        context.addIssue({
          code: 'custom',
          path: [low],
          message: `must not be ${low === 'from' ? 'later' : 'greater'} than ${high}`,
        });
      }
    }
  };

export const BAD_CURSOR = 'is not one that this list gave; follow `next` as it is';

/** Where a page ends: the sort key of its last row. */
export type Cursor = (string | number | null | number[])[];

export const encodeCursor = (cursor: Cursor): string =>
  Buffer.from(JSON.stringify(cursor)).toString('base64url');

function decodeCursor(given: string): unknown {
  try {
    return JSON.parse(Buffer.from(given, 'base64url').toString());
  } catch {
    return undefined;
  }
}

export const PAGE_ROWS = 100;
export const pageRows = whole(1, 10_000);

/** `key` is the shape of the list's sort key. */
export const paging = <Key extends Cursor>(key: z.ZodType<Key>) => ({
  limit: pageRows.default(PAGE_ROWS).describe('The most rows in a page.'),
  cursor: z
    .string(BAD_CURSOR)
    .transform((given, context) => {
      const { data } = key.safeParse(decodeCursor(given));
      if (!data) context.addIssue({ code: 'custom', message: BAD_CURSOR });
      return data ?? z.NEVER;
    })
    .optional()
    .describe('Where to go on, as `next` gives it.'),
});

/** The parts that sort keys are made of. */
export const keyPart = {
  text: z.string().refine((given) => !given.includes('\0')),
  int: z.int32().min(0),
  bigint: z
    .string()
    .regex(/^-?\d{1,19}$/)
    .refine((given) => Math.abs(Number(given)) < 2 ** 63),
  time: z.iso.datetime({ offset: true }).refine((given) => !given.startsWith('0000')),
};

export interface Page<Row> {
  rows: Row[];
  /** Missing on the last page. */
  cursor?: Cursor;
}

export const next = z.string().nullable().describe('The path of the next page, or null on the last.');
export const pageOf = <Row extends z.ZodType>(row: Row) => z.object({ data: z.array(row), next });

export const fault = z.object({
  error: z.string(),
  parameter: z.string().optional().describe('The parameter at fault, in a 400.'),
});

/** A response as a client has it after JSON.parse. */
export type Parsed<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Parsed<T[K]> } : T;
