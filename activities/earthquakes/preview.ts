import { type Connection, one } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import type { StarPreview } from '../../model/earthquakes/run-report.js';
import { countMerges } from './merge/merge-sources.js';
import type { Step } from './step.js';
import { supersede } from './supersede.js';

/** What the star would hold, as seen from within a dry run's transaction. */
export async function previewStar(step: Step, db: Connection): Promise<StarPreview> {
  const leftOut = await supersede(db, step.run.settings.merge_reidentified);
  const merges = await countMerges(step, db);
  const { reports } = await one<{ reports: number }>(db, sql('earthquakes/audit/live-reports'));
  return { events: reports - merges.merged, ...leftOut, ...merges };
}
