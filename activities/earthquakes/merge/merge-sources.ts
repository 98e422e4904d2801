import { renewLease } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { MergeFigures } from '../../../model/earthquakes/report.js';
import type { MergedDay } from '../../../transforms/earthquakes/plan.js';
import { WIDEST_SHIFT } from '../../../transforms/earthquakes/sources/clock-shifts.js';
import {
  preferWarnings,
  type Source,
  type Span,
  shiftWarnings,
} from '../../../transforms/earthquakes/sources/warnings.js';
import { inRunTransaction, type Step } from '../step.js';
import type { storeMatches } from './store-matches.js';

const STORE_MATCHES = 'activities/earthquakes/merge/store-matches';

/** Before the second source starts, and after the last but one ends, a report has nothing to match. */
function sharedSpan(sources: Span[]): Span | undefined {
  const from = sources.map((source) => source.from).sort((a, b) => a - b)[1];
  const to = sources.map((source) => source.to).sort((a, b) => b - a)[1];
  if (from === undefined || to === undefined || from - to > WIDEST_SHIFT) return undefined;
  return { from: from - WIDEST_SHIFT, to: to + WIDEST_SHIFT };
}

/** Works out anew which reports are one earthquake, so the result never depends on earlier runs. */
export async function mergeSources(
  step: Step,
): Promise<MergeFigures & { days: MergedDay[]; warnings: string[] }> {
  const { key, settings } = step.run;
  const { enabled, prefer } = settings.merge_sources;
  const { rows: sources } = await step.db.query<Source & Span & { code: number; rows: number }>(
    sql('earthquakes/sources/stored'),
  );
  const span = enabled && sharedSpan(sources);
  if (!span) {
    await inRunTransaction(step, async (db) => {
      await db.query(sql('earthquakes/sources/clear'));
      await renewLease(db, key);
    });
    return { merged: 0, false_matches: 0, days: [], warnings: [] };
  }
  const job = { key, ...span, sources, settings: settings.merge_sources };
  const { shifts, ...figures } = await step.withConnections((database) =>
    step.threads.run<typeof storeMatches>([STORE_MATCHES, 'storeMatches'], { ...job, database }, step.signal),
  );
  return { ...figures, warnings: [...shiftWarnings(shifts, sources), ...preferWarnings(prefer, sources)] };
}
