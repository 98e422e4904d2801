import type { Client } from '@temporalio/client';
import { progressOf } from '../../adapters/postgres/sensors/progress.js';
import { storedPipeline } from '../../adapters/postgres/sensors/stored-pipelines.js';
import type { PipelineView, WatchedPipeline } from '../../model/api/sensors.js';
import { UNSEEN_MS } from '../../model/sensors/ingest.js';
import { pipelinesOf } from '../../model/sensors/settings.js';
import { type Limit, ownLimit } from '../../model/sensors/threshold.js';
import type { Home } from '../runtime/home.js';
import { observeTemporal } from '../runtime/temporal/observer.js';
import { Refusal } from './faults.js';

/** A Temporal that has gone silent must not hold back what Postgres knows. */
const TEMPORAL_MS = 1500;

const limitView = ({ above, below, rises, falls, within }: Limit) => ({
  above: above ?? null,
  below: below ?? null,
  rises: rises ?? null,
  falls: falls ?? null,
  within_seconds: within === undefined ? null : within / 1000,
});

/** Each pipeline's settings and progress. They come from Postgres alone, so they outlast Kafka and Temporal. */
export async function pipelineViews(home: Home): Promise<PipelineView[]> {
  const db = await home.database();
  const views = pipelinesOf(home.config.sensors).map(async ({ name, inputs, window }) => {
    const progress = await progressOf(db, name);
    return {
      name,
      active: progress.seen_at !== null && Date.now() - Date.parse(progress.seen_at) < UNSEEN_MS,
      metrics: Object.entries(inputs).map(([metric, { topic, unit = null, thresholds }]) => ({
        metric,
        topic,
        unit,
        thresholds: Object.entries(thresholds).map(([rule, { sensors = {}, ...shared }]) => ({
          rule,
          ...limitView(shared),
          sensors: Object.entries(sensors).map(([sensor, own]) => ({
            sensor,
            ...limitView(ownLimit(shared, own)),
          })),
        })),
      })),
      window: window
        ? { size_seconds: window.size / 1000, slide_seconds: window.slide / 1000, zone: window.zone ?? 'UTC' }
        : null,
      own_clock: Object.values(inputs).some(({ time }) => time.future_limit === null),
      ...progress,
    };
  });
  return Promise.all(views);
}

/** Only Temporal knows why a pipeline rests. Without its answer, the commits tell whether it runs. */
export async function watchedPipelines(home: Home): Promise<WatchedPipeline[]> {
  // All pipelines share one task queue.
  let anyWorker: Promise<boolean> | undefined;
  async function ask(client: Client, { name, active }: PipelineView) {
    const { hasWorker, stateOf } = await import('../runtime/sensors/control.js');
    if (!active) anyWorker ??= hasWorker(home, client);
    return Promise.all([stateOf(home, name, client), active || anyWorker]);
  }
  async function watchOf(view: PipelineView): Promise<WatchedPipeline['state']> {
    if (view.retired) return 'retired';
    const known = await observeTemporal(home, (client) => ask(client, view), TEMPORAL_MS).catch(
      () => undefined,
    );
    const [state, manned] = known ?? [];
    if (state === 'paused' || state === 'stopped') return state;
    if (view.problem || state === 'failed') return 'failing';
    if (view.active) return 'running';
    if (!known) return 'not_running';
    return manned ? 'stalled' : 'no_worker';
  }
  const views = await pipelineViews(home);
  return Promise.all(views.map(async (view) => ({ ...view, state: await watchOf(view) })));
}

/** A misspelt name would otherwise look like a pipeline with no data. One that has left the settings keeps its history. */
export async function checkPipeline(home: Home, name: string | undefined): Promise<void> {
  const known = Object.keys(home.config.sensors.pipelines);
  if (name === undefined || known.includes(name)) return;
  const stored = home.database().then((db) => storedPipeline(db, name));
  if (await stored.catch(() => undefined)) return;
  throw new Refusal(400, `expected one of ${known.join(', ')}`, 'pipeline');
}
