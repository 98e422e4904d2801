import { z } from 'zod';

/** A day, or a time that is UTC unless it has an offset. */
const dayOrTime = z.union([z.iso.date(), z.iso.datetime({ offset: true, local: true })], {
  error: 'expected a date such as 2024-06-01, or a time such as 2024-06-01T12:00:00Z',
});

export const fetchRange = z.object({ from: dayOrTime.optional(), to: dayOrTime.optional() });

/** The `fetch` section of quakeline.yaml. */
export const fetchSettings = z.strictObject({
  /** Whether every run starts with a fetch. */
  enabled: z.boolean().default(false),
  from: dayOrTime.optional(),
  url: z
    .url({ protocol: /^https?$/ })
    .regex(/^[^@?#]+$/, 'expected a URL with no password and no query')
    .default('https://earthquake.usgs.gov/fdsnws/event/1/'),
});

/** Event times in epoch milliseconds, from `start` up to but not including `end`. */
export interface Span {
  start: number;
  end: number;
}

/** The service cuts times to whole seconds, so it is asked about this span, and includes both of its bounds. */
export const inWholeSeconds = ({ start, end }: Span): Span => ({
  start: Math.floor(start / 1000) * 1000,
  end: Math.ceil(end / 1000) * 1000,
});

/** The events of a span: all of them, or those updated at `since` or later. */
export interface EventQuery extends Span {
  since: number | null;
}

/** A span whose events are held as they stood at `asOf`, by the service's clock. */
export interface FetchedSpan extends Span {
  asOf: number;
}

export interface FetchReport {
  events: number;
  files: number;
}
