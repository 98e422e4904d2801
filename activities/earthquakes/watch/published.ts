import { ParquetTables } from '../../../adapters/duckdb/parquet-tables.js';
import { execute } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { partsOf } from '../../../model/earthquakes/plan.js';
import { FACT, SOURCES } from '../../../model/earthquakes/star.js';
import type { PublishedEarthquake } from '../../../model/earthquakes/watch.js';
import { finite } from '../../../model/numbers.js';
import { recordsOf } from '../../../model/tables.js';
import { iso } from '../../../model/time.js';
import { DAY } from '../../../transforms/text/calendar.js';
import { publishedManifest } from '../manifests.js';
import type { Step } from '../step.js';

/** Only the star knows which reports are one earthquake. Its parts say so without a query that the warehouse would bill. */
async function factsOf(step: Step, reports: { key: string; time: number }[]) {
  const manifest = await publishedManifest(await step.destination());
  if (!manifest) throw new Error('The published star has no manifest, so no watch can be checked.');
  // The preferred report of an earthquake may lie in the day before.
  const from = reports.reduce((earliest, { time }) => Math.min(earliest, time), Infinity) / DAY - 1;
  const partitions = new Set(manifest.partitions.flatMap((days) => (days.to > from ? days.from : [])));
  const parts = await step.parts();
  const pathsOf = (table: string) =>
    parts.files(
      partsOf(manifest.outputs, table).filter(({ partition }) => partitions.has(partition as number)),
    );

  const [facts, sources] = [await pathsOf(FACT.name), await pathsOf(SOURCES.name)];
  const tables = await ParquetTables.open();
  try {
    await tables.show(FACT.name, facts);
    if (sources.length > 0) await tables.show(SOURCES.name, sources);
    const slots = { sources: sources.length > 0 ? SOURCES.name : sql('earthquakes/watch/no-sources') };
    const keys = reports.map(({ key }) => key).join();
    return recordsOf(await tables.query(sql('earthquakes/watch/facts', slots), { keys }, step.signal));
  } finally {
    tables.close();
  }
}

/** The earthquakes from `since` on that may meet a watch, and those that may be watched ones. Postgres must equal the star. */
export async function publishedEarthquakes(step: Step, since: number): Promise<PublishedEarthquake[]> {
  const { watch, merge_sources } = step.run.settings;
  const least = Math.min(...Object.values(watch).map(({ min_mag = -Infinity }) => min_mag));
  const values = [iso(since), finite(least), merge_sources.seconds];
  const reports = await execute<{ key: string; time: number }>(
    step.db,
    'earthquakes/watch/candidates',
    ...values,
  );
  if (reports.length === 0) return [];
  return execute(step.db, 'earthquakes/watch/earthquakes', JSON.stringify(await factsOf(step, reports)));
}
