import { renewLease } from '../../../adapters/postgres/earthquakes/runs.js';
import type { Connection, Queryable } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { MergeFigures } from '../../../model/earthquakes/report.js';
import type { Days } from '../../../transforms/earthquakes/plan.js';
import { WIDEST_SHIFT } from '../../../transforms/earthquakes/sources/clock-shifts.js';
import {
  judgeShifts,
  preferWarnings,
  type Source,
  type Span,
} from '../../../transforms/earthquakes/sources/warnings.js';
import { DAY } from '../../../transforms/text/calendar.js';
import { inRunTransaction, type Step } from '../step.js';
import { countMatches, type Matches, type storeMatches } from './store-matches.js';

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

const NO_MERGES = { merged: 0, false_matches: 0, warnings: [] };

/** There is none where no two sources could match. */
async function matchJob({ run }: Step, db: Queryable) {
  const settings = run.settings.merge_sources;
  type Stored = Source & Span & { code: number; rows: number };
  const { rows: sources } = await db.query<Stored>(sql('earthquakes/sources/stored'));
  const span = settings.enabled && sharedSpan(sources);
  return span && { ...span, sources, settings };
}

function judged({ run }: Step, { merged, false_matches, shifts }: Matches, sources: Source[]) {
  const warnings = [
    ...judgeShifts(shifts, sources),
    ...preferWarnings(run.settings.merge_sources.prefer, sources),
  ];
  return { merged, false_matches, warnings };
}

/** Works out anew which reports are one earthquake, so the result never depends on earlier runs. */
export async function mergeSources(step: Step): Promise<Merges> {
  const { key } = step.run;
  const job = await matchJob(step, step.db);
  if (!job) {
    await inRunTransaction(step, async (db) => {
      await db.query(sql('earthquakes/sources/clear'));
      await renewLease(db, key);
    });
    return { ...NO_MERGES, span: { from: 0, to: 0 }, days: { events: [], sources: [] } };
  }
  const found = await step.withConnections((database) =>
    step.threads.run<typeof storeMatches>(
      [STORE_MATCHES, 'storeMatches'],
      { ...job, key, database },
      step.signal,
    ),
  );
  return { ...judged(step, found, job.sources), span: { from: job.from, to: job.to }, days: found.days };
}

/** The figures that `mergeSources` would give after this transaction. It fails where that would. */
export async function countMerges(
  step: Step,
  db: Connection,
): Promise<MergeFigures & { warnings: string[] }> {
  const job = await matchJob(step, db);
  return job ? judged(step, await countMatches(db, job), job.sources) : NO_MERGES;
}
