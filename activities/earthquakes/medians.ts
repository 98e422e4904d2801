import { type Connection, one } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import { IMPUTED, type Imputed } from '../../model/earthquakes/star.js';

interface ColumnMedian {
  median: number | null;
  values: number;
}

const forEach = (text: (column: Imputed, index: number) => string) => IMPUTED.map(text).join(',\n');

/** Exact medians. A sample only narrows the search, and a column that it misleads about is sorted whole. */
export async function findMedians(db: Connection): Promise<Record<Imputed, ColumnMedian>> {
  const bounds = await one<Record<Imputed, [number, number] | null>>(
    db,
    sql('earthquakes/medians/bounds', {
      bounds: forEach((column) => sql('earthquakes/medians/bound', { column })),
    }),
  );
  const { rows } = await db.query<ColumnMedian & { name: Imputed }>(
    sql('earthquakes/medians/scan', {
      tallies: forEach((column, i) =>
        sql('earthquakes/medians/tally', { column, low: `$${2 * i + 1}`, high: `$${2 * i + 2}` }),
      ),
      columns: forEach((column) => `('${column}', ${column}_total, ${column}_below, ${column}_inside)`),
    }),
    IMPUTED.flatMap((column) => bounds[column] ?? [0, 0]),
  );
  for (const missed of rows.filter(({ median, values }) => median === null && values > 0)) {
    missed.median = (
      await one<ColumnMedian>(db, sql('earthquakes/medians/by-sorting', { column: missed.name }))
    ).median;
  }
  return Object.fromEntries(rows.map(({ name, ...found }) => [name, found])) as Record<Imputed, ColumnMedian>;
}
