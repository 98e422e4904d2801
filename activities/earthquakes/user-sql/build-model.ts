import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Sandbox } from '../../../adapters/duckdb/sandbox.js';
import { type GroupFiles, groupViews, literal, TYPES } from '../../../adapters/duckdb/views.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { UserModel } from '../../../model/earthquakes/user-sql.js';
import type { Encoded } from '../star/engine.js';
import { blaming, runAfter } from './statements.js';

/** A load job takes at most 10,000 files. */
const MOST_PARTS = 2000;

/** Runs a user's model on the files of its inputs, and gives its rows as parts, in their order and their published types. */
export async function buildUserModel(
  { sandbox, scratch, partRows }: { sandbox: Sandbox; scratch: string; partRows: number },
  model: UserModel,
  inputs: GroupFiles,
  onPart: (part: Encoded) => Promise<unknown>,
): Promise<void> {
  await sandbox.rows(groupViews(inputs));
  const count = Number((await runAfter(sandbox, sql('warehouse/sandbox/hold'), model))[0]?.[0]);
  const columns = Object.entries(model.table.columns).map(
    ([name, { type }]) => `"${name}"::${TYPES[type]} AS "${name}"`,
  );
  const path = join(scratch, 'part.parquet');
  const size = Math.max(partRows, Math.ceil(count / MOST_PARTS));
  for (let first = 0; first < count; first += size) {
    const end = Math.min(first + size, count);
    const slots = { columns: columns.join(', '), first, end, path: literal(path) };
    await sandbox.rows(sql('warehouse/sandbox/save', slots)).catch(blaming(model));
    await onPart({ rows: end - first, content: await readFile(path).finally(() => rm(path)) });
  }
}
