// What `quakeline explain` finds.
import { OPTIONAL_COLUMNS } from './input.js';

export const STORED_COLUMNS = [
  'catalogue',
  'event_id',
  'time',
  'time_precision',
  'latitude',
  'longitude',
  ...Object.keys(OPTIONAL_COLUMNS),
  'other_magnitudes',
];

/** Those by name, and the user's extra ones. */
export type Values = Record<string, unknown>;

export interface StoredVersion {
  /** Of its report. */
  key: string;
  /** As sql/earthquakes/extract/rank.sql gives it. Null for one that has been read again since. */
  merit: number[] | null;
  files: { path: string; run: number }[];
  values: Values;
}

export interface StoredReport {
  key: string;
  superseded_by: string | null;
  withdrawn: boolean;
  values: Values;
  /** The best first. */
  versions: StoredVersion[];
}

export interface Explanation {
  /** The key that the earthquake has, or would have. */
  earthquake_id: string;
  published: boolean;
  reports: {
    report_id: string;
    catalogue: string;
    event_id: string;
    /** Sentences on what became of it, and why. */
    outcome: string[];
    versions: (Pick<StoredVersion, 'files' | 'values'> & { outcome: string })[];
  }[];
}
