import type { Data, Table } from 'apache-arrow';
import { copyOut } from '../../../adapters/postgres/copy-out.js';
import { type Connection, one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { DayRange, Piece } from '../../../model/earthquakes/plan.js';
import type { Medians } from '../../../model/earthquakes/star.js';
import { TerminalError } from '../../../model/errors.js';
import { byKey, type Part } from '../../../model/tables.js';
import { EVENT_JOINS, EVENT_VALUES, toStar } from '../../../transforms/earthquakes/facts.js';
import { ContextIndex } from '../../../transforms/earthquakes/nearest.js';

export type Write = (table: string, rows: Table) => Promise<Part>;

export interface EventWork {
  ranges: DayRange[];
  medians: Medians;
  /** The kinds of context that are stored. */
  context: ContextKind[];
  withinKm: number | null;
}

/** Neighbouring ranges are one condition, so that Postgres tests few of them on each row. */
function inRanges(ranges: DayRange[]): string {
  const starts = ranges.filter((range, i) => ranges[i - 1]?.to !== range.from);
  const ends = ranges.filter((range, i) => ranges[i + 1]?.from !== range.to);
  const at = (day = 0) => `to_timestamp(${day * 86_400})`;
  return starts.map(({ from }, i) => `time >= ${at(from)} AND time < ${at(ends[i]?.to)}`).join(' OR ');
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

  const slots = { ranges: inRanges(ranges) };
  const sizeOf = (batch: number) => ranges[batch]?.rows ?? 0;
  const streams = [
    copyOut(db, sql('earthquakes/build/events', slots), EVENT_VALUES, sizeOf),
    copyOut(second, sql('earthquakes/build/event-joins', slots), EVENT_JOINS, sizeOf),
  ];
  async function next(rows: number | undefined): Promise<Record<string, Data>> {
    const batches = await Promise.all(streams.map(async (stream) => (await stream.next()).value ?? {}));
    if (batches.some((batch) => Object.values<Data>(batch)[0]?.length !== rows)) {
      throw new TerminalError(
        'The tables in Postgres were changed from outside during the run. Run it again.',
      );
    }
    return Object.assign({}, ...batches);
  }

  const pieces: Piece[] = [];
  for (const { rows, fingerprint } of ranges) {
    const events = await next(rows);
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
  await next(undefined);
  return pieces;
}
