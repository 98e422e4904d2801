import { type Connection, one, type Queryable } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import type { Partition, StarPart } from '../../../model/earthquakes/plan.js';
import type { MergeFigures } from '../../../model/earthquakes/run-report.js';
import { MERGED_REPORTS } from '../../../model/earthquakes/sources.js';
import { WIDEST_SHIFT } from '../../../transforms/earthquakes/sources/clock-shifts.js';
import {
  judgeShifts,
  preferWarnings,
  type Source,
  type Span,
} from '../../../transforms/earthquakes/sources/warnings.js';
import { DAY } from '../../../transforms/text/calendar.js';
import type { Step } from '../step.js';
import { countMatches, type encodeMatches, type Matches } from './find-matches.js';

const FIND_MATCHES = 'activities/earthquakes/merge/find-matches';

type Merges = MergeFigures & { warnings: string[] };

/**
 * In whole days. Before the second source starts, and after the last but one ends, a report has nothing to match,
 * unless an interval or a wrong clock reaches it.
 */
function sharedSpan(sources: Span[], longest: number): Span | undefined {
  const from = sources.map((source) => source.from).sort((a, b) => a - b)[1];
  const to = sources.map((source) => source.to).sort((a, b) => b - a)[1];
  const reach = WIDEST_SHIFT + longest;
  if (from === undefined || to === undefined || from - to > reach) return undefined;
  return { from: Math.floor((from - reach) / DAY) * DAY, to: Math.ceil((to + reach) / DAY) * DAY };
}

const NO_MERGES = { merged: 0, false_matches: 0, warnings: [] };

/** There is none where no two sources could match. */
async function matchJob({ run }: Step, db: Queryable) {
  const settings = run.settings.merge_sources;
  type Stored = Source & Span & { code: number; rows: number };
  const { rows: sources } = await db.query<Stored>(sql('earthquakes/sources/stored'));
  if (!settings.enabled || sources.length < 2) return undefined;
  const { longest } = await one<{ longest: number }>(db, sql('earthquakes/sources/longest-interval'));
  const span = sharedSpan(sources, longest);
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
export async function mergeSources(
  step: Step,
  partitions: Partition[],
): Promise<Merges & { parts: StarPart[] }> {
  const parts: StarPart[] = [];
  const job = await matchJob(step, step.db);
  if (!job) return { ...NO_MERGES, parts };
  const store = await step.parts();
  const found = await step.withConnections((database) =>
    step.threads.run<typeof encodeMatches>(
      [FIND_MATCHES, 'encodeMatches'],
      { ...job, database, partitions },
      step.signal,
      async (encoded) => parts.push(await store.save(MERGED_REPORTS.name, encoded)),
    ),
  );
  return { ...judged(step, found, job.sources), parts };
}

/** The figures that `mergeSources` would give after this transaction. It fails where that would. */
export async function countMerges(step: Step, db: Connection): Promise<Merges> {
  const job = await matchJob(step, db);
  return job ? judged(step, await countMatches(db, job), job.sources) : NO_MERGES;
}
