import { listRuns } from '../../../adapters/postgres/earthquakes/reports.js';
import type { Queryable } from '../../../adapters/postgres/pool.js';
import type { RunReport } from '../../../model/earthquakes/report.js';
import { SettingsError } from '../../../model/errors.js';

/** The report of a run that the user has named. */
export async function findRun(db: Queryable, run: number): Promise<RunReport> {
  const [report] = await listRuns(db, { run });
  if (!report) throw new SettingsError(`There is no run ${run}. List them with: quakeline runs`);
  return report;
}
