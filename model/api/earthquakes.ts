import { z } from 'zod';
import { toNumber } from '../numbers.js';
import { decimal, inOrder, keyPart, next, paging, text, timeRange } from './parameters.js';

const BOX = 'expected west,south,east,north in degrees, such as -125,32,-114,42';
const edges = z
  .tuple([decimal(-180, 180), decimal(-90, 90), decimal(-180, 180), decimal(-90, 90)])
  .refine(([, south, , north]) => south <= north);

const bbox = z.string(BOX).transform((given, context) => {
  const { data } = edges.safeParse(given.split(',').map(toNumber));
  if (!data) context.addIssue({ code: 'custom', message: BOX });
  const [west, south, east, north] = data ?? [0, 0, 0, 0];
  return { west, south, east, north };
});

const filters = {
  ...timeRange,
  min_mag: decimal(-100, 100).optional().describe('The least magnitude, included.'),
  max_mag: decimal(-100, 100).optional().describe('The greatest magnitude, included.'),
  min_depth: decimal(-100, 7000).optional().describe('The least depth in km, included.'),
  max_depth: decimal(-100, 7000).optional().describe('The greatest depth in km, included.'),
  region: text.optional().describe('A whole region name, in any case.'),
  mag_type: text.optional().describe('Such as ml or mww, in any case.'),
  event_type: text.optional().describe('Such as earthquake or quarry blast, in any case.'),
  bbox: bbox.optional().describe('west,south,east,north. A west greater than east crosses the antimeridian.'),
};
const ordered = inOrder(['from', 'to'], ['min_mag', 'max_mag'], ['min_depth', 'max_depth']);

export const earthquakeFilter = z.strictObject(filters).superRefine(ordered);
export type EarthquakeFilter = z.infer<typeof earthquakeFilter>;

export const earthquakeQuery = z
  .strictObject({
    ...filters,
    order: z.enum(['time', 'mag']).default('time').describe('The latest first, or the strongest.'),
    format: z.enum(['json', 'geojson']).default('json'),
    ...paging(z.tuple([z.number().min(-1e9).max(1e9), keyPart.time, keyPart.bigint])),
  })
  .superRefine(ordered);
export type EarthquakeQuery = z.infer<typeof earthquakeQuery>;

export const earthquake = z.object({
  earthquake_id: z.string().describe("The star's 64-bit key."),
  event_id: z.string(),
  time: z.date(),
  latitude: z.number(),
  longitude: z.number(),
  depth: z.number().nullable().describe('In km.'),
  mag: z.number().nullable(),
  mag_type: z.string().nullable(),
  event_type: z.string().nullable(),
  status: z.string().nullable(),
  detail: z.string().nullable(),
  region: z.string().nullable(),
});
export type Earthquake = z.infer<typeof earthquake>;

export const featureCollection = z.object({
  type: z.literal('FeatureCollection'),
  features: z.array(
    z.object({
      type: z.literal('Feature'),
      id: z.string(),
      geometry: z.object({ type: z.literal('Point'), coordinates: z.array(z.number()).length(2) }),
      properties: earthquake,
    }),
  ),
  next,
});

export const INTERVALS = ['year', 'month', 'day', 'hour'] as const;
export type Interval = (typeof INTERVALS)[number];

const count = z.int();
const measures = {
  count,
  mean_mag: z.number().nullable(),
  max_mag: z.number().nullable(),
  mean_depth: z.number().nullable(),
};
const counts = z.array(z.object({ name: z.string().nullable(), count }));

export const earthquakeSummary = z.object({
  target: z.string(),
  published: z.boolean().describe('False until a run has published a star on the target.'),
  totals: z.object({ ...measures, first: z.date().nullable(), last: z.date().nullable() }),
  regions: counts.describe('The 1,000 with the most events.'),
  mag_types: counts,
  interval: z.enum(INTERVALS),
  periods: z.array(z.object({ start: z.date(), count })).describe('Each interval that has events.'),
  magnitudes: z
    .array(z.object({ mag: z.number(), count, at_least: count }))
    .describe('Bins of 0.1 by their lower edge. `at_least` adds all higher bins.'),
  cell_degrees: z.number(),
  cells: z
    .array(z.object({ latitude: z.number(), longitude: z.number(), ...measures }))
    .describe('Each square of the map that has events, at their mean position.'),
});
export type EarthquakeSummary = z.infer<typeof earthquakeSummary>;
