import { createHash } from 'node:crypto';
import { DataType, type Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import * as wasm from 'parquet-wasm';
import type { Part } from '../model/tables.js';

const ROW_GROUP_ROWS = 65_536;

/** Snappy and v1 pages, for BigQuery. Plain encoding writes faster. */
export function toParquet(table: Table): Uint8Array {
  let settings = new wasm.WriterPropertiesBuilder()
    .setWriterVersion(wasm.WriterVersion.V1)
    .setCompression(wasm.Compression.SNAPPY)
    .setDictionaryEnabled(false)
    .setStatisticsEnabled(wasm.EnabledStatistics.None)
    .setMaxRowGroupSize(ROW_GROUP_ROWS);
  // Parts follow time, so only its least and greatest values let a reader skip any.
  for (const { name, type } of table.schema.fields) {
    if (DataType.isTimestamp(type))
      settings = settings.setColumnStatisticsEnabled(name, wasm.EnabledStatistics.Chunk);
  }
  return wasm.writeParquet(wasm.Table.fromIPCStream(tableToIPC(table, 'stream')), settings.build());
}

/** The whole file, in batches of `batchSize` rows. */
export const fromParquet = (content: Uint8Array, batchSize = ROW_GROUP_ROWS): Table =>
  tableFromIPC(wasm.readParquet(content, { batchSize }).intoIPCStream());

/** The part's name is `<group>/parts/<table>/<hash of its bytes>.parquet`. */
export function toPart(group: string, tableName: string, table: Table): { part: Part; content: Uint8Array } {
  const content = toParquet(table);
  const digest = createHash('sha256').update(content).digest('hex').slice(0, 32);
  const name = `${group}/parts/${tableName}/${digest}.parquet`;
  return { part: { name, rows: table.numRows, bytes: content.length }, content };
}
