import { isDeepStrictEqual } from 'node:util';
import { record } from '../../../adapters/postgres/earthquakes/runs.js';
import { one } from '../../../adapters/postgres/pool.js';
import { sql } from '../../../adapters/sql/statements.js';
import { partNames, partsOf } from '../../../model/earthquakes/plan.js';
import { modelOf } from '../../../model/earthquakes/user-sql.js';
import { TerminalError } from '../../../model/errors.js';
import { byKey, declaredIn } from '../../../model/tables.js';
import { starFigures } from '../../../transforms/earthquakes/figures.js';
import { writeManifest } from '../manifests.js';
import { type Step, starOf } from '../step.js';
import { runChecks } from '../user-sql/run-checks.js';
import { withModels } from './build.js';
import { checkStar } from './checks.js';
import { MODELS } from './definitions.js';
import type { checkFooters } from './footers.js';
import type { Models } from './models.js';

const FOOTERS = 'activities/earthquakes/star/footers';

function refuse(faults: string[]): void {
  if (faults.length > 0)
    throw new TerminalError(
      ['The audit failed, so nothing was published:', ...faults.slice(0, 20)].join('\n  '),
    );
}

async function compareSample({ db }: Step, star: Models): Promise<string[]> {
  type Sampled = { earthquake_id: string; event_id: string };
  const sample = await star.ask<Sampled>(sql('earthquakes/audit/sampled-facts'));
  const ids = sample.map((row) => row.earthquake_id);
  const { rows } = await db.query<Sampled>(sql('earthquakes/audit/stored-events'), [ids]);
  const wrong = sample.find((row) => !rows.some((stored) => isDeepStrictEqual(stored, row)));
  return wrong ? [`the fact row of event ${wrong.event_id} differs from Postgres`] : [];
}

/** Checks the whole star as it lies in the store, by our rules and then the user's. Only one that passes gets a manifest, which the loads need. */
export async function audit(step: Step): Promise<{ isNew: boolean }> {
  const { run, db, threads, signal } = step;
  const { plan, build } = run;
  const [group, parts] = [starOf(run), await step.parts()];
  const declared = declaredIn(group);
  const given = byKey([...MODELS.keys()], (name) => partsOf(build.outputs, name));

  const earlier = new Set(plan.reusable.flatMap(({ parts }) => parts.map(({ name }) => name)));
  const written = group.tables.flatMap((table) =>
    partsOf(build.outputs, modelOf(table)).flatMap((part) =>
      earlier.has(part.name) ? [] : { ...part, table },
    ),
  );
  const paths = await parts.files(written);
  const files = written.map((part, at) => ({ ...part, path: paths[at] as string }));
  const footers = threads.run<typeof checkFooters>([FOOTERS, 'checkFooters'], files, signal).then(refuse);
  const checks = withModels(step, { given }, async (star) => {
    const { reports } = await one<{ reports: number }>(db, sql('earthquakes/audit/live-reports'));
    const { faults, ...counts } = await checkStar(
      star,
      reports - plan.figures.merged,
      Object.keys(declared.columns),
    );
    refuse([...faults, ...(await compareSample(step, star))]);
    return counts;
  });
  // Of a part that cannot be read, the first names it.
  await Promise.allSettled([footers, checks]);
  await footers;
  const findings = await checks;
  const warnings = [...build.warnings, ...(await runChecks(step, build.outputs))];

  const star = starFigures(
    group,
    plan,
    { ...build, warnings },
    { ...findings, written: written.length },
    run.settings.within_km,
  );
  const { basis, recipe, partitions } = plan;
  const manifest = {
    basis,
    recipe,
    earlier: plan.earlier,
    partitions,
    star,
    outputs: build.outputs,
    declared,
  };
  const isNew = !isDeepStrictEqual(plan.current, partNames(group, build.outputs));
  if (isNew) await writeManifest(parts.store, run.publication, manifest);
  await record(db, run.key, 'star', star);
  await parts.dropOtherCopies(
    [...Object.values(plan.sources), ...build.outputs.map(({ parts }) => parts)].flat(),
  );
  return { isNew };
}
