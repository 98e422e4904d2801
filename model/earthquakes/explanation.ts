// What `quakeline explain` finds.

/** An event's columns by name, the user's extra ones too. */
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
