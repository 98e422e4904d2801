import { added, type Column, optional, required, type TableGroup, type TableSpec } from '../tables.js';
import { CONTEXT_COLUMNS, type ContextKind, PUBLISHED_COLUMNS } from './input.js';

/** The columns whose empty values take their catalogue's median. */
export const IMPUTED = ['nst', 'gap', 'dmin', 'horizontal_error', 'mag_error', 'mag_nst'] as const;
export type Imputed = (typeof IMPUTED)[number];
/** Null for a column that has no value anywhere. */
export type Medians = Record<Imputed, number | null>;

const ownKey = required('bigint', "A hash of the row's other columns.");
const contextKey = (kind: ContextKind): Column => ({
  ...optional('bigint', `The ${kind} context at the epicentre. Null where there is none.`),
  references: `dim_${kind}`,
});

export const FACT: TableSpec = {
  name: 'fact_earthquake',
  description:
    'One row is one earthquake that is neither deleted nor superseded, as its preferred source reports it.',
  key: 'earthquake_id',
  cluster: ['time', 'event_type', 'mag_type', 'earthquake_id'],
  columns: {
    earthquake_id: required('bigint', "A hash of the event's catalogue and id."),
    time_id: { ...required('bigint', 'The origin time.'), references: 'dim_time' },
    location_id: { ...required('bigint', 'The epicentre and its place name.'), references: 'dim_location' },
    demographic_id: contextKey('demographic'),
    infrastructure_id: contextKey('infrastructure'),
    geological_id: contextKey('geological'),
    historical_id: contextKey('historical'),
    depth: optional('float', "Depth in km. Negative above the network's datum."),
    mag: optional('float', 'Magnitude, on the scale in mag_type.'),
    mag_type: optional('text', 'The magnitude scale, in lower case, such as ml, mb or mww.'),
    nst: optional('int', 'Stations used for the location.'),
    gap: optional('float', 'The largest azimuthal gap between those stations, in degrees.'),
    dmin: optional('float', 'Distance to the nearest station, in degrees.'),
    rms: optional('float', 'Root mean square of the travel-time residuals, in seconds.'),
    horizontal_error: optional('float', 'Uncertainty of the epicentre, in km.'),
    depth_error: optional('float', 'Uncertainty of the depth, in km.'),
    mag_error: optional('float', 'Standard error of the magnitude.'),
    mag_nst: optional('int', 'Stations used for the magnitude.'),
    event_id: required('text', "The catalogue's id for the event, in lower case."),
    event_type: optional(
      'text',
      'In lower case, such as earthquake or quarry blast: the first that any report gives.',
    ),
    status: optional('text', 'In lower case, such as automatic or reviewed.'),
    ...Object.fromEntries(
      IMPUTED.map((column) => [
        `${column}_imputed`,
        required('boolean', `True where ${column} was empty and holds a median.`),
      ]),
    ),
    catalogue: added('text', 'The source of this row, such as usgs or emsc.'),
    time_precision: added(
      'text',
      'The finest part of the time that is known: year, month, day, hour, minute or second.',
    ),
    net: added('text', 'The network that reported the event, such as ci or us.'),
    is_earthquake: added(
      'boolean',
      'False for a blast, a collapse and the like. True where the type is not known.',
    ),
    mw: added('float', 'The moment magnitude, as reported or as converted. Null where there is neither.'),
    mw_source: added(
      'text',
      'The scale and source that mw is from, such as mww (usgs) or converted mb (usgs).',
    ),
    is_mainshock: added(
      'boolean',
      'False for a foreshock or an aftershock. Null for what is no earthquake or has no magnitude.',
    ),
    sequence_id: added(
      'bigint',
      "The earthquake_id of the sequence's mainshock. Null where is_mainshock is.",
    ),
    time: { ...added('timestamp', 'The origin time, as in dim_time.'), copiedBy: 'time_id' },
    updated: added('timestamp', 'When the source last changed its report, if it says so.'),
  },
};

/** The columns of the view `earthquakes` that hold what a source reported. The others are derived. */
export const REPORTED = [
  'event_id',
  'catalogue',
  'time',
  'time_precision',
  'latitude',
  'longitude',
  ...Object.keys(PUBLISHED_COLUMNS),
  'detail',
  'region',
];

/** SQL for one of those, in which a median counts as no value. */
export const reportedValue = (column: string): string =>
  IMPUTED.some((imputed) => imputed === column) ? `IF(${column}_imputed, NULL, ${column})` : column;

export const SOURCES: TableSpec = {
  name: 'earthquake_sources',
  description: 'One row is one report of an earthquake that several sources report.',
  key: 'report_id',
  added: true,
  cluster: ['earthquake_id'],
  columns: {
    report_id: required('bigint', 'The earthquake_id that the report has when it stands alone.'),
    earthquake_id: { ...required('bigint', "The earthquake's fact row."), references: FACT.name },
    preferred: required('boolean', 'True for the report that the fact row holds.'),
    catalogue: required('text', 'The source of the report.'),
    event_id: required('text', "The source's own id, in lower case."),
    time: required('timestamp', "The source's origin time."),
    latitude: required('float', 'Degrees north, -90 to 90.'),
    longitude: required('float', 'Degrees east, -180 to 180.'),
    depth: optional('float', 'Depth in km.'),
    mag: optional('float', 'Magnitude, on the scale in mag_type.'),
    mag_type: optional('text', 'The magnitude scale, in lower case.'),
    event_type: added('text', 'The type that this source gives, in lower case.'),
  },
};

/** From the built-in context, and null without it. */
export const LOCATION_CONTEXT = {
  country: added(
    'text',
    'The country of the epicentre or, at sea, of the nearest coast within 370 km. No legal boundary.',
  ),
  seismic_region: added('text', 'The Flinn-Engdahl region, in upper case.'),
  nearest_town: added('text', 'The nearest town of about 1,000 people or more, however far.'),
  nearest_town_km: added('float', 'The distance to that town, in km.'),
  plate_boundary_km: added('float', 'The distance to the nearest plate boundary, in km.'),
  tectonic_regime: added('text', 'One of active, stable, subduction and volcanic.'),
  offshore_km: added('float', 'The distance to the nearest coast, in km, however far. 0 on land.'),
};

export const DIM_LOCATION: TableSpec = {
  name: 'dim_location',
  description: 'One row is one epicentre under one place name.',
  key: 'location_id',
  cluster: ['region', 'location_id'],
  columns: {
    location_id: required('bigint', 'A hash of latitude, longitude, detail and region.'),
    latitude: required('float', 'Degrees north, -90 to 90.'),
    longitude: required('float', 'Degrees east, -180 to 180.'),
    detail: optional('text', 'The place name up to its last comma.'),
    region: optional('text', 'The place name after its last comma, with US states and MX spelled out.'),
    ...LOCATION_CONTEXT,
  },
};

export const DIM_TIME: TableSpec = {
  name: 'dim_time',
  description: 'One row is one instant at which an event began.',
  key: 'time_id',
  cluster: ['time'],
  columns: {
    time_id: required('bigint', 'A hash of the time.'),
    time: required('timestamp', 'The origin time, to the millisecond.'),
    year: required('int', 'The year, in UTC.'),
    month: required('int', '1 to 12, in UTC.'),
    day: required('int', 'The day of the month, in UTC.'),
    hour: required('int', '0 to 23, in UTC.'),
  },
};

function contextTable(kind: ContextKind, ...descriptions: [string, string]): TableSpec {
  const values = Object.entries(CONTEXT_COLUMNS[kind]).map(([name, type], i) => [
    name,
    optional(type, descriptions[i] as string),
  ]);
  return {
    name: `dim_${kind}`,
    description: `One row is one distinct pair of ${kind} values.`,
    key: `${kind}_id`,
    cluster: [`${kind}_id`],
    columns: { [`${kind}_id`]: ownKey, ...Object.fromEntries(values) },
  };
}

export const DIM_CONTEXT: Record<ContextKind, TableSpec> = {
  demographic: contextTable(
    'demographic',
    'Built in: the people in towns within 50 km, for each km² of that circle. It leaves out the countryside. From your own data: as given, in its unit.',
    'Built in: Low, Medium or High, by that density of townspeople, which leaves out the countryside. From your own data: as given.',
  ),
  infrastructure: contextTable(
    'infrastructure',
    'As given, such as Industrial.',
    'As given, such as Medium.',
  ),
  geological: contextTable(
    'geological',
    'As given, such as Yes or No. Null when built in, since a plate boundary is not a fault map.',
    "The plate's name. Built in: its full name in MORVEL56.",
  ),
  historical: contextTable(
    'historical',
    "Built in: the star's strictly earlier earthquakes in the same half-degree cell. From your own data: as given.",
    'The greatest of their magnitudes. Null where there is none.',
  ),
};

export const STAR: TableGroup = {
  name: 'earthquakes',
  tables: [FACT, DIM_LOCATION, DIM_TIME, ...Object.values(DIM_CONTEXT), SOURCES],
  views: [
    'earthquakes',
    'view_earthquake_locations',
    'view_region_count',
    'view_earthquake_mag_type_pie',
    'view_country_count',
    'view_seismic_region_count',
    'view_plate_count',
    'view_sequences',
  ],
  mode: 'replace',
  takesModels: true,
};

/** Every column of the star's tables, by name. */
export const STAR_COLUMNS: Record<string, Column> = Object.assign(
  {},
  ...STAR.tables.map(({ columns }) => columns),
);
