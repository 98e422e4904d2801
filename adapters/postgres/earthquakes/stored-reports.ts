// Reads an event's reports and versions, ranked by the very query that a run uses.
import {
  STORED_COLUMNS,
  type StoredReport,
  type StoredVersion,
  type Values,
} from '../../../model/earthquakes/explanation.js';
import { sql } from '../../sql/statements.js';
import { type Pool, transaction } from '../pool.js';
import { listContested, prepareEvents, rankContested } from './event-load.js';

const values = ['coalesce(source, catalogue) AS catalogue', 'extra', ...STORED_COLUMNS.slice(1)].join(', ');

const valuesOf = ({ extra, ...row }: Values): Values => ({
  ...row,
  ...JSON.parse((extra as string | null) ?? '{}'),
});

/** `key` is the id as a key, if it may be one. */
export const storedKeys = async (db: Pool, id: string, key?: string): Promise<string[]> =>
  (await db.query<{ key: string }>(sql('earthquakes/explain/keys'), [id, key])).rows.map((row) => row.key);

/** With those that they have superseded. */
export const storedReports = (pool: Pool, keys: bigint[]): Promise<StoredReport[]> =>
  transaction(pool, async (db) => {
    const reports = (await db.query(sql('earthquakes/explain/reports', { values }), [keys.map(String)])).rows;
    await prepareEvents(db);
    await db.query(sql('earthquakes/explain/contest', { keys: reports.map(({ key }) => key).join() }));
    await listContested(db);
    await rankContested(db, []);
    const versions = (await db.query(sql('earthquakes/explain/versions', { values }))).rows.map(
      ({ key, merit, files, ...row }): StoredVersion => ({ key, merit, files, values: valuesOf(row) }),
    );
    return reports.map(({ key, superseded_by, withdrawn, ...row }) => ({
      key,
      superseded_by,
      withdrawn,
      values: valuesOf(row),
      versions: versions.filter((version) => version.key === key),
    }));
  });
