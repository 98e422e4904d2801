import {
  BigQueryDate,
  BigQueryDatetime,
  BigQueryInt,
  BigQueryTime,
  BigQueryTimestamp,
} from '@google-cloud/bigquery';
import { integerFor } from '../../destination/warehouse.js';

/** A cell of the client's, as the plain value that the local warehouse gives. */
export function plainValue(column: string, cell: unknown): unknown {
  if (cell instanceof BigQueryInt) return integerFor(column, BigInt(cell.value));
  if (cell instanceof BigQueryTimestamp || cell instanceof BigQueryDate) return new Date(cell.value);
  if (cell instanceof BigQueryDatetime) return new Date(`${cell.value}Z`);
  if (cell instanceof BigQueryTime) return cell.value;
  if (Array.isArray(cell)) return cell.map((item) => plainValue(column, item));
  if (typeof cell !== 'object' || cell === null || Buffer.isBuffer(cell)) return cell;
  // NUMERIC arrives as a big.js number.
  if ('toNumber' in cell && typeof cell.toNumber === 'function') return cell.toNumber();
  return Object.fromEntries(Object.entries(cell).map(([name, field]) => [name, plainValue(name, field)]));
}
