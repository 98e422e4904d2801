import { open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import {
  NothingPublished,
  type QueryResult,
  type Statement,
  type Warehouse,
} from '../../../adapters/destination/warehouse.js';
import { withScratch } from '../../../adapters/files/scratch.js';
import type { EarthquakeFilter } from '../../../model/api/earthquakes.js';
import { EXPORTED } from '../../../model/earthquakes/export.js';
import { counted } from '../../../model/earthquakes/report.js';
import { STAR, STAR_COLUMNS } from '../../../model/earthquakes/star.js';
import { TerminalError } from '../../../model/errors.js';
import { byKey } from '../../../model/tables.js';
import { openStar } from '../../runtime/earthquakes/open-star.js';
import type { Home } from '../../runtime/home.js';
import { type ExportFormat, formatOf, GEOPARQUET } from './export-formats.js';

/** Each has the `columns` in their order. Its place is one that `splitPlace` splits the same way again. */
function eventsIn(batch: QueryResult, columns: string[]): Record<string, unknown>[] {
  const places = columns.map((name) => batch.columns.indexOf(name === 'place' ? 'detail' : name));
  const blank = byKey(columns, (): unknown => null);
  return batch.rows.map((row) => {
    const event = { ...blank };
    for (const [at, name] of columns.entries()) event[name] = row[places[at] as number];
    if (event.region) event.place = `${event.place ?? ''}, ${event.region}`;
    return event;
  });
}

interface Export extends Statement {
  warehouse: Warehouse;
  columns: string[];
  format: ExportFormat;
  signal: AbortSignal;
}

async function writeText({ warehouse, columns, format, ...scan }: Export, path: string): Promise<number> {
  const file = await open(path, 'w');
  let count = 0;
  try {
    await file.writeFile(format.head(columns));
    await warehouse.scan({
      ...scan,
      onBatch(batch) {
        scan.signal.throwIfAborted();
        const events = eventsIn(batch, columns);
        return file.writeFile(events.map((event) => format.event(event, count++ === 0)).join(''));
      },
    });
    await file.writeFile(format.tail);
  } finally {
    await file.close();
  }
  return count;
}

/** Gives the number of events. The file appears whole, or stays as it was. */
export async function exportStar(
  home: Home,
  path: string,
  filter: EarthquakeFilter,
  signal: AbortSignal,
): Promise<number> {
  const format = formatOf(path);
  const star = await openStar(home);
  const { warehouse } = star;
  if (!(await star.publication())) throw new NothingPublished();
  const extras = await warehouse.declaredColumns(STAR);
  const columns = [...EXPORTED, ...Object.keys(extras)];
  const job = { ...star.exporting(filter, Object.keys(extras)), warehouse, columns, format, signal };

  const writeParquet = (target: string) =>
    withScratch(async (scratch) => {
      const { toGeoParquet } = await import('../../../adapters/duckdb/geoparquet.js');
      const lines = join(scratch, 'events.json');
      const count = await writeText(job, lines);
      await toGeoParquet(
        lines,
        byKey(columns, (name) => (extras[name] ?? STAR_COLUMNS[name])?.type ?? 'text'),
        target,
      );
      return count;
    });
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}.tmp`);
  try {
    // A folder that is missing shows before any work.
    await (await open(temporary, 'w')).close();
    const count = await (format === GEOPARQUET ? writeParquet(temporary) : writeText(job, temporary));
    await rename(temporary, path);
    return count;
  } catch (error) {
    const { path: failed, message } = error as NodeJS.ErrnoException;
    throw failed === temporary ? new TerminalError(`Cannot write ${path}: ${message.split(',')[0]}`) : error;
  } finally {
    await rm(temporary, { force: true });
  }
}

export async function exportAndPrint(
  home: Home,
  path: string,
  filter: EarthquakeFilter,
  stop: AbortSignal,
): Promise<void> {
  console.log(`Wrote ${counted(await exportStar(home, path, filter, stop), 'event')} to ${path}.`);
}
