import { z } from 'zod';
import { quantity, TIME_UNITS, zone } from './quantities.js';

const MOST_WINDOWS_PER_READING = 1000;

const WEEK_MS = 7 * TIME_UNITS.d;
/** The mean month, which stands for a calendar month in a size or a slide. */
export const MONTH_MS = 2_629_746_000;

const CALENDAR = { w: 'week', mo: 'month' } as const;

/** What decides where a pipeline's windows lie. Lengths are in milliseconds. */
export interface WindowShape {
  size: number;
  slide: number;
  zone?: string | undefined;
  /** Windows start on a Monday, or on the first of a month. */
  calendar?: (typeof CALENDAR)[keyof typeof CALENDAR] | undefined;
}

const length = quantity({ ...TIME_UNITS, w: WEEK_MS, mo: MONTH_MS }, '15m', (ms, unit) => ({
  ms,
  calendar: CALENDAR[unit as keyof typeof CALENDAR] as WindowShape['calendar'],
}))
  .refine(({ ms }) => ms > 0, 'must be more than zero')
  .refine(
    ({ ms, calendar }) => !calendar || ms % (calendar === 'week' ? WEEK_MS : MONTH_MS) === 0,
    'must be a whole number of weeks or months',
  );

/** A pipeline's `window`. */
export const windowSettings = z
  .strictObject({
    size: length,
    slide: length.optional(),
    zone: zone.optional(),
    time_weighted: z.boolean().optional(),
  })
  .transform(
    ({ size, slide = size, zone, time_weighted }, context): WindowShape & { time_weighted?: true } => {
      const refuse = (message: string) => context.addIssue({ code: 'custom', path: ['slide'], message });
      if ((size.calendar === 'month') !== (slide.calendar === 'month'))
        refuse('months differ in length, so the size and the slide are both in months or neither is');
      else if (slide.ms > size.ms || size.ms / slide.ms > MOST_WINDOWS_PER_READING)
        refuse(`must be between 1/${MOST_WINDOWS_PER_READING} of the size and the size`);
      return {
        size: size.ms,
        slide: slide.ms,
        ...(zone && { zone }),
        ...(slide.calendar && { calendar: slide.calendar }),
        ...(time_weighted && { time_weighted }),
      };
    },
  );
