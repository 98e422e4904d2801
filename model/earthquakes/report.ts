import type { Imputation } from './imputation.js';
import type { ContextKind, InputKind } from './input.js';
import type { Target } from './run-settings.js';
import type { RunKind, Trigger } from './run-start.js';
import type { Imputed, Medians } from './star.js';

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

export interface FileReport {
  path: string;
  kind: InputKind;
  read: number;
  rejected: number;
}

/** What became of the usable rows of event files. Each is counted once. */
export interface EventCounts {
  /** The first row seen of an event. */
  new: number;
  /** Another version of an event, or one that it had before, which is now its best. */
  revised: number;
  /** Another version of an event, which is kept but lost to a better one. */
  outdated: number;
  /** The same as a row already seen. */
  repeated: number;
}

export interface WithdrawnEvent {
  catalogue: string;
  event_id: string;
  time: string;
  latitude: number;
  longitude: number;
  mag: number | null;
}

export interface Forgotten {
  /** The paths that lost a content, or rows of one. Only the first 200 are listed. */
  files: string[];
  /** Events that nothing else had brought. */
  events: number;
}

export interface Extraction extends EventCounts {
  /** Events that went back to another version, or came back, through no row that the run has read. */
  reverted: number;
  /** Events that the run's files no longer have. Only the first 200 are listed. */
  withdrawn: number;
  withdrawn_events: WithdrawnEvent[];
  /** Null unless the run was asked to forget. */
  forgotten: Forgotten | null;
  /** The files that were read. A run of very many lists only the first 200. */
  files: FileReport[];
  /** Files that could change nothing. */
  skipped_files: number;
  /** Rows of all files, context too, usable or not. */
  read: number;
  rejected: number;
  /** False until the rows are committed, and for good when the run fails before that. */
  stored: boolean;
  warnings: string[];
}

export interface MergeFigures {
  /** Reports whose earthquake has another source's report as its fact row. */
  merged: number;
  /** How many the same rule merges with the sources some hours apart. */
  false_matches: number;
}

export const ORIGINS = ['files', 'layers', 'files and layers', 'built-in', 'nothing'] as const;

/** Where the rows of a context dimension came from. */
export interface Origin {
  from: (typeof ORIGINS)[number];
  /** The names of the files, or of the public data. */
  source: string;
}

export interface CatalogueFigures extends MergeFigures {
  /** Rows of the fact table. */
  events: number;
  deleted: number;
  superseded: number;
  medians: Medians;
  /** How many empty values each median filled. */
  filled: Record<Imputed, number>;
  /** This and `dimensions` are missing from the runs of 0.1.0. */
  imputation?: Imputation;
  dimensions?: Record<ContextKind, Origin>;
}

export interface StarFigures extends CatalogueFigures {
  /** For each kind of context that the star has. `rate` is the share of events that matched, from 0 to 1. */
  joins: Partial<Record<ContextKind, { matched: number; rate: number }>>;
  /** Rows by table name. */
  tables: Record<string, number>;
  parts: { written: number; reused: number };
  warnings: string[];
}

/** All that a dry run knows of the star. */
export type StarPreview = Pick<
  StarFigures,
  'events' | 'deleted' | 'superseded' | 'merged' | 'false_matches' | 'warnings'
>;

/** A run that ended before its audit has no figures of the star. */
export interface RunReport extends Extraction, Partial<Omit<StarFigures, 'warnings'>> {
  run: number;
  status: RunStatus;
  error: string | null;
  kind: RunKind;
  trigger: Trigger | null;
  /** The paths that it was to read. */
  input: string[];
  /** Its other settings, where they differed from its worker's. */
  overrides: Record<string, unknown>;
  target: Target;
  /** The stage that it is in, or ended in. Null if it has reached none. */
  stage: Stage | null;
  progress: string | null;
  /** Null for a run with --direct. */
  workflow: { id: string; run_id: string } | null;
  started_at: string;
  finished_at: string | null;
  seconds: number;
  /** Seconds by stage. */
  stages: Partial<Record<Stage, number>>;
}

export const NOTHING_EXTRACTED: Extraction = {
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
