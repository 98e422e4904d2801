import type { Imputed } from './star.js';

export const IMPUTE_BY = ['overall', 'network_and_magnitude'] as const;
export type ImputeBy = (typeof IMPUTE_BY)[number];

export interface Imputation {
  by: ImputeBy;
  /** The mean absolute error on known values that were hidden. Null for a column with too few. */
  errors: Record<Imputed, number | null>;
}
