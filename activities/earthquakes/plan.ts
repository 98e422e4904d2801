import { storedContext } from '../../adapters/postgres/earthquakes/context.js';
import { record, renewLease } from '../../adapters/postgres/earthquakes/runs.js';
import { one } from '../../adapters/postgres/pool.js';
import { sql } from '../../adapters/sql/statements.js';
import { GEOGRAPHY_VERSION } from '../../model/earthquakes/geography.js';
import { CONTEXT_KINDS } from '../../model/earthquakes/input.js';
import { type Day, type Output, type Plan, partNames, partsOf } from '../../model/earthquakes/plan.js';
import { contextRows, MERGED_REPORTS, STAGED_REPORTS } from '../../model/earthquakes/sources.js';
import { declaredIn, rowsIn } from '../../model/tables.js';
import { originsOf } from '../../transforms/earthquakes/origins.js';
import { fingerprintOf, partitionsOf, toTasks } from '../../transforms/earthquakes/plan.js';
import { layerVersions } from './layers/versions.js';
import { publishedManifest } from './manifests.js';
import { mergeSources } from './merge/merge-sources.js';
import { isPublished } from './part-store.js';
import { withModels } from './star/build.js';
import { definitionsOf } from './star/definitions.js';
import { inRunTransaction, type Step, starOf } from './step.js';
import { supersede } from './supersede.js';

/** Raise it when a release changes the staged rows that the same reports give, so that none is reused. */
const STAGING_VERSION = 1;

const ALL_DAYS = [-(2 ** 31), 2 ** 31 - 1];

/** Those whose parts are neither missing nor damaged. */
async function intact(step: Step, outputs: Output[]): Promise<Output[]> {
  const names = await (await step.parts()).intact(outputs.flatMap(({ parts }) => parts));
  return outputs.filter(({ parts }) => parts.every(({ name }) => names.has(name)));
}

/** The nearest join is part of staging, so the points that it searches are built before that. */
async function pointsToSearch(step: Step, given: Plan['sources'], reusable: Output[]) {
  const kinds = CONTEXT_KINDS.filter((kind) => given[contextRows(kind).name]?.length);
  if (step.run.settings.within_km === null || kinds.length === 0) return { points: {}, reusable };
  return withModels(step, { given, reusable }, async (models) => {
    const points: Plan['points'] = {};
    for (const kind of kinds) points[kind] = await models.partsOf(`${kind}_points`);
    return { points, reusable: [...reusable, ...models.outputs] };
  });
}

/** Settles which reports belong in the star, and decides what to stage. Gives the number of tasks, or null if nothing has changed. */
export async function plan(step: Step): Promise<number | null> {
  const { db, run } = step;
  const { settings } = run;
  const { impute_by, merge_reidentified, merge_sources, part_rows, within_km } = settings;
  await db.query(sql('earthquakes/runs/evict'));

  const [{ revision }, context, before, layers] = await Promise.all([
    one<{ revision: string }>(db, sql('earthquakes/plan/revision')),
    storedContext(db),
    step.destination().then(publishedManifest),
    layerVersions(step),
  ]);
  const dimensions = originsOf(context, settings);
  const sources = Object.fromEntries(
    CONTEXT_KINDS.map((kind) => [contextRows(kind).name, context[kind]?.parts ?? []]),
  );
  const recipe = fingerprintOf(
    [STAGING_VERSION, STAGED_REPORTS, layers, settings.mw_relations],
    settings.built_in_context && [GEOGRAPHY_VERSION, CONTEXT_KINDS.map((kind) => dimensions[kind].from)],
    within_km && [within_km, sources],
  );
  const group = starOf(run);
  const basis = fingerprintOf(
    revision,
    recipe,
    [...definitionsOf(declaredIn(group).columns, run.userSql.models)],
    impute_by,
    merge_reidentified,
    merge_sources,
    part_rows,
    [settings.extra_columns, run.userSql.checks],
  );

  const earlier = settings.full_refresh ? [] : (before?.outputs ?? []);
  const tables = earlier.filter(({ model }) => isPublished(model));
  const intactTables = await intact(step, tables);
  const unchanged = before?.basis === basis && intactTables.length === tables.length;
  const names = partNames(group, tables);
  const isCurrent = unchanged && (await (await step.destination()).warehouse.isCurrent(group, names));
  const { models, checks } = run.userSql;
  if (isCurrent && ![...models, ...checks].some(({ volatile }) => volatile)) {
    const parts = { written: 0, reused: tables.flatMap(({ parts }) => parts).length };
    await record(db, run.key, 'star', { ...before.star, dimensions, parts });
    return null;
  }

  const leftOut = await inRunTransaction(step, async (own) => {
    const counts = await supersede(own, merge_reidentified);
    await renewLease(own, run.key);
    return counts;
  });
  const { rows: days } = await db.query<Day>(sql('earthquakes/staging/days'), ALL_DAYS);
  const partitions = partitionsOf(days, part_rows, recipe);
  const [{ parts: merged, warnings, ...merges }, cached] = await Promise.all([
    mergeSources(step, partitions),
    intact(step, [...earlier.filter(({ model }) => !isPublished(model)), ...run.parsed.outputs]),
  ]);
  const { points, reusable } = await pointsToSearch(step, sources, [...intactTables, ...cached]);

  const fingerprints = new Set(reusable.map(({ fingerprint }) => fingerprint));
  const staged = new Map(partsOf(reusable, STAGED_REPORTS.name).map((part) => [part.partition, part]));
  const alike = before?.recipe === recipe ? before.partitions : [];
  const toStage = partitions
    .filter(({ fingerprint }) => !fingerprints.has(fingerprint))
    .map((partition) => ({
      ...partition,
      earlier: alike.flatMap(
        ({ from, to }) => (from < partition.to && to > partition.from && staged.get(from)) || [],
      ),
    }));
  const tasks = toTasks(toStage, part_rows);
  await record(db, run.key, 'plan', {
    basis,
    recipe,
    current: isCurrent ? names : undefined,
    earlier: before ? [before.publication, ...before.earlier].slice(0, settings.keep_runs - 1) : [],
    figures: { events: rowsIn(days) - merges.merged, ...leftOut, ...merges, dimensions },
    warnings,
    layers,
    sources: { ...sources, [MERGED_REPORTS.name]: merged },
    reusable,
    points,
    partitions,
    tasks,
  });
  return tasks.length;
}
