// The process that parquet.ts starts.
import { open } from 'node:fs/promises';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { messageOf } from '../../../model/errors.js';
import { sql } from '../../sql/statements.js';
import { isSystemError } from '../faults.js';
import { field, LINE_BREAK } from './sheet-csv.js';

export interface Request {
  source: string;
  target: string;
}

/** The size that the file declares, and then the end: with a `fault` of the file, a `failure` of the machine, or neither. */
export type Reply = { declared: number } | { failure: string } | { fault?: string };

interface SchemaNode {
  name: string;
  type: string | null;
  children: number;
}

const OPTIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  enable_external_file_cache: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  // More would hold rows back to keep their order.
  threads: '1',
};

const NESTED_OR_BINARY = /^(BLOB|GEOMETRY|VARIANT|STRUCT|MAP|UNION)|\]$/;

const reply = (message: Reply) => process.send?.(message);

/** The schema is a tree, listed depth first. */
function columnsIn([, ...nodes]: SchemaNode[]): SchemaNode[] {
  let below = 0;
  return nodes.filter(({ children }) => {
    const isColumn = below === 0;
    below += isColumn ? children : children - 1;
    return isColumn;
  });
}

function textOf(column: string, type: string, stored: string | null): string {
  // Spark's INT96 has no mark of a zone, but is in UTC.
  const zone = type === 'TIMESTAMP WITH TIME ZONE' || stored === 'INT96' ? 'Z' : '';
  if (/^(TIMESTAMP|DATE)/.test(type))
    return sql('files/parquet/time', { column, type: type === 'DATE' ? type : 'TIMESTAMP', zone });
  // pyarrow has long marked every time of day as UTC.
  if (type === 'TIME WITH TIME ZONE') return `${column}::TIME`;
  if (/^(FLOAT|DOUBLE)$/.test(type)) return sql('files/parquet/float', { column });
  return type.startsWith('VARCHAR') || type === 'JSON'
    ? sql('files/parquet/text', { column, LINE_BREAK })
    : column;
}

async function convert(db: DuckDBConnection, file: string, target: string): Promise<void> {
  const rows = async <Row>(text: string) =>
    (await db.runAndReadAll(text, { file })).getRowObjectsJS() as Row[];
  const [size = { bytes: 0, rows: 0 }] = await rows<{ bytes: number; rows: number }>(
    sql('files/parquet/size'),
  );
  reply({ declared: size.bytes });

  // DuckDB's own names would make `mm` into `mm_1` beside `MM`.
  const nodes = columnsIn(await rows<SchemaNode>(sql('files/parquet/schema')));
  const columns = (await rows<{ column_type: string }>(sql('files/parquet/types')))
    .map(({ column_type: type }, index) => ({ type, position: `#${index + 1}`, node: nodes[index] }))
    .filter(({ type }) => !NESTED_OR_BINARY.test(type));
  const times = columns.filter(({ type }) => /^(TIME|DATE)/.test(type));
  const names = columns.map((column) => {
    const name = column.node?.name ?? '';
    // pandas calls an index with no name so.
    return name === '__index_level_0__' && times[0] === column ? 'timestamp' : field(name);
  });
  const values = columns.map(({ position, type, node }) => textOf(position, type, node?.type ?? null));
  const copy = sql('files/parquet/copy', { values: values.join(', ') || 'NULL' });
  const { rowsChanged } = await db.run(copy, { file, target, header: `${names.join()}\n` });
  if (rowsChanged < size.rows) throw new Error(`it has ${rowsChanged} of its ${size.rows} rows`);
}

async function answer({ source, target }: Request): Promise<void> {
  // DuckDB takes a path for a pattern, so it is given the open file.
  const file = await open(source);
  // An internal error spoils an instance for the next file.
  const instance = await DuckDBInstance.create(':memory:', OPTIONS);
  const db = await instance.connect();
  try {
    await db.run(sql('files/parquet/prepare'));
    await convert(db, `/dev/fd/${file.fd}`, target);
  } finally {
    db.closeSync();
    instance.closeSync();
    await file.close();
  }
}

process.on('message', (request: Request) =>
  answer(request).then(
    () => reply({}),
    (error) => {
      const message = messageOf(error);
      if (isSystemError(error) || message.includes(request.target)) return reply({ failure: message });
      const [firstLine = ''] = message.replace(/ ?["']?\/dev\/fd\/\d+["']?/g, '').split('\n');
      return reply({ fault: firstLine.replace(/\p{Cc}/gu, '').slice(0, 200) });
    },
  ),
);
// An ordinary exit would wait for a query that may never end.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
