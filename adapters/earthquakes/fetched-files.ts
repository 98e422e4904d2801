import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Queryable } from '../postgres.js';
import { withScratch } from '../scratch.js';
import { sql } from '../sql.js';

/** Puts a fetched file on this worker's disk for as long as `use` runs. Another worker may have fetched it. */
export async function withFetchedFile<T>(
  db: Queryable,
  name: string,
  use: (path: string) => Promise<T>,
): Promise<T> {
  const [file] = (await db.query<{ content: Buffer }>(sql('earthquakes/fetch/content'), [name])).rows;
  if (!file) throw new Error(`${name} was forgotten while the run was loading it`);
  return withScratch(async (folder) => {
    await writeFile(join(folder, name), file.content);
    return use(join(folder, name));
  });
}
