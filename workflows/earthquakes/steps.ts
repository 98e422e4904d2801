import type { EtlActivities, EtlStatus } from '../../model/earthquakes/activities.js';
import type { RunReport } from '../../model/earthquakes/run-report.js';
import type { RunStart } from '../../model/earthquakes/run-start.js';
import { STAR } from '../../model/earthquakes/star.js';
import { messageOf } from '../../model/errors.js';

/** What differs between a run under Temporal and one with --direct. */
export interface Runner {
  activities: EtlActivities;
  key: string;
  enter(stage: EtlStatus['stage']): void;
  /** Does work that cancelling the run does not stop. */
  shielded<T>(work: () => Promise<T>): Promise<T>;
  /** False when replaying a run that passed this point under a release that lacked the change. */
  patched(change: string): boolean;
  isCancellation(error: unknown): boolean;
  /** The activity's own error, out of whatever wraps it. */
  causeOf(error: unknown): unknown;
}

/** Like Promise.all, but a failure waits for the others, so that nothing is still writing when the run ends. */
async function all(steps: Promise<void>[]): Promise<void> {
  await Promise.allSettled(steps);
  await Promise.all(steps);
}

async function publish(runner: Runner, models: string[]): Promise<void> {
  const { activities: run, key, enter, shielded } = runner;
  enter('load');
  const tables = STAR.tables.filter(({ name, added }) => !added || runner.patched(name));
  await all([...tables.map(({ name }) => name), ...models].map((name) => run.loadTable(key, name)));
  enter('switch');
  // From here readers may see the new star, so the run can no longer be called cancelled.
  await shielded(() => run.switchStar(key));
}

/** One run, from files to the published star. */
export async function runSteps(runner: Runner, start: RunStart): Promise<RunReport> {
  const { activities: run, key, enter, shielded } = runner;
  try {
    const {
      fetch,
      dryRun,
      models = [],
      services = [undefined],
      watch,
    } = await run.beginRun(key, start.request, start.workflowId, start.trigger);
    if (fetch) {
      enter('fetch');
      await all(services.map((service) => run.fetchEvents(key, service)));
    }
    enter('extract');
    const portions = (await run.extractFiles(key, true)) ?? [];
    await all(portions.map((number) => run.extractPortion(key, number)));
    if (portions.length > 0) await run.extractFiles(key);
    if (dryRun) return await shielded(() => run.completeRun(key).finally(() => enter('done')));
    enter('plan');
    const tasks = await run.planStar(key);

    if (tasks !== null) {
      enter('staging');
      await all(Array.from({ length: tasks }, (_, task) => run.buildParts(key, task)));
      enter('build');
      if (runner.patched('buildModels')) await run.buildModels(key);
      else if (runner.patched('gatherContext')) await run.gatherContext(key);
      enter('audit');
      const audited = await run.auditStar(key);
      if (audited?.isNew !== false) await publish(runner, models);
    }
    // Also with nothing new, since the run that published may have been killed before it told anyone.
    if (watch) await shielded(() => run.tellOfEarthquakes(key));
  } catch (error) {
    const cancelled = runner.isCancellation(error);
    const reason = cancelled ? undefined : messageOf(runner.causeOf(error));
    // The first fault is the one to report. If this fails too, the lease runs out by itself.
    await shielded(() => run.abandonRun(key, cancelled ? 'cancelled' : 'failed', reason, start)).catch(
      () => {},
    );
    throw error;
  }

  return shielded(async () => {
    enter('clean-up');
    const left = await run.cleanUp(key).catch((error) => messageOf(runner.causeOf(error)));
    const report = await run.completeRun(key, left ? `Clean-up is left to the next run: ${left}` : undefined);
    enter('done');
    return report;
  });
}
