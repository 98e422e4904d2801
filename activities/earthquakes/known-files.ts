// What Postgres remembers of files, so that an unchanged one is not read again.
import { digestOf } from '../../adapters/files/file-bytes.js';
import { type Signature, signatureOf } from '../../adapters/files/input-files.js';
import { packageVersion } from '../../adapters/files/package-path.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import { canonical } from '../../transforms/canonical.js';

export type Identify = (path: string) => Promise<Omit<Signature, 'settled'> & { digest: string }>;

/** Gives `work` a function that identifies any of these files by its content, and then saves the new digests together. */
export async function withDigests<T>(
  db: Pool,
  paths: string[],
  work: (identify: Identify) => Promise<T>,
): Promise<T> {
  type Known = { path: string; signature: string; digest: string };
  const { rows } = await db.query<Known>(sql('earthquakes/extract/known-digests'), [paths]);
  const digests = new Map(rows.map((row) => [row.path + row.signature, row.digest]));
  const learnt: Known[] = [];
  const result = await work(async (path) => {
    const { settled, ...status } = await signatureOf(path);
    const known = digests.get(path + status.text);
    const digest = known ?? (await digestOf(path));
    if (!known && settled) learnt.push({ path, signature: status.text, digest });
    return { ...status, digest };
  });
  if (learnt.length > 0) await db.query(sql('earthquakes/extract/save-digests'), [JSON.stringify(learnt)]);
  return result;
}

/** What `read` finds in a packed file, an object or a layer. That depends on the `settings` too, and on the release. */
export async function contentsOf<Contents>(
  db: Pool,
  path: string,
  { text, settled }: Pick<Signature, 'text' | 'settled'>,
  settings: object,
  read: () => Promise<Contents>,
): Promise<Contents> {
  const key = [path, [text, packageVersion(), canonical(settings)].join()];
  const { rows } = await db.query<{ contents: Contents }>(sql('earthquakes/extract/known-contents'), key);
  if (rows[0]) return rows[0].contents;
  const contents = await read();
  if (settled) await db.query(sql('earthquakes/extract/save-contents'), [...key, JSON.stringify(contents)]);
  return contents;
}
