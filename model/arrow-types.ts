import {
  Bool,
  type DataType,
  DateDay,
  Float64,
  Int32,
  Int64,
  TimestampMicrosecond,
  Utf8,
} from 'apache-arrow';
import type { ColumnType } from './tables.js';

/** BigQuery loads microseconds but not nanoseconds, and only signed integers. */
export const ARROW_TYPES: Record<ColumnType, DataType> = {
  bigint: new Int64(),
  int: new Int32(),
  float: new Float64(),
  text: new Utf8(),
  timestamp: new TimestampMicrosecond('UTC'),
  date: new DateDay(),
  boolean: new Bool(),
};
