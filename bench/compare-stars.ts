import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { viewQuery } from '../adapters/destination/warehouse.js';
import { ParquetTables } from '../adapters/duckdb/parquet-tables.js';
import { SOURCES, STAR } from '../model/earthquakes/star.js';
import { byKey } from '../model/tables.js';
import type { Rig } from './rig.js';

/** The Parquet files of each table. */
export type StarFiles = Record<string, string[]>;

/** The peers read one source, do not say which, and have no built-in context. */
const TABLES = STAR.tables.filter((table) => table !== SOURCES).map((table) => table.name);
const NOT_IN_PEERS = /,\s*f\.catalogue,.*?(?=\nFROM)/s;

export function publishedStar({ home }: Rig): StarFiles {
  const warehouse = join(home.config.home, 'warehouse');
  const { tables } = JSON.parse(readFileSync(join(warehouse, 'earthquakes/published.json'), 'utf8'));
  return byKey(TABLES, (table) => tables[table].map((name: string) => join(warehouse, name)));
}

export function peerStar(folder: string): StarFiles {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.parquet'),
  );
  return byKey(TABLES, (table) =>
    files.filter((name) => name.startsWith(table)).map((name) => join(folder, name)),
  );
}

/**
 * Each table's row count, and the sum of the hashes of the rows of the flat view, as text. Peers make their own
 * keys, so keys count only when `withKeys`, which takes every column of the tables but those `leftOut`.
 */
export async function digestOf(files: StarFiles, withKeys = false, leftOut = ['']): Promise<string> {
  const keyed = `sum(hash(*COLUMNS(name -> name NOT IN ('${leftOut.join("', '")}'))))`;
  const star = await ParquetTables.open();
  const parts: string[] = [];
  for (const table of TABLES) {
    await star.show(table, files[table] ?? []);
    const { rows } = await star.query(`SELECT count(*), ${withKeys ? keyed : 0} FROM ${table}`);
    parts.push(`${table} ${rows[0]}`);
  }
  // The peers' facts have no time of their own.
  const flat = viewQuery(STAR, 'earthquakes', 'main')
    .replaceAll('f.time,', 't.time,')
    .replace(' AND t.time = f.time', '');
  await star.query(`CREATE VIEW flat AS ${flat.replace(NOT_IN_PEERS, '')}`);
  const { rows: columns } = await star.query('SELECT column_name, column_type FROM (DESCRIBE flat) OFFSET 1');
  // Adding 0 makes -0 and 0 one value.
  const values = columns.map(([name, type]) =>
    /INT|DOUBLE/.test(String(type)) ? `"${name}"::DOUBLE + 0` : `"${name}"`,
  );
  parts.push(`rows ${(await star.query(`SELECT sum(hash(${values})) FROM flat`)).rows[0]}`);
  star.close();
  return parts.join(', ');
}

export function assertSame(what: string, ours: string, theirs: string): void {
  if (ours !== theirs)
    throw new Error(`${what} differs, so no time counts.\n  ours:   ${ours}\n  theirs: ${theirs}`);
}
