// Runs in a thread: streams reports out of Postgres in order of time, and matches them.
import { copyOut } from '../../../adapters/postgres/copy-out.js';
import { withSession } from '../../../adapters/postgres/earthquakes/sessions.js';
import type { Connection, DatabaseAddress } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { MergeSettings } from '../../../model/earthquakes/merge-settings.js';
import type { Partition } from '../../../model/earthquakes/plan.js';
import type { MergeFigures } from '../../../model/earthquakes/run-report.js';
import { MERGED_REPORTS } from '../../../model/earthquakes/sources.js';
import { byKey, rowsIn } from '../../../model/tables.js';
import { type ClockShift, ClockShifts } from '../../../transforms/earthquakes/sources/clock-shifts.js';
import {
  CHANCE_SHIFT,
  matchReports,
  type Rule,
  ranksOf,
} from '../../../transforms/earthquakes/sources/match.js';
import { cutAtLulls, type Reports } from '../../../transforms/earthquakes/sources/reports.js';
import { DAY } from '../../../transforms/text/calendar.js';

const BATCH_ROWS = 100_000;

const COLUMNS = {
  id: 'bigint',
  micros: 'timestamp',
  span: 'float',
  latitude: 'float',
  longitude: 'float',
  mag: 'float',
  code: 'int',
} as const;

export interface MatchJob {
  from: number;
  to: number;
  /** In order of name. */
  sources: { name: string; code: number; rows: number }[];
  settings: MergeSettings;
}

async function ruleOf(db: Connection, { sources, settings }: MatchJob): Promise<Rule> {
  const names = sources.map(({ name }) => name);
  const { rows } = await db.query<{ id: string; sources: string[]; files: number[] }>(
    sql('earthquakes/sources/ties'),
  );
  const ties = rows.map(({ id, ...tied }): [bigint, number[]] => [
    BigInt(id),
    [...tied.sources.map((name) => names.indexOf(name)), ...tied.files.map((file) => -file)],
  ]);
  return { ...settings, ranks: ranksOf(names, settings.prefer), ties: new Map(ties) };
}

async function* reportsOf(db: Connection, { from, to, sources }: MatchJob): AsyncGenerator<Reports> {
  const places = new Map(sources.map(({ code }, place) => [code, place]));
  const query = sql('earthquakes/sources/reports', { from, to });
  for await (const batch of copyOut(db, query, COLUMNS, BATCH_ROWS)) {
    const { micros, code, ...columns } = byKey(Object.keys(COLUMNS) as (keyof typeof COLUMNS)[], (name) =>
      batch[name]?.values.subarray(0, batch[name].length),
    );
    const time = new Float64Array(micros.length).map((_, at) => Math.round(Number(micros[at]) / 1000));
    yield { ...columns, time, source: code.map((one: number) => places.get(one)) };
  }
}

export type Matches = MergeFigures & { shifts: ClockShift[] };

/** Yields batches of reports with their matches, and then fills in `found`. */
async function* matchAll(reader: Connection, job: MatchJob, found: Matches) {
  const rule = await ruleOf(reader, job);
  const shifts = new ClockShifts(job.sources.length, rule, rowsIn(job.sources));
  for await (const reports of cutAtLulls(reportsOf(reader, job), rule.seconds)) {
    const { preferred, merged } = matchReports(reports, rule);
    yield { reports, preferred, ranks: rule.ranks };
    found.merged += merged;
    found.false_matches += matchReports(reports, rule, CHANCE_SHIFT).merged;
    shifts.add(reports);
  }
  found.shifts = shifts.found();
}

/** Not for a thread, as it reads within the caller's transaction. */
export async function countMatches(db: Connection, job: MatchJob): Promise<Matches> {
  const found: Matches = { merged: 0, false_matches: 0, shifts: [] };
  for await (const _ of matchAll(db, job, found));
  return found;
}

/** Emits the rows of merged_reports as Parquet, for each partition that has any. */
export async function encodeMatches(
  job: MatchJob & { database: DatabaseAddress; partitions: Partition[] },
  emit: (part: { content: Uint8Array; rows: number; partition: number }) => Promise<void>,
): Promise<Matches> {
  const [{ toArrow }, { toParquet }] = await Promise.all([
    import('../../../transforms/arrow.js'),
    import('../../../transforms/parquet.js'),
  ]);
  const found: Matches = { merged: 0, false_matches: 0, shifts: [] };
  const newRows = () => ({
    report_id: [] as bigint[],
    earthquake_id: [] as bigint[],
    preferred: [] as boolean[],
    preference: [] as number[],
  });
  let [merged, current] = [newRows(), 0];
  async function flush(): Promise<void> {
    const [rows, partition] = [merged.preferred.length, job.partitions[current++]?.from as number];
    if (rows === 0) return;
    const table = toArrow(MERGED_REPORTS, { ...merged, partition: new Int32Array(rows).fill(partition) });
    merged = newRows();
    await emit({ content: toParquet(table), rows, partition });
  }

  await withSession(job.database, async (db) => {
    for await (const { reports, preferred, ranks } of matchAll(db, job, found)) {
      for (let at = 0; at < preferred.length; at++) {
        const best = preferred[at] as number;
        if (best < 0) continue;
        while ((reports.time[at] as number) >= (job.partitions[current]?.to ?? Infinity) * DAY) await flush();
        merged.report_id.push(reports.id[at] as bigint);
        merged.earthquake_id.push(reports.id[best] as bigint);
        merged.preferred.push(best === at);
        merged.preference.push(best === at ? -1 : (ranks[reports.source[at] as number] as number));
      }
    }
  });
  await flush();
  return found;
}
