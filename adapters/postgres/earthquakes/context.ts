import type { ContextKind } from '../../../model/earthquakes/input.js';
import type { Part } from '../../../model/tables.js';
import { sql } from '../../sql/statements.js';
import { one, type Queryable } from '../pool.js';

export type StoredContext = Partial<Record<ContextKind, { paths: string[]; parts: Part[] }>>;

export async function storedContext(db: Queryable): Promise<StoredContext> {
  const { rows } = await db.query<Part & { kind: ContextKind; path: string }>(
    sql('earthquakes/context/stored'),
  );
  const stored: StoredContext = {};
  for (const { kind, path, ...part } of rows) {
    stored[kind] ??= { paths: [], parts: [] };
    const { paths, parts } = stored[kind];
    if (paths.at(-1) !== path) paths.push(path);
    parts.push(part);
  }
  return stored;
}

export const contextContent = async (db: Queryable, name: string): Promise<Buffer> =>
  (await one<{ content: Buffer }>(db, sql('earthquakes/context/content'), [name])).content;
