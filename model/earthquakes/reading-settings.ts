import { z } from 'zod';
import { isTimeZone } from '../time.js';
import { COLUMNS, type Column } from './columns.js';
import type { ExtraReading } from './extra-columns.js';

const names = z.union([z.string().min(1), z.array(z.string().min(1))]).optional();

export const catalogueName = z.string().trim().toLowerCase().min(1);

const fileSettings = z.strictObject({
  /** For files without a byte-order mark that are not UTF-8. */
  encoding: z.string().min(1).optional(),
  /** The zone of times that name none. */
  time_zone: z.string().refine(isTimeZone, 'expected a zone such as Asia/Jakarta or UTC+7').optional(),
  /** For files whose dates do not settle it. */
  date_order: z.enum(['day-first', 'month-first', 'year-first']).optional(),
  decimal_mark: z.enum(['point', 'comma']).optional(),
  /** Who issued the ids. */
  catalogue: catalogueName.optional(),
  /** More header names for each column. They come before the built-in ones. */
  columns: z
    .strictObject(
      Object.fromEntries(COLUMNS.map((column) => [column, names])) as Record<Column, typeof names>,
    )
    .optional(),
});

/** A run adds the setting `extra_columns` to those of each file. `trustsMetres` is set for a fetched one. */
type WithExtras = { extra?: ExtraReading; trustsMetres?: boolean };
/** `ofCells` is set for the text that a workbook or a Parquet file is unpacked to. */
export type FileSettings = z.infer<typeof fileSettings> & WithExtras & { ofCells?: boolean };

/** The `reading` section of quakeline.yaml: everything that changes what a file's bytes mean. */
export const readingSettings = fileSettings.extend({
  /** Settings for the files whose path ends with `match`, in which `*` stands for any part of a name. */
  files: z.array(fileSettings.extend({ match: z.string().min(1) })).optional(),
});
export type ReadingSettings = z.infer<typeof readingSettings> & WithExtras;
