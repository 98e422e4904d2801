import { z } from 'zod';
import { toNumber } from '../numbers.js';
import { byKey } from '../tables.js';
import {
  CIRCLE,
  FILTER_NAMES,
  FILTER_WORDS,
  type FilterName,
  INTERVALS,
  type Interval,
} from './filter-words.js';
import { DIRECTIONS, ORDERS, type Order } from './orders.js';
import {
  BAD_CURSOR,
  decimal,
  inOrder,
  keyPart,
  next,
  PAGE_ROWS,
  paging,
  text,
  timeRange,
} from './parameters.js';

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

const KEY = 'expected the key of an earthquake, which is a whole number';

const schemas = {
  ...timeRange,
  min_mag: decimal(-100, 100),
  max_mag: decimal(-100, 100),
  min_depth: decimal(-100, 7000),
  max_depth: decimal(-100, 7000),
  country: text,
  plate: text,
  seismic_region: text,
  region: text,
  catalogue: text,
  net: text,
  mag_type: text,
  event_type: text,
  is_earthquake: z.enum(['true', 'false', 'any'], 'expected true, false or any'),
  mainshocks: z.enum(['true', 'false'], 'expected true or false'),
  sequence_id: z.string(KEY).refine((given) => keyPart.bigint.safeParse(given).success, KEY),
  bbox,
  latitude: decimal(-90, 90),
  longitude: decimal(-180, 180),
  radius_km: decimal(0, 20_000),
} satisfies Record<FilterName, z.ZodType>;

export const filters = byKey(FILTER_NAMES, (name) =>
  schemas[name].optional().describe(FILTER_WORDS[name][1]),
) as {
  [Name in FilterName]: z.ZodOptional<(typeof schemas)[Name]>;
};
export type EarthquakeFilter = z.infer<z.ZodObject<typeof filters>>;

/** Checks the filters that go together. */
export function consistent(query: Record<string, unknown>, context: z.RefinementCtx): void {
  inOrder(['from', 'to'], ['min_mag', 'max_mag'], ['min_depth', 'max_depth'])(query, context);
  const missing = CIRCLE.filter((name) => query[name] === undefined);
  const given = CIRCLE.find((name) => query[name] !== undefined);
  if (given && missing.length > 0)
    context.addIssue({ code: 'custom', path: [given], message: `needs ${missing.join(' and ')} too` });
}

export const filterQuery = z.strictObject(filters).superRefine(consistent);

export const summaryQuery = z
  .strictObject({
    ...filters,
    interval: z
      .enum(INTERVALS, `expected one of ${INTERVALS.join(', ')}`)
      .optional()
      .describe(
        'Of the periods. By default it suits their span. A longer one is taken where they would be over 10,000.',
      ),
  })
  .superRefine(consistent);
export type SummaryQuery = z.infer<typeof summaryQuery>;

/** The last event's value in the sorted column, its time and its key. */
const sortKey = z.tuple([
  z.union([z.number().min(-1e9).max(1e9), keyPart.text]).nullable(),
  keyPart.time,
  keyPart.bigint,
]);
export type SortKey = z.infer<typeof sortKey>;

const BY_NAME: Order[] = ['country', 'seismic_region', 'plate'];
const { limit, cursor } = paging(sortKey);

export const earthquakeQuery = z
  .strictObject({
    ...filters,
    order: z
      .enum(Object.keys(ORDERS) as Order[])
      .default('time')
      .describe('What to sort by. Events without that value come last, and ties are sorted by time.'),
    direction: z.enum(DIRECTIONS).optional().describe('By default asc for names, and otherwise desc.'),
    format: z.enum(['json', 'geojson', 'csv']).default('json'),
    limit: limit
      .unwrap()
      .optional()
      .describe(`The most events to send. By default ${PAGE_ROWS}, or as CSV all that match.`),
    cursor,
  })
  .superRefine(consistent)
  .refine(
    ({ order, cursor }) => {
      const value = cursor?.[0] ?? null;
      return value === null || typeof value === (BY_NAME.includes(order) ? 'string' : 'number');
    },
    { path: ['cursor'], error: BAD_CURSOR },
  );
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
  country: z.string().nullable().describe('At sea, that of the nearest coast within 370 km.'),
  seismic_region: z.string().nullable().describe('The Flinn-Engdahl region.'),
  tectonic_plate: z.string().nullable(),
  catalogue: z.string().nullable().describe('The source of these values, such as usgs.'),
  net: z.string().nullable().describe('The network that contributed them.'),
  time_precision: z.string().nullable().describe('The finest part of the time that is known, such as day.'),
  offshore_km: z.number().nullable().describe('The distance to the nearest coast. 0 on land.'),
  is_earthquake: z.boolean().nullable().describe('False for a blast, a collapse and the like.'),
  mw: z.number().nullable().describe('The moment magnitude, as reported or as converted.'),
  mw_source: z.string().nullable().describe('Such as mww (usgs) or converted mb (usgs).'),
  is_mainshock: z.boolean().nullable(),
  sequence_id: z.string().nullable().describe("The mainshock's key."),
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
  countries: counts,
  plates: counts,
  seismic_regions: counts,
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

/** How finely a summary cuts time and the map. */
export interface Resolution {
  interval: Interval;
  /** What the digits YYYYMMDDHH are divided by, to leave those of the interval. */
  period_unit: number;
  cell_degrees: number;
}

/** A row of sql/api/earthquakes/summary.sql. */
export interface Group {
  grouped_by: 'all' | 'region' | 'names' | 'period' | 'tenths' | 'cell';
  region: string | null;
  country: string | null;
  seismic_region: string | null;
  tectonic_plate: string | null;
  mag_type: string | null;
  tenths: number | null;
  events: number;
  mean_mag: number | null;
  max_mag: number | null;
  mean_depth: number | null;
  mean_latitude: number;
  mean_longitude: number;
  first_time: Date;
  last_time: Date;
}
