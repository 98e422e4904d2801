import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../../files/scratch.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

export async function fetchedContent(db: Queryable, name: string): Promise<Buffer> {
  const [file] = (await db.query<{ content: Buffer }>(sql('earthquakes/fetch/content'), [name])).rows;
  if (!file) throw new Error(`${name} was forgotten while it was in use`);
  return file.content;
}

/** Puts a fetched file on this worker's disk for as long as `use` runs. Another worker may have fetched it. */
export async function withFetchedFile<T>(
  db: Queryable,
  name: string,
  use: (path: string) => Promise<T>,
): Promise<T> {
  const content = await fetchedContent(db, name);
  return withScratch(async (folder) => {
    await writeFile(join(folder, name), content);
    return use(join(folder, name));
  });
}
