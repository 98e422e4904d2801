/** What the reading layer makes of a user's file, whatever form it was saved in. */

/** The finest part of a time that a row gives. The time is the start of that part. */
export type TimePrecision = (typeof TIME_PRECISIONS)[number];
export const TIME_PRECISIONS = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const;

/** One version of one event, as a file reports it. Times are whole milliseconds from the epoch. */
export interface EventRow {
  /** Who issued the id; `usgs` unless the file says otherwise. */
  catalogue: string;
  /** Where the agency is not known, a name that files with this header share. It is no part of the event's key. */
  source?: string;
  /** Set where an export gives it. Otherwise it is a hash of the catalogue and the id. */
  key?: bigint;
  /** Lower case, like `mag_type`, `event_type` and `status`. */
  event_id: string;
  time: number;
  /** `second` when left out. */
  time_precision?: TimePrecision;
  latitude: number;
  longitude: number;
  updated: number | null;
  depth: number | null;
  mag: number | null;
  mag_type: string | null;
  /** Those that the row gives beside `mag`, as a JSON object by scale. Left out where it has none. */
  other_magnitudes?: string;
  nst: number | null;
  gap: number | null;
  dmin: number | null;
  rms: number | null;
  net: string | null;
  place: string | null;
  event_type: string | null;
  horizontal_error: number | null;
  depth_error: number | null;
  mag_error: number | null;
  mag_nst: number | null;
  status: string | null;
  location_source: string | null;
  mag_source: string | null;
  /** The values of the extra columns that the file has, as a JSON object. Left out where it has none. */
  extra?: string;
  /** Other ids of the same event, in the same catalogue. */
  aliases: string[] | null;
}

/** The columns that a file may lack. Their order numbers the bits of a stored mask, so only append. */
export const OPTIONAL_COLUMNS = {
  updated: 'timestamp',
  depth: 'float',
  mag: 'float',
  mag_type: 'text',
  nst: 'int',
  gap: 'float',
  dmin: 'float',
  rms: 'float',
  net: 'text',
  place: 'text',
  event_type: 'text',
  horizontal_error: 'float',
  depth_error: 'float',
  mag_error: 'float',
  mag_nst: 'int',
  status: 'text',
  location_source: 'text',
  mag_source: 'text',
} as const;
export type OptionalColumn = keyof typeof OPTIONAL_COLUMNS;

const { place, location_source, mag_source, ...published } = OPTIONAL_COLUMNS;

/** Those of them that the fact table has. */
export const PUBLISHED_COLUMNS = published;

/** Each kind of context file has a latitude, a longitude and these two columns. */
export const CONTEXT_COLUMNS = {
  demographic: { population_density: 'float', urbanization_level: 'text' },
  infrastructure: { building_type: 'text', construction_quality: 'text' },
  geological: { fault_line_nearby: 'text', tectonic_plate: 'text' },
  historical: { previous_earthquakes: 'int', max_magnitude: 'float' },
} as const;
export type ContextKind = keyof typeof CONTEXT_COLUMNS;
export const CONTEXT_KINDS = Object.keys(CONTEXT_COLUMNS) as ContextKind[];

export type ContextColumn = { [Kind in ContextKind]: keyof (typeof CONTEXT_COLUMNS)[Kind] }[ContextKind];
export type ContextValue = number | string | null;
export const CONTEXT_TYPES: Record<ContextColumn, 'float' | 'int' | 'text'> = Object.assign(
  {},
  ...Object.values(CONTEXT_COLUMNS),
);
export const contextColumns = (kind: ContextKind) =>
  Object.keys(CONTEXT_COLUMNS[kind]) as [ContextColumn, ContextColumn];

export type InputKind = 'earthquake' | ContextKind;

/** `first` and `second` are the kind's two columns, in the order of CONTEXT_COLUMNS. */
export interface ContextRow {
  latitude: number;
  longitude: number;
  first: number | string | null;
  second: number | string | null;
}

/** A row that cannot be used. `line` counts from 1 and is where the row starts. */
export interface Reject {
  line: number;
  text: string;
  reason: string;
  /** Set for an event before the year 1 or with no location, which is no fault of the file and is outside the reject budget. */
  excused?: boolean;
}

export interface RowBatch<Row> {
  rows: Row[];
  rejects: Reject[];
}

interface Rows<Row> {
  /** Reads the file from its start, a few hundred rows at a time. */
  batches(): AsyncIterable<RowBatch<Row>>;
  /** What the user should know about how the file was read. Complete once `batches` has ended. */
  warnings: string[];
  /** The names of the columns that nothing reads. */
  unread: string[];
  /** Only for a format whose lines can be read in portions. */
  inPortions?: {
    /** Whether a line looks like a whole row, after which the file may be cut. */
    isRow(line: string): boolean;
    /** Reads a portion, with the formats detected at the start of the file. It throws NeedsWholeFile where that is not enough. */
    batches(portion: FilePortion): AsyncIterable<RowBatch<Row>>;
  };
}

/** Gives a text from its start, each time it is called. */
export type TextSource = (warn: (warning: string) => void) => AsyncIterable<string>;

/** Whole lines of a file. */
export interface FilePortion {
  source: TextSource;
  first: boolean;
  last: boolean;
  /** Is told how many lines the portion had. */
  onEnd(lines: number): void;
}

export interface EventFile extends Rows<EventRow> {
  kind: 'earthquake';
  /** The optional columns that the file has, empty or not. */
  columns: OptionalColumn[];
  /** False when the ids are derived from the rows' values. */
  hasIds: boolean;
}

export interface ContextFile extends Rows<ContextRow> {
  kind: ContextKind;
}

export type InputFile = EventFile | ContextFile;
