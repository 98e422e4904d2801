// What Postgres remembers of files, so that an unchanged one is not read again.
import { digestOf } from '../../adapters/files/file-bytes.js';
import { type Signature, signatureOf } from '../../adapters/files/input-files.js';
import { packageVersion } from '../../adapters/files/package-path.js';
import type { Pool } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import { canonical } from '../../transforms/canonical.js';

/** Gives a function that identifies any of these files by its content. */
export async function fileDigests(db: Pool, paths: string[]) {
  type Known = { path: string; signature: string; digest: string };
  const { rows } = await db.query<Known>(sql('earthquakes/extract/known-digests'), [paths]);
  const digests = new Map(rows.map((row) => [row.path + row.signature, row.digest]));

  return async (
    path: string,
  ): Promise<{ signature: string; bytes: number; modified: number; digest: string }> => {
    const { text: signature, settled, ...status } = await signatureOf(path);
    let digest = digests.get(path + signature);
    if (!digest) {
      digest = await digestOf(path);
      if (settled) await db.query(sql('earthquakes/extract/save-digest'), [path, signature, digest]);
    }
    return { signature, ...status, digest };
  };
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
