import type { Stage } from './report.js';
import type { RunReport } from './run-report.js';
import type { RunStart, Trigger } from './run-start.js';

/** The steps of a run. `key` names the run, and all else that a step needs is in Postgres. */
export interface EtlActivities {
  /** Checks the settings, the user's SQL and the target, then waits until no other run is writing. Says which steps follow. */
  beginRun(
    key: string,
    request: unknown,
    workflowId?: string,
    trigger?: Trigger,
  ): Promise<{ fetch: boolean; dryRun: boolean; models?: string[]; services?: string[]; watch?: boolean }>;
  /** Asks one service. With no name, that is USGS. */
  fetchEvents(key: string, service?: string): Promise<void>;
  /**
   * Stores the run's input. If `sharing`, it may give the numbers of portions instead, and is called again once they
   * are parsed. In the history of a run of release 0.1.0 it gives nothing.
   */
  extractFiles(key: string, sharing?: boolean): Promise<number[] | undefined>;
  extractPortion(key: string, number: number): Promise<void>;
  /** Gives the number of staging tasks, or null when the published star is already up to date. */
  planStar(key: string): Promise<number | null>;
  /** Stages the partitions of one task. */
  buildParts(key: string, task: number): Promise<void>;
  buildModels(key: string): Promise<void>;
  /** What the history of a run of release 0.2.0 has in place of `buildModels`. */
  gatherContext(key: string): Promise<void>;
  /** Says whether there is anything to publish. In the history of an earlier release it gives nothing. */
  auditStar(key: string): Promise<{ isNew: boolean } | undefined>;
  loadTable(key: string, table: string): Promise<void>;
  switchStar(key: string): Promise<void>;
  /** Queues the notices of the published earthquakes that meet a watch. */
  tellOfEarthquakes(key: string): Promise<void>;
  cleanUp(key: string): Promise<void>;
  completeRun(key: string, warning?: string): Promise<RunReport>;
  /** With `start`, it also records a run that never began. */
  abandonRun(key: string, status: 'failed' | 'cancelled', reason?: string, start?: RunStart): Promise<void>;
}

/** The answer to the workflow's `status` query. */
export interface EtlStatus {
  stage: Stage | 'starting' | 'done';
}

/** Transient faults are retried for about three minutes, with or without Temporal. */
export const ETL_RETRY = { initialInterval: 1000, maximumInterval: 30_000, maximumAttempts: 10 };

/** These fill a thread each. They have a task queue of their own, from which a worker takes only what it can start. */
export const HEAVY_STEPS: (keyof EtlActivities)[] = ['extractPortion', 'buildParts'];
export const heavyQueue = (taskQueue: string): string => `${taskQueue}-heavy`;

/** A run can end without these steps, so it does not wait long for them. */
export const BRIEF_STEPS: (keyof EtlActivities)[] = ['cleanUp', 'abandonRun'];
export const BRIEF_RETRY = { ...ETL_RETRY, maximumAttempts: 3 };
