import { z } from 'zod';
import { consistent, filters } from './earthquakes.js';
import { SCALES } from './filter-words.js';

export const statsQuery = z
  .strictObject({
    ...filters,
    scale: z
      .enum(SCALES, 'expected mag or mw')
      .default('mag')
      .describe('Magnitudes as reported, or the column `mw`.'),
  })
  .superRefine(consistent);
export type StatsQuery = z.infer<typeof statsQuery>;

const count = z.int();
const estimate = z.number().nullable();

export const magnitudeStats = z.object({
  scale: z.enum(SCALES),
  events: count.describe('Those that match, and have a magnitude on this scale.'),
  without_magnitude: count.describe('Those that match, but have none.'),
  not_earthquakes: count.describe('Blasts and the like that `is_earthquake` left out.'),
  mc: estimate.describe(
    'The magnitude of completeness. This and the next four are null with too few events.',
  ),
  events_from_mc: count.nullable(),
  b: estimate,
  b_error: estimate.describe('One standard deviation.'),
  a: estimate.describe('10^(a - b M) events have the magnitude M or more, in the whole span of time.'),
  fit: z.enum(['good', 'poor', 'too_few']),
  problem: z.string().nullable().describe('Unless the fit is good: why not to use it, and what to do.'),
  bins: z
    .array(z.object({ mag: z.number(), count, at_least: count }))
    .describe('Bins of 0.1 by their middle. `at_least` adds all higher bins.'),
});
export type MagnitudeStats = z.infer<typeof magnitudeStats>;

/** A row of sql/api/earthquakes/magnitudes.sql. */
export interface MagnitudeCount {
  is_earthquake: boolean;
  tenths: number | null;
  events: number;
}
