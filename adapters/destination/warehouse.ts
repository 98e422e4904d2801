import { TerminalError } from '../../model/errors.js';
import {
  type Days,
  type Declared,
  declaredIn,
  type Part,
  type TableGroup,
  type TableSpec,
} from '../../model/tables.js';
import { sql } from '../sql/statements.js';
import type { ObjectStore } from './store.js';

/** Timestamps are Dates. Keys, and integers that a double would round, are bigints. */
export interface QueryResult {
  columns: string[];
  rows: unknown[][];
}

/** Values for the `@name` places of a query. */
export type QueryParameters = Record<string, string | number | bigint | boolean | Date>;

export interface Statement {
  text: string;
  values: QueryParameters;
}

/** A query with too many rows to hold. `onBatch` gets a few at a time, and is waited for. */
export interface Scan extends Statement {
  signal: AbortSignal;
  onBatch(batch: QueryResult): Promise<void>;
}

/** How a table differs from what the publication `base` left in it, where it keeps some of that. */
export interface Delta {
  base: string;
  /** How many that left. */
  rows: number;
  added: Part[];
  /** The partitions of the parts that are gone. */
  removed: Days[];
}

/** DuckDB or BigQuery. A publication's id has only letters, digits and `_`. Every method is safe to repeat. */
export interface Warehouse {
  readonly billsQueries: boolean;
  /** The publication that readers see, if there is one. */
  published(group: TableGroup): Promise<string | undefined>;
  /** False when tables or views are not as this release describes them, or are known not to be these `parts`. */
  isCurrent(group: TableGroup, parts: Record<string, string[]>): Promise<boolean>;
  /** Gives a group that another release published this release's columns, tables and views, once. Call it before reading. */
  upgrade(group: TableGroup): Promise<void>;
  /** The user's extra columns, as they are published. */
  declaredColumns(group: TableGroup): Promise<Declared['columns']>;
  /** Fails if a table or column of the user's making has a name that the group declares. */
  refuseTakenNames(group: TableGroup): Promise<void>;
  /** Makes the group's tables readable, whatever was lost of them, and gives a text that changes when they do. */
  stamp(group: TableGroup): Promise<string>;
  /** Stages one table's parts where readers do not see them. With a `delta`, it may stage only what is added. */
  load(
    group: TableGroup,
    publication: string,
    table: TableSpec,
    parts: Part[],
    signal?: AbortSignal,
    delta?: Delta,
  ): Promise<void>;
  /** Takes the rows that a table already holds out of what is staged for it, and gives how many are left. */
  dropHeld(group: TableGroup, publication: string, table: TableSpec): Promise<number>;
  /** Shows all of the group's staged tables at once, and drops those that it no longer declares. `deltas` are those of the loads. */
  publish(group: TableGroup, publication: string, deltas?: Record<string, Delta | undefined>): Promise<void>;
  /** Drops everything staged for the group, so that a publisher that was given up on cannot publish later. */
  dropStaged(group: TableGroup): Promise<void>;
  /** Drops the tables of a group that has no views, and all that is staged for it. */
  drop(group: TableGroup): Promise<void>;
  /** SQL on the published tables and views, by their bare names. With `only`, no other group need be readable. */
  query(text: string, parameters?: QueryParameters, only?: TableGroup): Promise<QueryResult>;
  /** The same for statements that a user has typed. It refuses those whose effect would not last. */
  execute(text: string): Promise<QueryResult>;
  /** All of a scan's rows are from one publication, however long it takes. */
  scan(scan: Scan): Promise<void>;
  close(): Promise<void>;
}

/** What a target is made of. */
export interface Destination {
  store: ObjectStore;
  warehouse: Warehouse;
  /** The address of the emulator that holds the store, if one does. */
  fakeGcs?: string;
  /** Checks that both can be used, and creates what is ours to create. */
  prepare(): Promise<void>;
}

/** `dataset` is where the tables are, as SQL names it. */
export function viewQuery(group: TableGroup, view: string, dataset: string): string {
  const declared = Object.keys(declaredIn(group).columns).map((column) => `, f.${column}`);
  return sql(`${group.name}/views/${view}`, { dataset, declared: declared.join('') });
}

export const integerFor = (column: string, value: bigint): number | bigint =>
  column.endsWith('_id') || !Number.isSafeInteger(Number(value)) ? value : Number(value);

export class NothingPublished extends TerminalError {
  constructor() {
    super('Nothing is published on this target yet. Start with: quakeline run --input <files>');
  }
}
