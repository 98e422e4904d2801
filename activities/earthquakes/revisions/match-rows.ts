import { LRUCache } from 'lru-cache';
import { copyOutAll } from '../../../adapters/postgres/copy-out.js';
import type { Connection } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { byKey } from '../../../model/tables.js';
import {
  type compareRows,
  type FileRows,
  MATCH_MS,
} from '../../../transforms/earthquakes/loads/compare-rows.js';
import { DAY } from '../../../transforms/text/calendar.js';
import type { Step } from '../step.js';

const COMPARE_ROWS = 'transforms/earthquakes/loads/compare-rows';

const COLUMNS = { id: 'bigint', time: 'float', latitude: 'float', longitude: 'float', step: 'int' } as const;

const MOST_CACHED_ROWS = 5_000_000;

/** A file that repeats this many rows speaks for those before it, which were compared with it in their turn. */
const ROWS_THAT_SETTLE = 100;

/** One source in one file. */
interface FileSource {
  id: number;
  source: number;
  paths: string[];
  /** These three are of the whole file. */
  rows: number;
  from: number;
  to: number;
  due: boolean;
}

const covers = ({ from, to }: FileSource, start: number, end = start) =>
  from - MATCH_MS <= end && start <= to + MATCH_MS;

/** Gives a function that reads a file's rows, as far as they could bear on those that are `due`. */
function rowReader(db: Connection, due: FileSource[]): (file: FileSource) => Promise<FileRows> {
  const span = {
    from: due.reduce((least, file) => Math.min(least, file.from), Infinity) - 2 * DAY,
    to: due.reduce((most, file) => Math.max(most, file.to), -Infinity) + 2 * DAY,
  };
  const cache = new LRUCache<FileSource, FileRows>({
    maxSize: MOST_CACHED_ROWS,
    sizeCalculation: ({ id }) => id.length + 1,
  });
  return async (file) => {
    let rows = cache.get(file);
    if (rows) return rows;
    const query = sql('earthquakes/revisions/rows-without-ids', {
      file: file.id,
      source: file.source,
      ...span,
    });
    const batch = await copyOutAll(db, query, COLUMNS, file.rows);
    const { step, ...columns } = byKey(Object.keys(COLUMNS) as (keyof typeof COLUMNS)[], (name) =>
      batch[name]?.values.slice(0, batch[name].length),
    );
    rows = {
      ...columns,
      from: file.from,
      to: file.to,
      step: step.reduce((a: number, b: number) => Math.max(a, b), 0),
    };
    cache.set(file, rows);
    return rows;
  };
}

/** Matches the rows with no id of each file that is new, or whose source has lost a file, with those of earlier files. */
export async function matchRows({ run, threads, signal }: Step, db: Connection): Promise<void> {
  const { rows: files } = await db.query<FileSource>(sql('earthquakes/revisions/files-without-ids'), [
    run.id,
  ]);
  const due = files.filter((file) => file.due);
  const rowsOf = rowReader(db, due);

  async function match(file: FileSource, earlierFiles: FileSource[]): Promise<void> {
    const later = await rowsOf(file);
    const settled = new Uint8Array(later.id.length);
    for (const earlier of earlierFiles) {
      if (!later.time.some((time, at) => !settled[at] && covers(earlier, time))) continue;
      const samePath = earlier.paths.some((path) => file.paths.includes(path));
      // A thread takes away the buffers that it is given.
      const job = structuredClone({ earlier: await rowsOf(earlier), later, samePath });
      const repeats = await threads.run<typeof compareRows>([COMPARE_ROWS, 'compareRows'], job, signal);
      if (!repeats) continue;
      const matches = repeats.matches.filter(([at]) => !settled[at]);
      const ids = [matches.map(([at]) => later.id[at]), matches.map(([, earlierId]) => earlierId)];
      await db.query(sql('earthquakes/revisions/add-matches'), [file.id, ...ids]);
      const repeated = [...repeats.same, ...repeats.matches.map(([at]) => at)];
      if (repeated.length >= ROWS_THAT_SETTLE) for (const at of repeated) settled[at] = 1;
    }
  }

  await db.query(sql('earthquakes/revisions/unmatch'), [due.map(({ id }) => id)]);
  for (const [at, file] of files.entries()) {
    if (!file.due) continue;
    const earlier = files.filter(
      (other, place) => place < at && other.source === file.source && covers(other, file.from, file.to),
    );
    if (earlier.length > 0) await match(file, earlier.reverse());
  }
}
