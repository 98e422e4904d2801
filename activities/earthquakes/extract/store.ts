import { dropListing, sweepParsed } from '../../../adapters/postgres/earthquakes/listings.js';
import { markForgotten } from '../../../adapters/postgres/earthquakes/loads.js';
import { isStored, record, renewLease } from '../../../adapters/postgres/earthquakes/runs.js';
import type { Connection } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS, type ContextKind } from '../../../model/earthquakes/input.js';
import type { Listing, LoadedFile } from '../../../model/earthquakes/portions.js';
import { counted } from '../../../model/earthquakes/report.js';
import type { Extraction } from '../../../model/earthquakes/run-report.js';
import { contextRows } from '../../../model/earthquakes/sources.js';
import { InputError } from '../../../model/errors.js';
import { rowsIn } from '../../../model/tables.js';
import { assumesZone, overBudget, summarise } from '../../../transforms/earthquakes/extraction.js';
import {
  attemptsOf,
  linesBefore,
  loadedFiles,
  parsedEvents,
} from '../../../transforms/earthquakes/portions.js';
import { countMerges } from '../merge/merge-sources.js';
import { previewStar } from '../preview.js';
import { storeFiles } from '../revisions/store-files.js';
import { withModels } from '../star/build.js';
import { inRunTransaction, type Step } from '../step.js';
import { refuseLoss } from './refresh.js';

/** Does work in a transaction, unless another attempt has stored the run's input. Says whether it did. */
const unlessAlreadyStored = (step: Step, work: (db: Connection) => Promise<void>): Promise<boolean> =>
  inRunTransaction(step, async (db) => {
    await db.query(sql('earthquakes/extract/lock'));
    if (await isStored(db, step.run)) return false;
    await work(db);
    return true;
  });

/** Does work within a transaction, and undoes it. */
async function onTrial<T>(db: Connection, work: () => Promise<T>): Promise<T> {
  await db.query(sql('earthquakes/extract/begin-trial'));
  const result = await work();
  await db.query(sql('earthquakes/extract/end-trial'));
  return result;
}

/** Warns of the points to which the run's context files give differing values. The build reuses the models' `outputs`. */
async function findConflicts(step: Step, { portions }: Listing) {
  const parsed = portions.flatMap((portion) => portion.parsed ?? []);
  const partsOf = (kind: ContextKind) => parsed.filter((file) => file.kind === kind);
  const kinds = CONTEXT_KINDS.filter((kind) => partsOf(kind).length > 0);
  if (kinds.length === 0) return { warnings: [], outputs: [] };
  const given = Object.fromEntries(kinds.map((kind) => [contextRows(kind).name, partsOf(kind)]));
  return withModels(step, { given, threads: 1 }, async (models) => {
    const warnings: string[] = [];
    for (const kind of kinds) {
      type Conflicts = Record<'points' | 'latitude' | 'longitude', number>;
      const [found] = await models.ask<Conflicts>(sql('earthquakes/models/conflicts', { kind }));
      if (found?.points)
        warnings.push(
          `The ${kind} files give differing values for ${counted(found.points, 'point')}, such as ` +
            `${found.latitude}, ${found.longitude}. The last row counts.`,
        );
    }
    return { warnings, outputs: models.outputs };
  });
}

async function keepRejects({ run }: Step, db: Connection, listing: Listing): Promise<void> {
  await db.query(sql('earthquakes/portions/keep-rejects'), [
    run.id,
    attemptsOf(listing),
    linesBefore(listing.portions),
  ]);
}

/** In a transaction of their own, rejects outlive a run that fails because of them. */
async function judgeRejects(step: Step, listing: Listing, loaded: LoadedFile[]): Promise<void> {
  const { db, run } = step;
  const { dry_run, reject_budget } = run.settings;
  const isUnstored = await unlessAlreadyStored(step, async (own) => {
    if (!dry_run) await keepRejects(step, own, listing);
    await renewLease(own, run.key);
  });
  // Nobody could mend a service's rows, so they would fail every later run.
  const faults = loaded.flatMap((file) => (file.service ? [] : overBudget(file, reject_budget)));
  if (!isUnstored || faults.length === 0) return;
  await record(db, run.key, 'extraction', { ...summarise(loaded, listing.choice), stored: false });
  const see = dry_run ? 'Run without --dry-run to see the rows' : 'Nothing was stored. See the rows';
  const remedy = `${see} with \`quakeline rejects\`, then mend them or raise reject_budget.`;
  throw new InputError([...faults.slice(0, 20), remedy].join('\n'));
}

/** A new name alone leaves the star as it is. */
const mayChangeStar = ({ portions, choice: { change, refresh } }: Listing): boolean =>
  [portions, change.loads, change.retracted, change.gone, change.back].some((list) => list.length > 0) ||
  Boolean(refresh ?? change.forget);

async function storeEvents(step: Step, db: Connection, listing: Listing): Promise<Partial<Extraction>> {
  const { choice } = listing;
  const { refresh, change } = choice;
  await markForgotten(db, step.run.id, change);
  if (!mayChangeStar(listing) && change.renamed.length === 0) return {};
  if (!refresh) return storeFiles(step, db, listing, choice);
  if (refresh.gone.length > 0)
    await onTrial(db, async () => {
      await storeFiles(step, db, listing, choice);
      await refuseLoss(db, refresh.gone);
    });
  await db.query(sql('earthquakes/extract/full-refresh'));
  return storeFiles(step, db, listing, { change: { ...change, loads: refresh.loads }, restored: [] });
}

/** Stores all that a listing's portions have parsed in one transaction, so that a run stores all of its input or none. */
export async function store(step: Step, listing: Listing): Promise<void> {
  const { run } = step;
  const { dry_run } = run.settings;
  const loaded = loadedFiles(listing.portions);
  await judgeRejects(step, listing, loaded);

  const replaced = CONTEXT_KINDS.filter((kind) => loaded.some((file) => file.kind === kind));
  step.progress(`storing ${counted(rowsIn(loaded), 'row')}`);
  // DuckDB compares the context while Postgres stores the events.
  const conflicts = findConflicts(step, listing);
  conflicts.catch(() => {});
  await unlessAlreadyStored(step, async (db) => {
    async function storeAll(): Promise<Extraction> {
      for (const kind of replaced) await db.query(sql('earthquakes/context/forget'), [kind]);
      await db.query(sql('earthquakes/context/keep'), [attemptsOf(listing)]);
      const { warnings = [], ...counts } = await storeEvents(step, db, listing);
      // Stored, a file in the wrong zone would fail every later run, and stand beside its correction.
      if (!dry_run && loaded.some(assumesZone)) await countMerges(step, db);
      if (replaced.length > 0) await db.query(sql('earthquakes/loads/drop-unstored'));
      if (mayChangeStar(listing)) await db.query(sql('earthquakes/extract/new-revision'));
      const all = [...listing.choice.warnings, ...warnings, ...(await conflicts).warnings];
      return { ...summarise(loaded, { ...listing.choice, warnings: all }), ...counts, stored: !dry_run };
    }
    async function tryAll() {
      await keepRejects(step, db, listing);
      return { extraction: await storeAll(), star: await previewStar(step, db) };
    }
    const { extraction, star } = dry_run
      ? await onTrial(db, tryAll)
      : { extraction: await storeAll(), star: null };
    await dropListing(db, listing.id);
    await sweepParsed(db);
    await record(db, run.key, 'extraction', extraction);
    await record(db, run.key, 'parsed', {
      events: parsedEvents(listing),
      outputs: (await conflicts).outputs,
    });
    if (star) await record(db, run.key, 'star', star);
  });
}
