export const STAGES = [
  'fetch',
  'extract',
  'plan',
  'staging',
  'build',
  'audit',
  'load',
  'switch',
  'clean-up',
] as const;
export type Stage = (typeof STAGES)[number];

/** The report passes through Temporal, where a payload ends at 2 MB. */
export const MOST_LISTED = 200;

export const RUN_STATUSES = ['running', 'interrupted', 'completed', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export const ORIGINS = ['files', 'layers', 'files and layers', 'built-in', 'nothing'] as const;

export const IMPUTE_BY = ['overall', 'network_and_magnitude', 'off'] as const;
export type ImputeBy = (typeof IMPUTE_BY)[number];

export const NOTHING_EXTRACTED = {
  files: [],
  skipped_files: 0,
  read: 0,
  new: 0,
  revised: 0,
  outdated: 0,
  repeated: 0,
  reverted: 0,
  withdrawn: 0,
  withdrawn_events: [],
  forgotten: null,
  rejected: 0,
  stored: false,
  warnings: [],
};

/** `1 event`, `1,234 events`. */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** Never rounds up to 100%, or down to 0%, what is not. */
export function percent(rate: number): string {
  const rounded = Math.round(rate * 1000) / 10;
  return `${(rate > 0 && rate < 1 ? Math.min(Math.max(rounded, 0.1), 99.9) : rounded).toFixed(1)}%`;
}
