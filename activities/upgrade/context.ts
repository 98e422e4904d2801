// Releases up to 0.2.0 kept each row of a context file as a row in Postgres.
import { copyOut } from '../../adapters/postgres/copy-out.js';
import type { Connection } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import type { ContextKind } from '../../model/earthquakes/input.js';
import { contextRows, typesOf } from '../../model/earthquakes/sources.js';
import { toArrow } from '../../transforms/arrow.js';
import { toParquet } from '../../transforms/parquet.js';
import { nameOf } from '../earthquakes/part-store.js';

const PART_ROWS = 1 << 16;

export async function contextToParts(
  db: Connection,
  files: { id: number; kind: ContextKind }[],
): Promise<void> {
  for (const { id: file, kind } of files) {
    const source = contextRows(kind);
    const query = sql('upgrade/context/rows', {
      kind,
      file,
      columns: Object.keys(source.columns).join(', '),
    });
    // The connection is busy until the last row has come.
    const parts = [];
    for await (const columns of copyOut(db, query, typesOf(source), PART_ROWS)) {
      const table = toArrow(source, columns);
      if (table.numRows > 0) parts.push({ rows: table.numRows, content: toParquet(table) });
    }
    for (const { rows, content } of parts)
      await db.query(sql('earthquakes/context/add'), [
        null,
        file,
        nameOf(source.name, content),
        rows,
        content,
      ]);
  }
}
