import type { Destination } from '../../adapters/destination/warehouse.js';
import type { InputBuckets } from '../../adapters/files/input-files.js';
import { enterStage, LeaseLost, type Run, renewLease } from '../../adapters/postgres/earthquakes/runs.js';
import {
  type Connection,
  type DatabaseAddress,
  type Pool,
  transaction,
} from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import type { Threads } from '../../adapters/threads/pool.js';
import type { Stage } from '../../model/earthquakes/report.js';
import type { RunSettings, Target } from '../../model/earthquakes/run-settings.js';
import { STAR } from '../../model/earthquakes/star.js';
import { declaredBy } from '../../model/earthquakes/user-sql.js';
import type { Notice } from '../../model/notify/notice.js';
import { type TableGroup, withDeclared } from '../../model/tables.js';
import { type LeaseKeeper, RENEW_EVERY_MS } from './lease.js';
import type { PartStore } from './part-store.js';

/** What the activities are handed. */
export interface EtlClients {
  database(): Promise<Pool>;
  /** For a thread, which cannot share the pool. `work` starts once it may open a connection of its own. */
  withConnections<T>(work: (database: DatabaseAddress) => Promise<T>): Promise<T>;
  destination(target: Target): Promise<Destination>;
  /** A dry run's is a folder in the home, so that it leaves the target alone. */
  parts(settings: Pick<RunSettings, 'target' | 'dry_run'>): Promise<PartStore>;
  /** Which buckets `gs://` means depends on the target. */
  inputBuckets(target: Target): Promise<InputBuckets>;
  threads: Threads;
  lease: LeaseKeeper;
  /** This worker's settings with a request laid over them. */
  settingsFor(request: unknown): RunSettings;
  /** The names of those under `notify` that choose a notice. */
  destinationsFor(notice: Notice): string[];
  /** The time between the next two scheduled runs. Infinity if that is unknown. */
  scheduleIntervalMs(): Promise<number>;
  /** The signal that cancels the activity which calls this. */
  cancellation(): AbortSignal;
}

/** One activity at work on one run. */
export interface Step extends Pick<EtlClients, 'threads' | 'withConnections'> {
  run: Run;
  db: Pool;
  /** Fires on cancellation, and when the run loses its lease. */
  signal: AbortSignal;
  destination(): Promise<Destination>;
  parts(): Promise<PartStore>;
  inputBuckets(): Promise<InputBuckets>;
  progress(text: string): void;
}

/** The star with the user's extra columns and models. */
export const starOf = ({ settings, userSql }: Pick<Run, 'settings' | 'userSql'>): TableGroup =>
  withDeclared(STAR, declaredBy(settings, userSql.models));

/** A transaction that a later attempt can end, should this one freeze. */
export const inRunTransaction = <T>({ db, signal }: Step, work: (db: Connection) => Promise<T>): Promise<T> =>
  transaction(db, (own) => own.query(sql('earthquakes/runs/evictable')).then(() => work(own)), signal);

/** Does the work of a stage, renewing the run's lease and storing its progress meanwhile. */
export async function inStage<T>(
  clients: EtlClients,
  key: string,
  stage: Stage,
  work: (step: Step) => Promise<T>,
): Promise<T> {
  const stop = new AbortController();
  const cancellation = clients.cancellation();
  const signal = AbortSignal.any([cancellation, stop.signal]);
  const db = await clients.database();
  const run = await enterStage(db, key, stage);
  let latest: string | undefined;
  let renewing = false;
  const timer = setInterval(async () => {
    if (renewing) return;
    renewing = true;
    // If Postgres is away, the work's own queries will say so.
    await renewLease(db, key, latest).catch((error) => error instanceof LeaseLost && stop.abort(error));
    renewing = false;
  }, RENEW_EVERY_MS);
  const progress = (text: string) => {
    latest = text;
  };
  const { threads, withConnections } = clients;
  try {
    signal.throwIfAborted();
    const { target } = run.settings;
    return await work({
      run,
      db,
      signal,
      threads,
      withConnections,
      progress,
      destination: () => clients.destination(target),
      parts: () => clients.parts(run.settings),
      inputBuckets: () => clients.inputBuckets(target),
    });
  } catch (error) {
    const cause = signal.aborted ? signal.reason : error;
    // Stops whatever else the step had under way.
    stop.abort(cause);
    throw cause;
  } finally {
    clearInterval(timer);
    // After a cancellation the run has ended, or is another worker's.
    if (cancellation.aborted) clients.lease.release();
    else clients.lease.keep(db, key);
  }
}
