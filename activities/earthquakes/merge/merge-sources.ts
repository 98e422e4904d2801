import { renewLease } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { MergeFigures } from '../../../model/earthquakes/report.js';
import type { Days } from '../../../transforms/earthquakes/plan.js';
import { DAY } from '../../../transforms/earthquakes/reading/calendar.js';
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

/** Every merge lies within `span`, and `days` are those of that span. */
type Merges = MergeFigures & { span: Span; days: Days; warnings: string[] };

/** In whole days. Before the second source starts, and after the last but one ends, a report has nothing to match. */
function sharedSpan(sources: Span[]): Span | undefined {
  const from = sources.map((source) => source.from).sort((a, b) => a - b)[1];
  const to = sources.map((source) => source.to).sort((a, b) => b - a)[1];
  if (from === undefined || to === undefined || from - to > WIDEST_SHIFT) return undefined;
  return {
    from: Math.floor((from - WIDEST_SHIFT) / DAY) * DAY,
    to: Math.ceil((to + WIDEST_SHIFT) / DAY) * DAY,
  };
}

/** Works out anew which reports are one earthquake, so the result never depends on earlier runs. */
export async function mergeSources(step: Step): Promise<Merges> {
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
    return {
      merged: 0,
      false_matches: 0,
      span: { from: 0, to: 0 },
      days: { events: [], sources: [] },
      warnings: [],
    };
  }
  const job = { key, ...span, sources, settings: settings.merge_sources };
  const { shifts, ...found } = await step.withConnections((database) =>
    step.threads.run<typeof storeMatches>([STORE_MATCHES, 'storeMatches'], { ...job, database }, step.signal),
  );
  return {
    ...found,
    span,
    warnings: [...shiftWarnings(shifts, sources), ...preferWarnings(prefer, sources)],
  };
}
