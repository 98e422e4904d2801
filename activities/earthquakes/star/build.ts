import { withScratch } from '../../../adapters/files/scratch.js';
import { contextContent } from '../../../adapters/postgres/earthquakes/context.js';
import { record, stagedOutputs } from '../../../adapters/postgres/earthquakes/runs.js';
import { sql } from '../../../adapters/sql/statements.js';
import { CONTEXT_KINDS } from '../../../model/earthquakes/input.js';
import { type Plan, partsOf, type StarPart } from '../../../model/earthquakes/plan.js';
import type { RunSettings } from '../../../model/earthquakes/run-settings.js';
import { SEQUENCES, STAGED_REPORTS } from '../../../model/earthquakes/sources.js';
import { SOURCES } from '../../../model/earthquakes/star.js';
import { byKey, declaredIn, rowsIn } from '../../../model/tables.js';
import {
  type CatalogueMedians,
  type ImputationErrors,
  imputationFigures,
} from '../../../transforms/earthquakes/figures.js';
import { idleRelations, type Scale } from '../../../transforms/earthquakes/moment-magnitude.js';
import { isMapped } from '../../../transforms/earthquakes/origins.js';
import { type Step, starOf } from '../step.js';
import { buildUserModel } from '../user-sql/build-model.js';
import { withSandbox } from '../user-sql/statements.js';
import { definitionsOf } from './definitions.js';
import { Engine } from './engine.js';
import { type ModelSetting, Models } from './models.js';

/** Does work on the models, with what the run gives them to start from. */
export function withModels<T>(
  step: Step,
  { threads, ...setting }: Pick<ModelSetting, 'given'> & Partial<ModelSetting> & { threads?: number },
  work: (models: Models) => Promise<T>,
): Promise<T> {
  return withScratch(async (scratch) => {
    const store = await step.parts();
    const engine = await Engine.open(
      scratch,
      { rows: rowsIn(Object.values(setting.given).flat()), threads },
      step.signal,
    );
    // Only context is kept in Postgres, and so has no checksum from the store.
    const fileOf = (part: StarPart) =>
      part.checksum ? store.file(part) : store.copy(part.name, () => contextContent(step.db, part.name));
    const compute: ModelSetting['compute'] = (job, files, onPart) =>
      step.threads.run(job, files, step.signal, onPart);
    const { part_rows: partRows, sql_limits: limits } = step.run.settings;
    const group = starOf(step.run);
    const definitions = definitionsOf(declaredIn(group).columns, step.run.userSql.models);
    const confine: ModelSetting['confine'] = (model, paths, onPart) =>
      withSandbox({ folders: store.folders, limits, signal: step.signal }, (sandbox, scratch) =>
        buildUserModel({ sandbox, scratch, partRows }, model, { group, paths }, onPart),
      );
    try {
      return await work(
        new Models(engine, {
          definitions,
          reusable: [],
          partitions: [],
          partRows,
          store,
          fileOf,
          compute,
          confine,
          ...setting,
        }),
      );
    } finally {
      engine.close();
    }
  });
}

/** The models that have no rows in a run. */
export function switchedOff(
  { impute_by, built_in_context }: Pick<RunSettings, 'impute_by' | 'built_in_context'>,
  { dimensions, merged }: Pick<Plan['figures'], 'dimensions' | 'merged'>,
): Record<string, []> {
  const names = [
    ...CONTEXT_KINDS.flatMap((kind) => (isMapped(kind, dimensions[kind]) ? [] : `${kind}_mapped`)),
    ...(dimensions.historical.from === 'built-in' ? [] : ['earlier_events']),
    ...(merged > 0 ? [] : [SOURCES.name, 'merged_values']),
    ...(built_in_context ? [] : [SEQUENCES.name]),
    ...(impute_by === 'network_and_magnitude' ? [] : ['group_medians']),
    ...(impute_by === 'off' ? ['medians', 'imputation_errors'] : []),
  ];
  return byKey(names, () => []);
}

/** Runs the models on the staged files. Their parts are named after their content, so doing it twice is harmless. */
export async function buildModels(step: Step): Promise<void> {
  const { db, run, progress } = step;
  const { partitions, reusable, sources, figures } = run.plan;
  const staged = await stagedOutputs(db, run);
  const given = {
    ...sources,
    ...switchedOff(run.settings, figures),
    [STAGED_REPORTS.name]: partsOf(staged, STAGED_REPORTS.name),
  };
  const build = await withModels(step, { given, reusable, partitions, progress }, async (models) => {
    for (const table of starOf(run).tables) await models.buildPublished(table);
    for (const kind of Object.keys(run.plan.points)) await models.partsOf(`${kind}_points`);
    const { impute_by, mw_relations } = run.settings;
    const medians = await models.ask<CatalogueMedians>(sql('earthquakes/models/medians'));
    const errors = await models.ask<ImputationErrors>('FROM imputation_errors');
    const scales = mw_relations.length > 0 ? await models.ask<Scale>(sql('earthquakes/models/scales')) : [];
    return {
      outputs: [...staged, ...models.outputs],
      ...imputationFigures(impute_by, medians, errors),
      warnings: scales.length > 0 ? idleRelations(mw_relations, scales) : [],
    };
  });
  await record(db, run.key, 'build', build);
}
