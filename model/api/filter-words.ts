// Apart from the schemas, so that the dashboard and the command line can import it without them.

/** Each filter of the earthquakes: its label on the form, and what it means. */
export const FILTER_WORDS = {
  from: ['From', 'The earliest time, included. With no zone it is UTC.'],
  to: ['To', 'The end, excluded. A date alone covers that whole day.'],
  min_mag: ['Magnitude from', 'The least magnitude, included.'],
  max_mag: ['Magnitude to', 'The greatest magnitude, included.'],
  min_depth: ['Depth from', 'The least depth in km, included.'],
  max_depth: ['Depth to', 'The greatest depth in km, included.'],
  country: [
    'Country',
    'A whole country name, such as Indonesia, in any case. It includes the events off its coast.',
  ],
  plate: ['Plate', 'A whole `tectonic_plate`, such as North America, in any case.'],
  seismic_region: ['Seismic region', 'A whole Flinn-Engdahl region name, in any case.'],
  region: ['Region', 'The end of the place name, whole and in any case.'],
  catalogue: ['Catalogue', 'The source of the fact row, such as usgs, in any case.'],
  net: ['Network', 'Such as ci or us, in any case.'],
  mag_type: ['Magnitude type', 'Such as ml or mww, in any case.'],
  event_type: ['Event type', 'Such as earthquake or quarry blast, in any case.'],
  is_earthquake: ['Show', 'true for earthquakes, false for blasts and the like, or any.'],
  mainshocks: ['Mainshocks only', 'Keeps the mainshocks alone. Without `built_in_context` there are none.'],
  sequence_id: ['Sequence', "A mainshock's key, for all the earthquakes of its sequence."],
  bbox: ['Box', 'west,south,east,north. A west greater than east crosses the antimeridian.'],
  latitude: ['Latitude', 'Of the centre of a circle.'],
  longitude: ['Longitude', 'Of the centre of a circle.'],
  radius_km: ['Radius in km', 'Of that circle, in km along the surface.'],
} as const;
export type FilterName = keyof typeof FILTER_WORDS;
export const FILTER_NAMES = Object.keys(FILTER_WORDS) as FilterName[];

export const CIRCLE = ['latitude', 'longitude', 'radius_km'] as const;

export const SCALES = ['mag', 'mw'] as const;

export const INTERVALS = ['year', 'month', 'day', 'hour'] as const;
export type Interval = (typeof INTERVALS)[number];

const MOST_PERIODS = 10_000;
const LEAST_DAYS = { year: 365, month: 28, day: 1, hour: 1 / 24 };

/** The intervals that cut so many milliseconds into few enough periods, the finest last. */
export const intervalsFor = (span: number): Interval[] =>
  INTERVALS.filter(
    (interval) => interval === 'year' || !(span / 86_400_000 / LEAST_DAYS[interval] > MOST_PERIODS),
  );

/** The API's refusal of a filter, such as `from: must not be later than to`, as a sentence with other names for the filters. */
export const refusalIn = (nameOf: (filter: FilterName) => string, message: string): string =>
  `${message
    .replace(/^\w+(?=:)|(?<=than |needs | and )\w+/g, (word) =>
      word in FILTER_WORDS ? nameOf(word as FilterName) : word,
    )
    .replace(': expected ', ' must be ')
    .replace(': ', ' ')}.`;
