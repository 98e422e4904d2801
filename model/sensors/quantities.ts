import { z } from 'zod';

/** A number with its unit, as a whole count of the smallest unit. A bare number would be ambiguous. */
function quantity(units: Record<string, number>, example: string) {
  const error = `expected a number and a unit (${Object.keys(units).join(', ')}), such as ${example}`;
  return z.string({ error }).transform((text, context) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(text.trim()) ?? [];
    if (Object.hasOwn(units, unit)) return Math.round(Number(amount) * (units[unit] as number));
    context.addIssue({ code: 'custom', message: error });
    return z.NEVER;
  });
}

/** In milliseconds. */
export const duration = quantity({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }, '15s');
export const positiveDuration = duration.refine((ms) => ms > 0, 'must be more than zero');

/** The setting, or null for `off`. */
export const orOff = <T extends z.ZodType>(setting: T) =>
  z.preprocess((value) => (value === 'off' || value === false ? null : value), setting.nullable());

export const durationOrOff = orOff(duration);

/** In bytes. */
export const size = z.preprocess(
  (value) => (typeof value === 'number' ? `${value}B` : value),
  quantity({ B: 1, KB: 1000, KiB: 1024, MB: 1_000_000, MiB: 1024 ** 2 }, '10KB').refine(
    (bytes) => bytes > 0,
    'must be more than zero',
  ),
);
