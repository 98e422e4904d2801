// The library: the pure functions that runs and pipelines are made of. See docs/development/library.md.
export type { ContextRow, EventRow, InputFile, Reject } from '../model/earthquakes/input.js';
export type { RunReport } from '../model/earthquakes/run-report.js';
export type { RunRequest } from '../model/earthquakes/run-settings.js';
export { IMPUTED, type Medians, STAR } from '../model/earthquakes/star.js';
export type { TableSpec } from '../model/tables.js';
export { columnsOf, toArrow, toColumn } from './arrow.js';
export { ContextIndex } from './earthquakes/nearest.js';
export { type Place, splitPlace } from './earthquakes/place.js';
export { pointOf } from './earthquakes/point.js';
export { readInput } from './earthquakes/reading/read-input.js';
export { EVENT_BATCH, eventColumns, impute, toStar } from './earthquakes/star.js';
export { hashOf } from './hash.js';
export { fromParquet, toParquet } from './parquet.js';
export * as sensors from './sensors/index.js';
