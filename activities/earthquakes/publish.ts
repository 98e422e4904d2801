import pLimit from 'p-limit';
import { renewLease } from '../../adapters/postgres/earthquakes/runs.js';
import { execute } from '../../adapters/postgres/pool.js';
import { partsOf } from '../../model/earthquakes/plan.js';
import { STAR } from '../../model/earthquakes/star.js';
import { modelOf } from '../../model/earthquakes/user-sql.js';
import { TerminalError } from '../../model/errors.js';
import type { TableSpec } from '../../model/tables.js';
import { changesOf } from '../../transforms/earthquakes/plan.js';
import { publishedManifest, readManifest, unlisted } from './manifests.js';
import { type Step, starOf } from './step.js';

/** A schedule of every five minutes makes as many in three and a half days, and a daily one in nearly three years. */
const KEPT_RUNS = 1000;

/** Gives a table's parts, and how they differ from the publication before where some of them stay. */
async function auditedParts({ run, destination }: Step) {
  const { store } = await destination();
  const manifest = await readManifest(store, run.publication);
  if (!manifest) {
    throw new TerminalError(
      `Run ${run.id} has no audited star in ${store.locate(STAR.name)}. Do all workers use this store?`,
    );
  }
  const [base] = run.settings.full_refresh ? [] : manifest.earlier;
  const before = base && (await readManifest(store, base));
  return (table: TableSpec) => {
    const parts = partsOf(manifest.outputs, modelOf(table));
    const changes = before && changesOf(partsOf(before.outputs, modelOf(table)), parts, before.partitions);
    return { parts, delta: changes ? { ...changes, base } : undefined };
  };
}

export async function loadTable(step: Step, name: string): Promise<void> {
  const { run, signal } = step;
  const { warehouse } = await step.destination();
  const audited = await auditedParts(step);
  const table = starOf(run).tables.find((table) => table.name === name);
  if (!table) throw new TerminalError(`Run ${run.id} has no table ${name}.`);
  const { parts, delta } = audited(table);
  await warehouse.load(STAR, run.publication, table, parts, signal, delta);
}

export async function switchStar(step: Step): Promise<void> {
  const [group, audited] = [starOf(step.run), await auditedParts(step)];
  const deltas = Object.fromEntries(group.tables.map((table) => [table.name, audited(table).delta]));
  await (await step.destination()).warehouse.publish(group, step.run.publication, deltas);
}

/** Removes what this run and any failed one staged, the parts that no kept manifest lists, and old history. */
export async function cleanUp({ run, db, destination }: Step): Promise<void> {
  const { store, warehouse } = await destination();
  // What a kill has left behind must not outlast the parts that it reads.
  await warehouse.upgrade(STAR);
  await warehouse.dropStaged(STAR);
  const published = await publishedManifest({ store, warehouse });
  const kept = published
    ? [published.publication, ...published.earlier].slice(0, run.settings.keep_runs)
    : [];
  const names = published ? await unlisted(store, kept) : [];
  // Had a later run begun since, the list might name its parts.
  await renewLease(db, run.key);
  await pLimit(8).map(names, (name) => store.remove(name));
  await execute(db, 'earthquakes/fetch/drop-replaced');
  await execute(db, 'earthquakes/runs/prune', KEPT_RUNS, kept);
}
