import { z } from 'zod';
import { isTimeZone, zoneName } from '../time.js';

/** A number with its unit. `as` gets it as a whole count of the smallest unit. A bare number would be ambiguous. */
export function quantity<T>(
  units: Record<string, number>,
  example: string,
  as: (count: number, unit: string) => T,
) {
  const error = `expected a number and a unit (${Object.keys(units).join(', ')}), such as ${example}`;
  return z.string({ error }).transform((text, context) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(text.trim()) ?? [];
    if (Object.hasOwn(units, unit)) return as(Math.round(Number(amount) * (units[unit] as number)), unit);
    context.addIssue({ code: 'custom', message: error });
    return z.NEVER;
  });
}

export const TIME_UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** In milliseconds. */
export const duration = quantity(TIME_UNITS, '15s', Number);
export const positiveDuration = duration.refine((ms) => ms > 0, 'must be more than zero');

/** The setting, or null for `off`. */
export const orOff = <T extends z.ZodType>(setting: T) =>
  z.preprocess((value) => (value === 'off' || value === false ? null : value), setting.nullable());

export const durationOrOff = orOff(duration);

/** In bytes. */
export const size = z.preprocess(
  (value) => (typeof value === 'number' ? `${value}B` : value),
  quantity({ B: 1, KB: 1000, KiB: 1024, MB: 1_000_000, MiB: 1024 ** 2 }, '10KB', Number).refine(
    (bytes) => bytes > 0,
    'must be more than zero',
  ),
);

export const zone = z
  .string()
  .refine(isTimeZone, 'expected a zone such as UTC, UTC+7 or Asia/Jakarta')
  .overwrite(zoneName);
