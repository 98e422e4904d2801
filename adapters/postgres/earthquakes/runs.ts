import { randomBytes } from 'node:crypto';
import type { Build, Output, Plan } from '../../../model/earthquakes/plan.js';
import type { ParsedFile } from '../../../model/earthquakes/portions.js';
import type { RunStatus, Stage } from '../../../model/earthquakes/report.js';
import type {
  Extraction,
  StarFigures,
  StarPreview,
  Watching,
} from '../../../model/earthquakes/run-report.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import type { RunStart } from '../../../model/earthquakes/run-start.js';
import { NO_USER_SQL, type UserSql } from '../../../model/earthquakes/user-sql.js';
import { TerminalError } from '../../../model/errors.js';
import { packageVersion } from '../../files/package-path.js';
import { sql } from '../../sql/statements.js';
import { one, type Queryable } from '../pool.js';

/** What the extract leaves in the object store. */
interface Parsed {
  events: ParsedFile[];
  outputs: Output[];
}

/** A run, as its steps see it. */
export interface Run {
  id: number;
  key: string;
  publication: string;
  settings: RunSettings;
  trigger: RunStart['trigger'] | null;
  /** The version of Quakeline that began it. */
  release: string | null;
  userSql: UserSql;
  /** Each of these is set once its step is done. */
  parsed: Parsed;
  plan: Plan;
  build: Build;
  watching: Watching | null;
}

export class LeaseLost extends TerminalError {
  constructor() {
    super('This run has ended: it stopped responding, and a later run took its place.');
  }
}

/** Sorts by time, and stays unique where one dataset has been fed by several databases. */
const newPublication = () =>
  `${new Date().toISOString().replace(/[-:.]/g, '')}_${randomBytes(3).toString('hex')}`;

interface StartColumns extends Partial<Pick<RunStart, 'workflowId' | 'trigger'>> {
  overrides?: Record<string, unknown>;
}

function newRow(key: string, settings: RunSettings, { workflowId, trigger, overrides }: StartColumns) {
  const { sql_files: _, ...kept } = settings;
  return [key, newPublication(), kept, workflowId, trigger, overrides, settings.dry_run === true];
}

/** Begins the run unless another holds the lease. */
export async function tryToBegin(
  db: Queryable,
  key: string,
  settings: RunSettings,
  start: StartColumns = {},
) {
  await db.query(sql('earthquakes/runs/begin'), [...newRow(key, settings, start), packageVersion()]);
  return (await db.query(sql('earthquakes/runs/renew'), [key, null])).rowCount === 1;
}

/** Makes way for the waiting run `key`, if the holder of the lease has stopped renewing it. */
export async function endLapsedRun(db: Queryable, key: string): Promise<void> {
  await db.query(sql('earthquakes/runs/take-over'), [key]);
}

export async function enterStage(db: Queryable, key: string, stage: Stage): Promise<Run> {
  const [run] = (await db.query<Run>(sql('earthquakes/runs/enter'), [key, stage])).rows;
  if (!run) throw new LeaseLost();
  if (run.release === packageVersion()) return { ...run, userSql: run.userSql ?? NO_USER_SQL };
  throw new TerminalError(
    `This run was begun by another version of Quakeline, so ${packageVersion()} cannot go on with it. ` +
      'Upgrade every worker, and start a new run. That publishes any events which this one had stored.',
  );
}

/** As the last statement of a transaction, it makes sure that only the holder of the lease commits. */
export async function renewLease(db: Queryable, key: string, progress?: string): Promise<void> {
  if ((await db.query(sql('earthquakes/runs/renew'), [key, progress])).rowCount === 0) throw new LeaseLost();
}

interface Results {
  extraction: Extraction;
  parsed: Parsed;
  plan: Plan;
  build: Build;
  star: StarFigures | StarPreview;
  watching: Watching;
}

/** Stores a step's result, and fences like `renewLease`. */
export async function record<Column extends keyof Results>(
  db: Queryable,
  key: string,
  column: Column,
  result: Results[Column],
): Promise<void> {
  if (
    (await db.query(sql('earthquakes/runs/record', { column }), [key, JSON.stringify(result)])).rowCount === 0
  )
    throw new LeaseLost();
}

export async function keepUserSql(db: Queryable, key: string, userSql: UserSql): Promise<void> {
  await db.query(sql('earthquakes/runs/keep-user-sql'), [key, JSON.stringify(userSql)]);
}

/** The models and checks of the last run that had any. */
export async function lastUserSql(db: Queryable): Promise<(UserSql & { run: number }) | undefined> {
  const [last] = (await db.query<{ id: number; user_sql: UserSql }>(sql('earthquakes/runs/last-user-sql')))
    .rows;
  return last && { ...last.user_sql, run: last.id };
}

/** Whether an attempt has committed the run's input. */
export const isStored = async (db: Queryable, run: Run): Promise<boolean> =>
  (await one<{ extracted: boolean }>(db, sql('earthquakes/extract/is-stored'), [run.id])).extracted;

export async function saveTask(db: Queryable, run: Run, task: number, outputs: Output[]): Promise<void> {
  await db.query(sql('earthquakes/runs/save-task'), [run.id, task, JSON.stringify(outputs)]);
}

/** The staged file of each partition: one that is reused, or one that a task has written. */
export async function stagedOutputs(db: Queryable, { id, plan }: Run): Promise<Output[]> {
  const { rows } = await db.query<{ outputs: Output[] }>(sql('earthquakes/runs/tasks'), [id]);
  const all = [...plan.reusable, ...rows.flatMap((task) => task.outputs)];
  const staged = new Map(all.map((output) => [output.fingerprint, output]));
  return plan.partitions.map(({ fingerprint }) => staged.get(fingerprint) as Output);
}

/** Postgres refuses NUL in text. */
const storable = (text?: string) => text?.replaceAll('\0', '');

export async function endRun(db: Queryable, key: string, status: RunStatus, error?: string): Promise<void> {
  await db.query(sql('earthquakes/runs/end'), [key, status, storable(error)]);
}

/** How a run that did not complete ended. */
export interface Ending {
  status: 'failed' | 'cancelled';
  reason?: string;
  /** Now, if absent. */
  time?: Date;
}

export async function addUnbegunRun(
  db: Queryable,
  key: string,
  settings: RunSettings,
  start: StartColumns & Pick<RunStart, 'time'>,
  { status, reason, time }: Ending,
): Promise<void> {
  const ending = [status, storable(reason), new Date(start.time), time];
  await db.query(sql('earthquakes/runs/add-unbegun'), [...newRow(key, settings, start), ...ending]);
}

export async function endClosedRun(db: Queryable, key: string, { status, reason, time }: Ending) {
  await db.query(sql('earthquakes/runs/end-closed'), [key, status, storable(reason), time]);
}

export const recordedSince = async (db: Queryable): Promise<Date> =>
  (await one<{ since: Date }>(db, sql('earthquakes/runs/recorded-since'))).since;
