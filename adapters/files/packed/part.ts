import type { Listed } from '../input-files.js';

/** Stands for a line break within a cell, so that a row keeps to its line. */
export const LINE_BREAK = '\u2028';

/** One text file out of a packed file: a member, a sheet, or the rows of a Parquet file. */
export interface Part extends Listed {
  /** Where it was unpacked to. `path` is what the user knows it as, such as `bundle.zip/2023/afad.csv`. */
  location: string;
  /** The same whether or not its file was zipped. */
  digest: string;
  /** The paths of the archives and the workbook that it is in, outermost first. */
  within: string[];
  /** Whether it was written from the cells of a sheet or a Parquet file. */
  ofCells: boolean;
  warnings: string[];
}
