import type { Data, Table } from 'apache-arrow';
import { copyOut } from '../../../adapters/postgres/copy-out.js';
import { type Connection, one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { DayRange, Piece } from '../../../model/earthquakes/plan.js';
import { type Medians, SOURCES } from '../../../model/earthquakes/star.js';
import { byKey, type ColumnType, type Part } from '../../../model/tables.js';
import { nulls, toArrow } from '../../../transforms/arrow.js';
import { EVENT_JOINS, EVENT_VALUES, toStar } from '../../../transforms/earthquakes/facts.js';
import { ContextIndex } from '../../../transforms/earthquakes/nearest.js';
import { type Query, rowsByRange } from './rows-by-range.js';

export type Write = (table: string, rows: Table) => Promise<Part>;

export interface EventWork {
  ranges: DayRange[];
  medians: Medians;
  /** The kinds of context that are stored. */
  context: ContextKind[];
  withinKm: number | null;
}

async function indexOf(db: Connection, kind: ContextKind): Promise<ContextIndex> {
  const { points } = await one<{ points: number }>(db, sql('earthquakes/build/context-size', { kind }));
  const types = { latitude: 'float', longitude: 'float', key: 'bigint' } as const;
  const query = sql('earthquakes/build/context-points', { kind });
  const { value: all } = await copyOut(db, query, types, () => points + 1).next();
  return new ContextIndex(all.latitude.values, all.longitude.values, all.key.values);
}

/** One piece for each range. Events and their context keys stream side by side, on two connections. */
export async function eventPieces(
  [db, second]: [Connection, Connection],
  work: EventWork,
  write: Write,
): Promise<Piece[]> {
  const { ranges, withinKm } = work;
  const indexes = new Map<string, ContextIndex>();
  for (const kind of withinKm === null ? [] : work.context)
    indexes.set(`${kind}_id`, await indexOf(db, kind));

  const queries: Query[] = [[db, 'earthquakes/build/events', EVENT_VALUES]];
  if (work.context.length > 0) queries.push([second, 'earthquakes/build/event-joins', EVENT_JOINS]);
  const pieces: Piece[] = [];
  for await (const [{ rows, fingerprint }, events] of rowsByRange(ranges, queries)) {
    for (const key of Object.keys(EVENT_JOINS)) events[key] ??= nulls('bigint', rows);
    const column = (name: string) => events[name] as Data;
    for (const [key, index] of indexes) {
      events[key] = index.fill(column(key), column('latitude'), column('longitude'), withinKm as number);
    }
    const parts: Piece['parts'] = {};
    for (const [table, built] of Object.entries(toStar(events, work.medians)))
      parts[table] = [await write(table, built)];
    pieces.push({
      fingerprint,
      parts,
      matched: byKey(CONTEXT_KINDS, (kind) => rows - column(`${kind}_id`).nullCount),
    });
  }
  return pieces;
}

/** One piece of earthquake_sources for each range. */
export async function sourcePieces(db: Connection, ranges: DayRange[], write: Write): Promise<Piece[]> {
  const types = byKey(Object.keys(SOURCES.columns), (name) => SOURCES.columns[name]?.type as ColumnType);
  const pieces: Piece[] = [];
  for await (const [{ fingerprint }, reports] of rowsByRange(ranges, [
    [db, 'earthquakes/build/sources', types],
  ])) {
    pieces.push({
      fingerprint,
      parts: { [SOURCES.name]: [await write(SOURCES.name, toArrow(SOURCES, reports))] },
    });
  }
  return pieces;
}
