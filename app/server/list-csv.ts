import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { withScratch } from '../../adapters/files/scratch.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import { scanList, type WholeList } from '../../adapters/postgres/sensors/lists.js';
import { toCsvLine } from '../runtime/csv-line.js';
import type { CsvLines } from './downloads.js';

/** All downloads together take one of the connections that the pipelines share. */
const inTurn = pLimit(1);

/** A sensor list as lines of CSV. They go through a file, so that a slow reader holds no connection. */
export const listCsv =
  (pool: Pool, list: WholeList): CsvLines =>
  (write, signal) =>
    withScratch(async (folder) => {
      const file = join(folder, 'rows.csv');
      const keep = (rows: unknown[][]) => appendFile(file, rows.map((row) => `${toCsvLine(row)}\n`).join(''));
      await keep([]);
      await inTurn(() => scanList(pool, list, keep, signal));
      for await (const lines of createReadStream(file, { signal })) await write({ lines });
    });
