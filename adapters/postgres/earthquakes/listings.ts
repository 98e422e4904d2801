import type { Choice, ListedPortion, Listing, Portion } from '../../../model/earthquakes/portions.js';
import { sql } from '../../sql/statements.js';
import { copyIn } from '../copy-in.js';
import { type Connection, one, type Pool, type Queryable, transaction } from '../pool.js';
import type { ParsedChunk } from './parsed-rows.js';
import { type Run, renewLease } from './runs.js';

export const newFileIds = async (db: Queryable, count: number): Promise<number[]> =>
  (await one<{ ids: number[] }>(db, sql('earthquakes/portions/new-file-ids'), [count])).ids;

export async function sweepParsed(db: Connection): Promise<void> {
  await db.query(sql('earthquakes/portions/sweep'));
}

/** It gives way to whatever holds a lock, since the next run sweeps too. */
export const sweepAfterFailure = (pool: Pool): Promise<void> =>
  transaction(pool, async (db) => {
    await db.query(sql('earthquakes/runs/evictable'));
    await db.query(sql('earthquakes/portions/set-lock-timeout'));
    await sweepParsed(db);
  }).catch(() => {});

export async function saveListing(
  db: Connection,
  run: Run,
  choice: Choice,
  portions: Portion[],
): Promise<void> {
  await sweepParsed(db);
  const numbered = portions.map((portion) => JSON.stringify(portion));
  await db.query(sql('earthquakes/portions/save-listing'), [run.id, choice, numbered]);
  await renewLease(db, run.key);
}

export async function dropListing(db: Queryable, id: number): Promise<void> {
  await db.query(sql('earthquakes/portions/drop-listing'), [id]);
}

async function portionsOf(db: Queryable, run: Run, number?: number): Promise<ListedPortion[]> {
  type Row = Omit<ListedPortion, keyof Portion> & { portion: Portion };
  const { rows } = await db.query<Row>(sql('earthquakes/portions/portions'), [run.id, number]);
  return rows.map(({ portion, ...state }) => ({ ...portion, ...state }));
}

export async function listingOf(db: Queryable, run: Run): Promise<Listing | undefined> {
  const portions = await portionsOf(db, run);
  const [listing] = (await db.query<Listing>(sql('earthquakes/portions/listing'), [run.id])).rows;
  if (portions.some((portion) => portion.listing !== listing?.id))
    throw new Error('The input was listed again');
  return listing && { ...listing, portions };
}

export const waitingPortion = async (db: Queryable, run: Run, number: number) =>
  (await portionsOf(db, run, number)).find((portion) => portion.attempt === null);

/** Makes the ranges of a file one portion that has yet to be parsed. */
export async function joinRanges(db: Queryable, ranges: ListedPortion[]): Promise<void> {
  const [{ listing, files }] = ranges as [ListedPortion];
  const numbers = ranges.map(({ number }) => number);
  await db.query(sql('earthquakes/portions/join-ranges'), [listing, numbers, { files }]);
}

export const newAttempt = async (db: Queryable): Promise<number> =>
  (await one<{ attempt: number }>(db, sql('earthquakes/portions/new-attempt'))).attempt;

/** Adds all of a chunk but its events. */
export async function addParsed(db: Connection, { listing, aliases, rejects }: ParsedChunk): Promise<void> {
  const tables = { parsed_chunk: listing, parsed_alias: aliases, parsed_reject: rejects };
  for (const [table, rows] of Object.entries(tables))
    if (rows.length > 0) await copyIn(db, sql('earthquakes/extract/copy', { table, freeze: false }), [rows]);
}

/** Does nothing if another attempt has marked the portion, or its listing is void. */
export async function markPortion(
  db: Queryable,
  { listing, number, range }: ListedPortion,
  { attempt, results, parsed }: Pick<ListedPortion, 'attempt' | 'results' | 'parsed'>,
): Promise<void> {
  const json = [results ?? undefined, range, parsed].map((value) => JSON.stringify(value));
  await db.query(sql('earthquakes/portions/mark'), [listing, number, attempt, ...json]);
}
