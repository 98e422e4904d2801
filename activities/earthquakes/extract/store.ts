import {
  prepareContext,
  type StagedContext,
  settleContext,
  swapContext,
} from '../../../adapters/postgres/earthquakes/context-load.js';
import { loadEvents } from '../../../adapters/postgres/earthquakes/event-load.js';
import { dropListing, sweepStaged } from '../../../adapters/postgres/earthquakes/listings.js';
import { isStored, record, renewLease } from '../../../adapters/postgres/earthquakes/runs.js';
import { type Connection, one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type InputKind } from '../../../model/earthquakes/input.js';
import type { SharedIdVersion } from '../../../model/earthquakes/namesakes.js';
import type { Listing, LoadedFile } from '../../../model/earthquakes/portions.js';
import { counted } from '../../../model/earthquakes/report.js';
import { InputError } from '../../../model/errors.js';
import { rowsIn } from '../../../model/tables.js';
import { overBudget, summarise } from '../../../transforms/earthquakes/extraction.js';
import { findNamesakes, namesakeWarnings } from '../../../transforms/earthquakes/namesakes.js';
import { linesBefore, loadedFiles } from '../../../transforms/earthquakes/portions.js';
import { hasSpareConnection, inRunTransaction, type Step } from '../step.js';

const attemptsWith = ({ portions }: Listing, kind?: InputKind) =>
  portions.flatMap(({ files, attempt }) =>
    !kind || files.some((file) => file.kind === kind) ? (attempt as number) : [],
  );

function toRow({ id, kind, path, digest, reading, rows, sources, hasIds, lastUpdated }: LoadedFile) {
  const last_updated = lastUpdated === null ? null : new Date(lastUpdated);
  return { id, kind, path, digest, reading, rows, sources, has_ids: hasIds, last_updated };
}

/** Does work in a transaction, unless another attempt has stored the run's input. Says whether it did. */
const whileUnstored = (step: Step, work: (db: Connection) => Promise<void>): Promise<boolean> =>
  inRunTransaction(step, async (db) => {
    await db.query(sql('earthquakes/extract/lock'));
    if (await isStored(db, step.run)) return false;
    await work(db);
    return true;
  });

/** In a transaction of its own, so that Postgres works on the context and the events side by side. */
async function joinContext(step: Step, { id }: Listing, staged: StagedContext) {
  const joined = await inRunTransaction(step, async (db) => {
    type Joined = { attempt: number; warnings: string[] };
    const earlier = await one<Joined>(db, sql('earthquakes/staging/joined-context'), [id]);
    if (earlier.attempt !== null) return earlier;
    const { attempt, conflicts } = await prepareContext(db, staged);
    const warnings = conflicts.map(
      ({ kind, conflicts: points, example }) =>
        `The ${kind} files give differing values for ${counted(points, 'point')}, such as ${example}. The last row counts.`,
    );
    const { rowCount } = await db.query(sql('earthquakes/staging/mark-context'), [
      id,
      attempt,
      JSON.stringify(warnings),
    ]);
    if (rowCount === 0) throw new Error('Another attempt has joined the context');
    return { attempt, warnings };
  });
  await inRunTransaction(step, (db) => settleContext(db, joined.attempt));
  return joined;
}

/** In a transaction of their own, rejects outlive a run that fails because of them. */
async function keepRejects(step: Step, listing: Listing, loaded: LoadedFile[]): Promise<void> {
  const { db, run } = step;
  const kept = await whileUnstored(step, async (own) => {
    const values = [run.id, attemptsWith(listing), linesBefore(listing.portions)];
    await own.query(sql('earthquakes/staging/keep-rejects'), values);
    await renewLease(own, run.key);
  });
  const faults = loaded.flatMap((file) => overBudget(file, run.settings.reject_budget));
  if (!kept || faults.length === 0) return;
  await record(db, run.key, 'extraction', { ...summarise(loaded, listing.choice), stored: false });
  const remedy =
    'Nothing was stored. See the rows with `quakeline rejects`, then mend them or raise reject_budget.';
  throw new InputError([...faults.slice(0, 20), remedy].join('\n'));
}

/** Stores all that a listing's portions have staged in one transaction, so that a run stores all of its input or none. */
export async function store(step: Step, listing: Listing): Promise<void> {
  const { run } = step;
  const { full_refresh } = run.settings;
  const { retracted } = listing.choice;
  const loaded = loadedFiles(listing.portions);
  await keepRejects(step, listing, loaded);

  const warnings = [...listing.choice.warnings];
  function tellApart(versions: SharedIdVersion[]) {
    const namesakes = findNamesakes(versions);
    warnings.push(...namesakeWarnings(namesakes));
    return namesakes;
  }
  const events = loaded.filter((file) => file.kind === 'earthquake');
  const kinds = CONTEXT_KINDS.filter((kind) => full_refresh || loaded.some((file) => file.kind === kind));
  const context: StagedContext = new Map(kinds.map((kind) => [kind, attemptsWith(listing, kind)]));

  step.progress(`storing ${counted(rowsIn(loaded), 'row')}`);
  const join = () => (context.size > 0 ? joinContext(step, listing, context) : undefined);
  const early = hasSpareConnection(step) ? undefined : join();
  await early;
  await whileUnstored(step, async (db) => {
    const joining = early ?? join();
    joining?.catch(() => {});

    if (full_refresh) await db.query(sql('earthquakes/extract/full-refresh'));
    for (const kind of kinds) await db.query(sql('earthquakes/extract/forget-context'), [kind]);
    const files = [run.id, JSON.stringify(loaded.map(toRow)), attemptsWith(listing)];
    await db.query(sql('earthquakes/staging/keep-files'), files);
    const load = {
      runId: run.id,
      attempts: attemptsWith(listing, 'earthquake'),
      rows: rowsIn(events),
      retracted,
    };
    const counts = events.length + retracted.length > 0 ? await loadEvents(db, load, tellApart) : undefined;
    const joined = await joining;
    if (joined) await swapContext(db, joined.attempt, context);

    if (loaded.length + retracted.length > 0 || full_refresh)
      await db.query(sql('earthquakes/extract/new-revision'));
    await dropListing(db, listing.id);
    await sweepStaged(db);
    const choice = { ...listing.choice, warnings: [...warnings, ...(joined?.warnings ?? [])] };
    await record(db, run.key, 'extraction', { ...summarise(loaded, choice), ...counts, stored: true });
  });
}
