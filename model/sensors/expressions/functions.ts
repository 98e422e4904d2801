// What pipelines add to CEL, and what takes the place of the library's own where that would mislead.
import { DateTime, Info } from 'luxon';
import { RE2JS } from 're2js';
import { decimalSum, rounded } from '../../numbers.js';
import { zoneName } from '../../time.js';

/** It would compare as false with everything, and so silence a rule. */
export class NotANumber extends Error {
  constructor() {
    super('it comes to something that is not a number, as 0 / 0 does');
  }
}

export function defined<T>(value: T): T {
  if (Number.isNaN(value)) throw new NotANumber();
  return value;
}

export const isNumber = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint';

export const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': decimalSum,
  '-': (a, b) => decimalSum(a, -b),
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** Each function, with how many numbers it may be given. */
export const OF_NUMBERS: Record<string, [work: (...numbers: number[]) => number, ...counts: number[]]> = {
  exp: [Math.exp, 1],
  ln: [Math.log, 1],
  log10: [Math.log10, 1],
  sqrt: [Math.sqrt, 1],
  abs: [Math.abs, 1],
  floor: [Math.floor, 1],
  ceil: [Math.ceil, 1],
  round: [(number, digits = 0) => rounded(number, digits), 1, 2],
  pow: [Math.pow, 2],
  min: [Math.min, 2, 3, 4],
  max: [Math.max, 2, 3, 4],
};

export const OF_LISTS: Record<string, [step: (a: number, b: number) => number, ofNone: number]> = {
  min: [Math.min, Infinity],
  max: [Math.max, -Infinity],
  sum: [decimalSum, 0],
};

/** For `==`, as in `when`: devices write 1, true and "1" for the same thing. */
export function alike(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(alike);
  const meansNumber =
    typeof value === 'boolean' ||
    (typeof value === 'string' && /^-?\d/.test(value) && `${Number(value)}` === value);
  return meansNumber ? Number(value) : value;
}

const QUARTER_HOUR_MS = 900_000;
const offsets = new Map<string, { quarter: number; ms: number }>();

/** The time at which UTC's clocks show what the zone's show now. The library's own way depends on the machine's zone. */
export function inZone(time: Date, zone: string): Date {
  const quarter = Math.floor(+time / QUARTER_HOUR_MS);
  let offset = offsets.get(zone);
  if (offset?.quarter !== quarter) {
    const known = Info.normalizeZone(zoneName(zone));
    if (!known.isValid) throw new RangeError(`there is no time zone ${zone}`);
    offset = { quarter, ms: known.offset(+time) * 60_000 };
    offsets.set(zone, offset);
  }
  return new Date(+time + offset.ms);
}

/** So does its reading of a text with no zone, and it takes 31 February. A number is epoch seconds. */
export function timeOf(given: unknown): Date {
  if (given instanceof Date) return given;
  const isText = typeof given === 'string';
  const ms = isNumber(given) ? Math.round(Number(given) * 1000) : NaN;
  const time = new Date(
    isText && /\d:\d.*(Z|[+-]\d\d:?\d\d)$/i.test(given.slice(0, 40))
      ? +DateTime.fromISO(given.replace(' ', 'T'))
      : ms,
  );
  if (Number.isNaN(+time))
    throw new RangeError(
      'timestamp() needs epoch seconds, or a time with its zone such as 2025-03-10T10:00:00Z',
    );
  return time;
}

export const dayOfYear = (time: Date): bigint =>
  BigInt(DateTime.fromJSDate(time, { zone: 'UTC' }).ordinal - 1);

const patterns = new Map<string, RE2JS>();

/** RE2 takes time in proportion to the text, whatever the pattern. The library's own `matches` may take for ever. */
export function patternOf(text: string): RE2JS {
  if (!patterns.has(text)) patterns.set(text, RE2JS.compile(text));
  return patterns.get(text) as RE2JS;
}
