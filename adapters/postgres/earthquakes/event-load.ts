// The steps by which parsed rows become events. All of them work in one transaction, on the tables of `prepareEvents`.
import { OPTIONAL_COLUMNS } from '../../../model/earthquakes/input.js';
import { MOST_LISTED } from '../../../model/earthquakes/report.js';
import type { WithdrawnEvent } from '../../../model/earthquakes/run-report.js';
import { TerminalError } from '../../../model/errors.js';
import { sql } from '../../sql/statements.js';
import { copyIn } from '../copy-in.js';
import { type Connection, one } from '../pool.js';
import { maskOf, VERSION_COLUMNS } from './version-columns.js';

const columns = VERSION_COLUMNS.join(', ');
const optional = Object.keys(OPTIONAL_COLUMNS);

/** What an event's row takes from one of its versions. */
const CHOSEN = ['point', 'time', 'latitude', 'longitude', 'time_precision', 'other_magnitudes', ...optional];
const values = [...CHOSEN, 'extra'].join(', ');

const takeOut = (keys: string) => sql('earthquakes/revisions/take-out', { keys, values });

export async function analyzeEvents(db: Connection): Promise<void> {
  const columns = 'time, status, superseded_by, withdrawn';
  await db.query(sql('earthquakes/extract/analyze', { table: 'earthquake', columns }));
}

/** Says whether the catalogue is empty. */
export const prepareEvents = async (db: Connection): Promise<boolean> =>
  (await one<{ empty: boolean }>(db, sql('earthquakes/revisions/prepare'))).empty;

/** Stores the versions among some rows in COPY's format. Gives the number of rows that were no new version. */
export async function mergeParsed(
  db: Connection,
  parsed: AsyncIterable<Uint8Array> | undefined,
  empty: boolean,
): Promise<number> {
  const copyTo = (table: string) =>
    sql('earthquakes/extract/copy', { table: `${table} (${columns})`, freeze: empty });
  if (parsed && empty) {
    await db.query(sql('earthquakes/extract/bulk-load/begin'));
    await copyIn(db, copyTo('earthquake'), parsed);
    await db.query(sql('earthquakes/extract/bulk-load/end', { columns }));
    await analyzeEvents(db);
  } else if (parsed) {
    await copyIn(db, copyTo('incoming'), parsed);
  }
  type Merged = { rows: number; versions: number };
  const { rows, versions } = await one<Merged>(db, sql('earthquakes/extract/merge', { columns }));
  return rows - versions;
}

/** Coming after the merge, this spares the versions that a new reading gives too. */
export async function dropOrphans(db: Connection): Promise<void> {
  await db.query(
    sql('earthquakes/revisions/drop-orphans', { take_out: takeOut('SELECT earthquake_id FROM orphan') }),
  );
}

export async function listContested(db: Connection): Promise<void> {
  await db.query(sql('earthquakes/extract/list-contested', { columns, event_type: maskOf(['event_type']) }));
}

/** Says whether that has contested any more ids. */
export async function withdrawMissing(db: Connection, run: number): Promise<boolean> {
  let contested = (await db.query(sql('earthquakes/revisions/unwithdraw'))).rowCount ?? 0;
  const overwrites = await db.query({
    text: sql('earthquakes/revisions/overwrites'),
    values: [run],
    rowMode: 'array',
  });
  const withdraw = sql('earthquakes/extract/withdraw', { few: sql('earthquakes/revisions/few') });
  for (const overwrite of overwrites.rows) contested += (await db.query(withdraw, overwrite)).rowCount ?? 0;
  return contested > 0;
}

/** What has become of the contested events. */
export interface Outcome {
  /** Their new versions. */
  arrivals: number;
  new: number;
  /** A new version has won. */
  improved: number;
  /** A known version has won: one that the run's files have, or another. */
  restored: number;
  reverted: number;
  removed: number;
}

/** `given` are the files that the run has brought. */
export async function rankContested(db: Connection, given: number[]): Promise<void> {
  await db.query(sql('earthquakes/extract/rank', { given: given.join(), optional: optional.join(', ') }));
}

export async function rebuildContested(db: Connection, given: number[], empty: boolean): Promise<Outcome> {
  await rankContested(db, given);
  const choices = CHOSEN.map((column) =>
    sql('earthquakes/extract/choice', {
      column,
      mask: maskOf([column === 'other_magnitudes' ? 'mag' : column]),
    }),
  );
  await db.query(
    sql('earthquakes/extract/rebuild', {
      take_out: takeOut('TABLE contested UNION TABLE vacated UNION SELECT own_id FROM ranked'),
      chosen: values,
      choices: choices.join(',\n'),
    }),
  );
  const { collision, ...outcome } = await one<Outcome & { collision: string | null }>(
    db,
    sql('earthquakes/extract/outcome', { empty, values }),
  );
  if (collision)
    throw new TerminalError(`The events ${collision} have the same 64-bit key. Change the id of one.`);
  return outcome;
}

export async function listWithdrawn(db: Connection) {
  type Row = Omit<WithdrawnEvent, 'time'> & { total: number; time: Date };
  const { rows } = await db.query<Row>(sql('earthquakes/revisions/withdrawn'), [MOST_LISTED]);
  return {
    withdrawn: rows[0]?.total ?? 0,
    withdrawn_events: rows.map(({ total: _, ...event }) => ({ ...event, time: event.time.toISOString() })),
  };
}

/** What two exports imply never changes, so each pair is compared once, when the second of them arrives. */
export async function compareExports(db: Connection, run: number): Promise<void> {
  const pairs = await db.query({
    text: sql('earthquakes/extract/export-pairs'),
    values: [run],
    rowMode: 'array',
  });
  for (const pair of pairs.rows) await db.query(sql('earthquakes/extract/reidentify'), pair);
}
