import type { Data, Table } from 'apache-arrow';
import { copyOut, copyOutAll } from '../../../adapters/postgres/copy-out.js';
import { type Connection, one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { DayRange, Piece, Plan } from '../../../model/earthquakes/plan.js';
import { DIM_CONTEXT, DIM_LOCATION, type Medians, SOURCES } from '../../../model/earthquakes/star.js';
import { byKey, type ColumnType, type Part, rowsIn } from '../../../model/tables.js';
import { toArrow } from '../../../transforms/arrow.js';
import { toContext } from '../../../transforms/earthquakes/context/dimension.js';
import { joinByPoint } from '../../../transforms/earthquakes/context/join.js';
import { EVENT_JOINS, EVENT_VALUES, starOf } from '../../../transforms/earthquakes/facts.js';
import { ContextIndex } from '../../../transforms/earthquakes/nearest.js';
import { type ContextWork, contextOf } from './event-context.js';
import { forTheRun } from './for-the-run.js';
import { conditionOf, rowsInRange } from './rows-in-range.js';

export type Write = (table: string, rows: Table) => Promise<Part>;

export interface EventWork extends ContextWork, Pick<Plan, 'context' | 'groups'> {
  medians: Medians;
  /** Whether any reports are. */
  merged: boolean;
}

async function indexOf(db: Connection, kind: ContextKind): Promise<ContextIndex> {
  const { points } = await one<{ points: number }>(db, sql('earthquakes/build/context-size', { kind }));
  const types = { latitude: 'float', longitude: 'float', key: 'bigint' } as const;
  const query = sql('earthquakes/build/context-points', { kind });
  const { latitude, longitude, key } = await copyOutAll(db, query, types, points);
  return new ContextIndex(latitude?.values, longitude?.values, key?.values);
}

const indexesOf = forTheRun<Map<string, ContextIndex>>();

async function openIndexes(
  db: Connection,
  { context, settings }: EventWork,
): Promise<Map<string, ContextIndex>> {
  const indexes = new Map<string, ContextIndex>();
  for (const kind of settings.within_km === null ? [] : context)
    indexes.set(`${kind}_id`, await indexOf(db, kind));
  return indexes;
}

/** For all of a task's ranges at once, since any one's points are spread over the whole table. */
async function storedContext(
  db: Connection,
  { ranges, context }: EventWork,
): Promise<Record<string, Data>[]> {
  if (context.length === 0) return [];
  const points = ranges.map((range) => sql('earthquakes/build/points', { range: conditionOf(range) }));
  const query = sql('earthquakes/build/event-context', { points: points.join(' UNION ALL ') });
  const found = [];
  for await (const batch of copyOut(db, query, { point: 'bigint', ...EVENT_JOINS }, rowsIn(ranges) + 1))
    found.push(batch);
  return found;
}

function eventsIn(db: Connection, range: DayRange, { merged }: EventWork): Promise<Record<string, Data>> {
  const slots = { range: conditionOf(range) };
  const query = sql('earthquakes/build/events', {
    ...slots,
    unmerged: merged ? sql('earthquakes/build/unmerged', slots) : '',
  });
  return rowsInRange(db, range, query, { ...EVENT_VALUES, point: 'bigint' });
}

/** One piece for each range, of whose events alone it reads. */
export async function eventPieces(db: Connection, work: EventWork, write: Write): Promise<Piece[]> {
  const { ranges, medians, groups, settings } = work;
  const indexes = await indexesOf(work.run, () => openIndexes(db, work));
  const stored = await storedContext(db, work);

  async function pieceOf(range: DayRange): Promise<Piece> {
    const { rows, fingerprint, from } = range;
    const events = await eventsIn(db, range, work);
    const column = (name: string) => events[name] as Data;
    Object.assign(events, joinByPoint(column('point'), stored, Object.keys(EVENT_JOINS)));
    const { geography, values } = await contextOf(db, work, range, events);
    const drafts: Piece['drafts'] = {};
    for (const [kind, found] of values) {
      const { keys, table } = toContext(kind, found, column(`${kind}_id`));
      events[`${kind}_id`] = keys;
      drafts[kind] = [await write(DIM_CONTEXT[kind].name, table)];
    }
    for (const [key, index] of indexes) {
      events[key] = index.fill(
        column(key),
        column('latitude'),
        column('longitude'),
        settings.within_km as number,
      );
    }
    const { tables, sharedLocations } = starOf(events, medians, { groups, geography });
    const parts: Piece['parts'] = {};
    for (const [table, built] of Object.entries(tables)) parts[table] = [await write(table, built)];
    if (sharedLocations.numRows > 0) drafts.location = [await write(DIM_LOCATION.name, sharedLocations)];
    const matched = byKey(CONTEXT_KINDS, (kind) => rows - column(`${kind}_id`).nullCount);
    return { fingerprint, from, parts, drafts, matched };
  }

  const pieces: Piece[] = [];
  for (const range of ranges) pieces.push(await pieceOf(range));
  return pieces;
}

/** One piece of earthquake_sources for each range. */
export async function sourcePieces(db: Connection, ranges: DayRange[], write: Write): Promise<Piece[]> {
  const types = byKey(Object.keys(SOURCES.columns), (name) => SOURCES.columns[name]?.type as ColumnType);
  const pieces: Piece[] = [];
  for (const range of ranges) {
    const reports = await rowsInRange(
      db,
      range,
      sql('earthquakes/build/sources', { range: conditionOf(range) }),
      types,
    );
    const parts = { [SOURCES.name]: [await write(SOURCES.name, toArrow(SOURCES, reports))] };
    pieces.push({ fingerprint: range.fingerprint, parts });
  }
  return pieces;
}
