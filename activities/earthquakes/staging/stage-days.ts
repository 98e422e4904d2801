// Runs in a thread: turns the reports of some days into staged rows.
import { readFile } from 'node:fs/promises';
import { type Data, Table } from 'apache-arrow';
import { copyOutAll, decodeRows } from '../../../adapters/postgres/copy-out.js';
import { ParsedDays } from '../../../adapters/postgres/earthquakes/parsed-days.js';
import { withSession } from '../../../adapters/postgres/earthquakes/sessions.js';
import { VERSION_COLUMNS, VERSION_TYPES } from '../../../adapters/postgres/earthquakes/version-columns.js';
import type { DatabaseAddress } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { free, largeBuffers } from '../../../adapters/threads/buffers.js';
import { ChangedFromOutside, type Day } from '../../../model/earthquakes/plan.js';
import { STAGED_REPORTS } from '../../../model/earthquakes/sources.js';
import { rowsIn } from '../../../model/tables.js';
import { toArrow } from '../../../transforms/arrow.js';
import {
  earthquakeFlags,
  locationKeys,
  momentMagnitudes,
  timeKeys,
} from '../../../transforms/earthquakes/staging.js';
import { toParquet } from '../../../transforms/parquet.js';
import { type Lookups, lookUp } from './look-up.js';

interface StagingJob extends Lookups {
  database: DatabaseAddress;
  partitions: { from: number; days: Day[] }[];
  /** The files of the events that this run has parsed. */
  parsed: string[];
}

/** It leaves out the columns that the settings do not call for, which the models then see as empty. */
export async function toStaged(
  job: Lookups,
  partition: number,
  reports: Record<string, Data>,
): Promise<Table> {
  const values = {
    ...reports,
    ...timeKeys(reports.time as Data),
    ...locationKeys(reports),
    ...earthquakeFlags(reports),
    ...momentMagnitudes(reports, job.settings.mw_relations),
    ...(await lookUp(job, reports)),
    partition: new Int32Array(reports.time?.length ?? 0).fill(partition),
  };
  const columns = Object.entries(STAGED_REPORTS.columns).filter(([name]) => name in values);
  return toArrow({ ...STAGED_REPORTS, columns: Object.fromEntries(columns) }, values);
}

/** For each list of days, their reports. One session reads them all. */
async function fromPostgres(database: DatabaseAddress, wanted: Day[][]): Promise<Record<string, Data>[]> {
  if (wanted.flat().length === 0) return [];
  return withSession(database, async (db) => {
    const found = [];
    for (const days of wanted) {
      const slots = { columns: VERSION_COLUMNS.join(', '), days: days.map(({ day }) => day).join() };
      const reports = await copyOutAll(
        db,
        sql('earthquakes/staging/reports', slots),
        VERSION_TYPES,
        rowsIn(days),
      );
      if (reports.time?.length !== rowsIn(days)) throw new ChangedFromOutside();
      found.push(reports);
    }
    return found;
  });
}

/** Emits a Parquet file for each partition. A day is read from Postgres unless the parsed rows are all that it has there. */
export async function stageDays(job: StagingJob, emit: (item: { content: Uint8Array }) => Promise<void>) {
  const parsed = new ParsedDays(job.partitions.flatMap(({ days }) => days));
  for (const path of job.parsed) {
    const rows = await readFile(path).catch(() => Buffer.alloc(0));
    parsed.add(rows);
    free(largeBuffers({ rows }));
  }

  const others = job.partitions.map(({ days }) => days.filter((day) => !parsed.hasAll(day)));
  const stored = await fromPostgres(job.database, others);
  for (const { from, days } of job.partitions) {
    const whole = days.filter((day) => parsed.hasAll(day));
    const tables = [];
    for (const reports of [
      decodeRows(parsed.take(whole), VERSION_TYPES, rowsIn(whole)),
      ...stored.splice(0, 1),
    ])
      tables.push(await toStaged(job, from, reports));
    await emit({ content: toParquet(new Table(tables.flatMap(({ batches }) => batches))) });
  }
}
