import { z } from 'zod';
import { duration, orOff, positiveDuration } from './quantities.js';

/** The rule of the alert that a sensor raises by not reporting. */
export const SILENT = 'silent';
/** The rule of the alert that says that a sensor's clock is wrong. */
export const CLOCK = 'clock';

export const severity = z.enum(['warning', 'critical']);
export type Severity = z.infer<typeof severity>;

const KINDS = ['above', 'below', 'rises', 'falls'] as const;

const limit = z
  .strictObject({
    above: z.number(),
    below: z.number(),
    rises: z.number().min(0, 'must not be negative'),
    falls: z.number().min(0, 'must not be negative'),
    within: positiveDuration,
    clear: z.number(),
    hold: duration,
    if: z.string('expected an expression, in quotes'),
    message: z.string().min(1),
    severity,
  })
  .partial();
export type Limit = z.infer<typeof limit>;

const kindsOf = (given: Limit) => KINDS.filter((kind) => given[kind] !== undefined);
export const hasLevel = (given: Limit): boolean => kindsOf(given).length > 0;

/** A sensor's own settings laid over the shared ones. `clear` belongs to its level, so a new level leaves it behind. */
export function ownLimit(shared: Limit, own: Limit | null): Limit {
  // It is exempt.
  if (!own) return {};
  if (!hasLevel(own)) return { ...shared, ...own };
  const { within, hold, if: condition, message, severity } = shared;
  return {
    hold,
    if: condition,
    message,
    severity,
    ...((own.rises ?? own.falls) !== undefined && { within }),
    ...own,
  };
}

function faultOf(given: Limit): { path: string[]; message: string } | undefined {
  const { above, below = -Infinity, rises, falls, within, clear } = given;
  const change = rises ?? falls;
  if (kindsOf(given).length !== 1) return { path: [], message: 'set one of above, below, rises and falls' };
  if (change !== undefined && within === undefined)
    return { path: ['within'], message: 'rises and falls need a span of time, such as within: 15m' };
  if (change === undefined && within !== undefined)
    return { path: ['within'], message: 'goes with rises or falls. To delay an alert, set hold' };
  const [least, greatest] = change === undefined ? [below, above ?? Infinity] : [0, change];
  if (clear !== undefined && (clear < least || clear > greatest))
    return { path: ['clear'], message: 'must lie on the safe side of the threshold' };
  return undefined;
}

export const threshold = limit
  .extend({ hold: duration.prefault('0s'), sensors: z.record(z.string(), orOff(limit)).optional() })
  .superRefine(({ sensors, ...shared }, context) => {
    const check = (given: Limit, ...under: string[]) => {
      const fault = faultOf(given);
      if (fault) context.addIssue({ code: 'custom', ...fault, path: [...under, ...fault.path] });
      return !fault;
    };
    // With no level of its own, a rule holds for the named sensors alone.
    if ((hasLevel(shared) || !sensors) && !check(shared)) return;
    for (const [sensor, own] of Object.entries(sensors ?? {})) {
      if (own) check(ownLimit(shared, own), 'sensors', sensor);
    }
  });
export type Threshold = z.infer<typeof threshold>;
