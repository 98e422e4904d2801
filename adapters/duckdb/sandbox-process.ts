// The process that sandbox.ts starts.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { SqlLimits } from '../../model/earthquakes/user-sql.js';
import { messageOf } from '../../model/errors.js';
import { sql } from '../sql/statements.js';
import { literal } from './views.js';

export interface Confinement {
  /** It can read and write only here, and in `scratch`. */
  folders: string[];
  scratch: string;
  limits: SqlLimits;
}

export interface Request {
  text: string;
  values: string[];
}

export type Reply = { rows: unknown[][] } | { error: string };

/** What does not fit in memory may take so many times as much of the disk. */
const SPILL = 20;
/** For Node and DuckDB themselves. */
const OWN_MEGABYTES = 300;

const { folders, scratch, limits }: Confinement = JSON.parse(process.argv[2] as string);

const reply = (message: Reply) => process.send?.(message);

async function connect(): Promise<DuckDBConnection> {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    enable_external_file_cache: 'false',
    memory_limit: `${limits.megabytes}MB`,
    temp_directory: join(scratch, 'spill'),
    max_temp_directory_size: `${SPILL * limits.megabytes}MB`,
    // Each needs memory of its own.
    threads: String(Math.min(availableParallelism(), Math.ceil(limits.megabytes / 256))),
  });
  const db = await instance.connect();
  await db.run(sql('warehouse/sandbox/confine', { folders: [...folders, scratch].map(literal).join(', ') }));
  return db;
}

const connecting = connect();

process.on('message', ({ text, values }: Request) =>
  connecting
    .then((db) => db.runAndReadAll(text, values.length > 0 ? values : undefined))
    .then(
      (result) => reply({ rows: result.getRowsJson() }),
      (error) => reply({ error: messageOf(error) }),
    ),
);

// DuckDB's own limit leaves out some memory, such as that of a long list or text.
setInterval(() => {
  if (process.memoryUsage.rss() > (1.5 * limits.megabytes + OWN_MEGABYTES) * 1e6)
    reply({ error: JSON.stringify({ exception_type: 'Out of Memory' }) });
}, 20);

// An ordinary exit would wait for a query that may never end.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
