import { NOTHING_EXTRACTED, type RunStatus, STAGES, type Stage } from '../../../model/earthquakes/report.js';
import type {
  Extraction,
  Fetched,
  RunReport,
  StarFigures,
  Watching,
} from '../../../model/earthquakes/run-report.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import { kindOf } from '../../../model/earthquakes/run-start.js';
import { hideSecrets } from '../../../model/secrets.js';
import { sql } from '../../sql/statements.js';
import type { Queryable } from '../pool.js';

interface RunRow extends Pick<RunReport, 'status' | 'stage' | 'progress' | 'error' | 'trigger'> {
  id: number;
  key: string;
  workflow_id: string | null;
  settings: RunSettings;
  overrides: RunReport['overrides'] | null;
  stage_starts: Partial<Record<Stage, string>>;
  extraction: Extraction | null;
  star: StarFigures | null;
  fetches: Record<string, Fetched> | null;
  watching: Watching | null;
  started_at: Date;
  finished_at: Date | null;
  last_seen_at: Date;
}

const withoutSecrets = (_: string, value: unknown) =>
  typeof value === 'string' ? hideSecrets(value) : value;

function errorOf({ status, error, workflow_id }: RunRow): string | null {
  if (status !== 'interrupted') return status === 'completed' ? null : error;
  return workflow_id === null
    ? 'Its process has stopped responding. Run it again if its input is still needed.'
    : 'No worker is working on it. If its workflow is still open, it resumes when a worker is back.';
}

const fetchWarnings = ([name, { error, warnings }]: [string, Fetched]) => [
  ...(error ? [`${name} is behind, and a later run catches up. ${error}`] : []),
  ...warnings.map((warning) => `${name}: ${warning}`),
];

function toReport(row: RunRow): RunReport {
  const starts = STAGES.flatMap((stage) => {
    const start = row.stage_starts[stage];
    return start ? { stage, at: Date.parse(start) } : [];
  });
  const end = row.last_seen_at.getTime();
  const extraction = { ...NOTHING_EXTRACTED, ...row.extraction };
  const fetches = Object.entries(row.fetches ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  const late = row.status === 'completed' && row.error ? [row.error] : [];
  return {
    run: row.id,
    status: row.status,
    error: errorOf(row),
    kind: kindOf(row.settings),
    trigger: row.trigger,
    input: row.settings.input.map(hideSecrets),
    overrides: JSON.parse(JSON.stringify(row.overrides ?? {}, withoutSecrets)),
    target: row.settings.target,
    stage: row.stage,
    progress: row.progress,
    workflow: row.workflow_id === null ? null : { id: row.workflow_id, run_id: row.key },
    started_at: row.started_at.toISOString(),
    finished_at: row.finished_at?.toISOString() ?? null,
    seconds: (end - row.started_at.getTime()) / 1000,
    services: fetches.map(([name, { events, error }]) => ({ name, events, error })),
    earthquake_notices: row.watching?.notices ?? 0,
    ...extraction,
    ...row.star,
    stages: Object.fromEntries(
      starts.map(({ stage, at }, i) => [stage, ((starts[i + 1]?.at ?? end) - at) / 1000]),
    ),
    warnings: [
      ...fetches.flatMap(fetchWarnings),
      ...[extraction, row.star, row.watching].flatMap((step) => step?.warnings ?? []),
      ...late,
    ],
  };
}

export interface RunFilter {
  key?: string;
  run?: number;
  status?: RunStatus;
  /** Only runs with a lower number. */
  before?: number;
  limit?: number;
}

/** The latest run first. */
export async function listRuns(
  db: Queryable,
  { key, run, status, before, limit }: RunFilter = {},
): Promise<RunReport[]> {
  const { rows } = await db.query<RunRow>(sql('earthquakes/runs/list'), [key, run, status, before, limit]);
  return rows.map(toReport);
}

/** A run, with the id that its star has or would have had. */
export interface Publisher {
  run: number;
  publication: string;
  target: RunSettings['target'];
  /** Its `merge_sources.prefer`. */
  prefer: string[] | null;
}

export async function findPublisher(
  db: Queryable,
  by: { run?: number; publication?: string },
): Promise<Publisher | undefined> {
  return (await db.query<Publisher>(sql('earthquakes/runs/publisher'), [by.run, by.publication])).rows[0];
}

/** Dry runs do not count. */
export async function lastEndedRun(db: Queryable, status?: RunStatus): Promise<RunReport | undefined> {
  const [last] = (await db.query<{ id: number }>(sql('earthquakes/runs/last-ended'), [status])).rows;
  return last && (await listRuns(db, { run: last.id }))[0];
}
