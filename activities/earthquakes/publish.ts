import pLimit from 'p-limit';
import { renewLease } from '../../adapters/postgres/earthquakes/runs.js';
import { partsOf } from '../../model/earthquakes/plan.js';
import { STAR } from '../../model/earthquakes/star.js';
import { TerminalError } from '../../model/errors.js';
import { type Part, rowsIn } from '../../model/tables.js';
import { readManifest, unlisted } from './manifests.js';
import type { Step } from './step.js';

const namesOf = (parts: Part[]) =>
  parts
    .map(({ name }) => name)
    .sort()
    .join();

export async function loadTable({ run, destination, signal }: Step, name: string): Promise<void> {
  const { store, warehouse } = await destination();
  const manifest = await readManifest(store, run.publication);
  const table = STAR.tables.find((table) => table.name === name);
  if (!manifest || !table) {
    throw new TerminalError(
      `Run ${run.id} has no audited ${name} in ${store.locate(STAR.name)}. Do all workers use this store?`,
    );
  }
  const parts = partsOf(manifest.outputs, name);
  const rows = rowsIn(parts);
  // An empty table is staged without a job anyway.
  const [publication] = run.settings.full_refresh || rows === 0 ? [] : manifest.earlier;
  const before = publication && (await readManifest(store, publication));
  if (before && namesOf(partsOf(before.outputs, name)) === namesOf(parts)) {
    if (await warehouse.keep(STAR, run.publication, table, { publication, rows })) return;
  }
  await warehouse.load(STAR, run.publication, table, parts, signal);
}

export async function switchStar({ run, destination }: Step): Promise<void> {
  await (await destination()).warehouse.publish(STAR, run.publication);
}

/** Removes what this run and any failed one staged, and the parts that no kept manifest lists. */
export async function cleanUp({ run, db, destination }: Step): Promise<void> {
  const { store, warehouse } = await destination();
  await warehouse.dropStaged(STAR);
  const published = await warehouse.published(STAR);
  const names = published ? await unlisted(store, published, run.settings.keep_runs) : [];
  // Had a later run begun since, the list might name its parts.
  await renewLease(db, run.key);
  await pLimit(8).map(names, (name) => store.remove(name));
}
