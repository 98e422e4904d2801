// Runs in a thread: reads the footers of new parts with parquetjs-lite, which shares no code with the writer.
import { createRequire } from 'node:module';
import { messageOf } from '../../../model/errors.js';
import type { ColumnType, Part, TableSpec } from '../../../model/tables.js';

/** It ships no types. */
interface Reader {
  metadata: { num_rows: unknown };
  schema: { fieldList: { name: string; primitiveType: string; originalType?: string }[] };
  close(): Promise<void>;
}

const { ParquetReader } = createRequire(import.meta.url)('parquetjs-lite');

/** The types that BigQuery loads as we mean them. */
const PARQUET_TYPES: Record<ColumnType, string> = {
  bigint: 'INT64 INT_64',
  int: 'INT32 INT_32',
  float: 'DOUBLE',
  text: 'BYTE_ARRAY UTF8',
  timestamp: 'INT64 TIMESTAMP_MICROS',
  date: 'INT32 DATE',
  boolean: 'BOOLEAN',
};

export interface PartFile extends Part {
  table: TableSpec;
  path: string;
}

async function faultsOf({ table, name, path, rows }: PartFile): Promise<string[]> {
  const reader: Reader = await ParquetReader.openFile(path);
  const held = Number(reader.metadata.num_rows);
  const found = reader.schema.fieldList.map(({ name, primitiveType, originalType }) =>
    [name, primitiveType, originalType].filter(Boolean).join(' '),
  );
  await reader.close();
  const wanted = Object.entries(table.columns).map(
    ([column, { type }]) => `${column} ${PARQUET_TYPES[type]}`,
  );
  return [
    ...(held === rows ? [] : [`${name} holds ${held} rows, not ${rows}`]),
    ...(found.join() === wanted.join() ? [] : [`${name} has the columns ${found.join(', ')}`]),
  ];
}

export async function checkFooters(files: PartFile[]): Promise<string[]> {
  const faults: string[] = [];
  for (const file of files)
    faults.push(
      ...(await faultsOf(file).catch((error) => [`${file.name} cannot be read: ${messageOf(error)}`])),
    );
  return faults;
}
