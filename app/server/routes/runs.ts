import { finished } from 'node:stream';
import pLimit from 'p-limit';
import type { QueryResult } from '../../../adapters/destination/warehouse.js';
import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import { sql } from '../../../adapters/sql/statements.js';
import { type Change, changesPage, changesQuery, NoDiff } from '../../../model/api/changes.js';
import { pageOf } from '../../../model/api/parameters.js';
import {
  NO_STAR,
  type Reject,
  type Run,
  reject,
  rejectsQuery,
  run,
  runPath,
  runsQuery,
  schedule,
} from '../../../model/api/runs.js';
import type { RunReport } from '../../../model/earthquakes/run-report.js';
import { recordsOf } from '../../../model/tables.js';
import type { Home } from '../../runtime/home.js';
import { temporal } from '../../services/temporal.js';
import { type Api, described, paged } from '../api.js';
import { Refusal } from '../faults.js';

/** A full refresh locks a table that the rejects' query reads. Requests that wait must not take the run's connections. */
const inTurn = pLimit(1);

/** A link is no reason to start Temporal. */
async function temporalUi(home: Home): Promise<string | undefined> {
  const present = home.config.temporal.address || home.services.running(temporal);
  return present ? (await home.temporalServer()).ui : undefined;
}

function toRun(report: RunReport, ui?: string): Run {
  const { workflow } = report;
  const page = workflow && [workflow.id, workflow.run_id].map(encodeURIComponent).join('/');
  return { ...NO_STAR, ...report, temporal_url: ui && page ? `${ui}/workflows/${page}/history` : null };
}

export function runRoutes(api: Api, home: Home): void {
  async function reportOf(run: number): Promise<RunReport> {
    const [report] = await listRuns(await home.database(), { run });
    if (!report) throw new Refusal(404, `There is no run ${run}.`);
    return report;
  }

  api.get(
    '/api/v1/runs',
    described('Runs, the latest first', pageOf(run), { querystring: runsQuery }),
    async (request) => {
      const { status, limit, cursor } = request.query;
      const found = await listRuns(await home.database(), { status, before: cursor?.[0], limit: limit + 1 });
      const ui = await temporalUi(home);
      const rows = found.slice(0, limit).map((report) => toRun(report, ui));
      const last = found.length > limit ? rows.at(-1) : undefined;
      return paged(request, { rows, cursor: last && [last.run] });
    },
  );

  api.get(
    '/api/v1/schedule',
    described('The schedule of the daily run', schedule),
    // Temporal's client is slow to load, and only this route needs it.
    async () => (await import('../../runtime/earthquakes/schedule.js')).describeSchedule(home),
  );

  api.get('/api/v1/runs/:run', described("One run's report", run, { params: runPath }), async ({ params }) =>
    toRun(await reportOf(params.run), await temporalUi(home)),
  );

  api.get(
    '/api/v1/runs/:run/changes',
    described("The events that a run's publication added, revised and removed", changesPage, {
      params: runPath,
      querystring: changesQuery,
    }),
    async (request, reply) => {
      const { limit, cursor: [offset] = [0] } = request.query;
      const gone = new AbortController();
      finished(reply.raw, () => gone.abort());
      // DuckDB is slow to load, and the other routes do not need it.
      const { runDiff } = await import('../../runtime/earthquakes/run-diff.js');
      const diff = await runDiff(home, request.params).catch((error) => {
        throw error instanceof NoDiff ? new Refusal(404, error.message) : error;
      });
      const rows: Change[] = [];
      const keep = async (batch: QueryResult) => void rows.push(...recordsOf<Change>(batch));
      const counts = await diff.read(gone.signal, keep, { limit: limit + 1, offset });
      const page = { rows: rows.slice(0, limit), cursor: rows.length > limit ? [offset + limit] : undefined };
      return { ...paged(request, page), counts };
    },
  );

  api.get(
    '/api/v1/runs/:run/rejects',
    described('The rows that a run set aside, by file and line', pageOf(reject), {
      params: runPath,
      querystring: rejectsQuery,
    }),
    async (request) => {
      const { limit, cursor: [skipped] = [0] } = request.query;
      const { run } = await reportOf(request.params.run);
      const db = await home.database();
      const { rows } = await inTurn(() =>
        db.query<Reject & { total: number }>(sql('earthquakes/runs/rejects'), [run, limit, skipped]),
      );
      const more = skipped + limit < (rows[0]?.total ?? 0);
      return paged(request, {
        rows: rows.map(({ total: _, ...row }) => row),
        cursor: more ? [skipped + limit] : undefined,
      });
    },
  );
}
