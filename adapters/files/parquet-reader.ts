import { createRequire } from 'node:module';

/** The part of parquetjs-lite that is used here. It ships no types. */
interface Reader {
  metadata: { num_rows: unknown; row_groups: { num_rows: unknown }[] };
  schema: { fieldList: { name: string; primitiveType: string; originalType?: string }[] };
  getCursor(columns: string[]): {
    rowGroupIndex: number;
    nextRowGroup(): Promise<Record<string, unknown>[] | null>;
  };
  close(): Promise<void>;
}

export interface ParquetContent {
  rows: number;
  /** Each column as `name TYPE` or `name TYPE ANNOTATION`. */
  columns: string[];
  /** The given columns of the last row group. */
  sample: Record<string, unknown>[];
}

/** Reads a file with parquetjs-lite, which shares no code with the writer. */
export async function inspectParquet(path: string, sampled: string[] = []): Promise<ParquetContent> {
  const { ParquetReader } = createRequire(import.meta.url)('parquetjs-lite');
  const reader: Reader = await ParquetReader.openFile(path);
  try {
    const cursor = reader.getCursor(sampled);
    cursor.rowGroupIndex = Math.max(0, reader.metadata.row_groups.length - 1);
    return {
      rows: Number(reader.metadata.num_rows),
      columns: reader.schema.fieldList.map(({ name, primitiveType, originalType }) =>
        [name, primitiveType, originalType].filter(Boolean).join(' '),
      ),
      sample: (sampled.length > 0 && (await cursor.nextRowGroup())) || [],
    };
  } finally {
    await reader.close();
  }
}
