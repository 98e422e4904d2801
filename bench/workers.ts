// Two cores cannot show a speed-up, so this shows that the work divides among workers that share no disk.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readManifest } from '../activities/earthquakes/manifests.js';
import { PartStore } from '../activities/earthquakes/part-store.js';
import { storageOf } from '../adapters/google/storage.js';
import { destinationOf, emulatorSettings } from '../app/runtime/destinations.js';
import { partsOf } from '../model/earthquakes/plan.js';
import { STAR } from '../model/earthquakes/star.js';
import { catalogueOf, MILLION, runWorkflow } from './batch.js';
import { assertSame, digestOf, type StarFiles } from './compare-stars.js';
import { cpuSecondsOf, type Measured } from './measure.js';
import { againstBoth } from './repeat.js';
import type { Results } from './results.js';
import { type Program, type Rig, withRig } from './rig.js';

const EVENTS = 5 * MILLION;
const INPUT = 'gs://bench-input/catalogue';
const REQUEST = { input: INPUT, target: 'emulator', built_in_context: false } as const;

/** Uploads the catalogue, and starts workers that each have a folder and a home of their own. */
async function startWorkers(rig: Rig, count: number): Promise<Program[]> {
  const folder = await catalogueOf(rig, EVENTS);
  const settings = await emulatorSettings(rig.home);
  const [bucket] = await storageOf(settings, true).createBucket('bench-input');
  for (const name of readdirSync(folder))
    await bucket.upload(join(folder, name), {
      destination: `catalogue/${name}`,
      resumable: false,
      validation: 'md5',
    });
  await rig.home.database();
  const shared = {
    DATABASE_URL: await rig.home.databaseUrl(),
    TEMPORAL_ADDRESS: (await rig.home.temporalServer()).address,
    QUAKELINE_EMULATOR_GCS: settings.storage_endpoint,
    QUAKELINE_EMULATOR_BIGQUERY: settings.bigquery_endpoint,
  };
  const workers: Program[] = [];
  for (let at = 0; at < count; at++) {
    const cwd = rig.subfolder(`worker-${at}`);
    workers.push(await rig.startWorker({ cwd, env: { ...shared, QUAKELINE_HOME: join(cwd, 'home') } }));
  }
  return workers;
}

async function publishedDigest(rig: Rig): Promise<string> {
  const { store, warehouse } = await destinationOf(rig.home, 'emulator');
  const { outputs = [] } = (await readManifest(store, (await warehouse.published(STAR)) ?? '')) ?? {};
  const copies = new PartStore(store, rig.subfolder('star'));
  const files: StarFiles = {};
  for (const { name } of STAR.tables) files[name] = await copies.files(partsOf(outputs, name));
  return digestOf(files, true);
}

const firstRun = (results: Results, count: number) =>
  withRig({}, async (rig) => {
    const pids = (await startWorkers(rig, count)).map(({ child }) => child.pid as number);
    const before = pids.map(cpuSecondsOf);
    const measured = await rig.measure(() => runWorkflow(rig, REQUEST));
    results.add(`Five million events from gs://, ${count} of 4 workers`, 'Quakeline', measured);
    const each = pids.map((pid, at) => cpuSecondsOf(pid) - (before[at] as number));
    return { ...measured, each, star: await publishedDigest(rig) };
  });

/** Kills each of four workers in turn, in the middle of a step. A fifth finishes the run. */
const underFire = () =>
  withRig({}, async (rig) => {
    const workers = await startWorkers(rig, 5);
    const db = await rig.home.database();
    const moments = [
      'SELECT FROM etl_portion WHERE attempt IS NOT NULL AND number > 10',
      "SELECT FROM etl_run WHERE progress LIKE 'storing%'",
      'SELECT FROM etl_task WHERE task > 6',
      'SELECT FROM etl_task WHERE task > 18',
    ];
    const running = runWorkflow(rig, REQUEST);
    for (const [at, moment] of moments.entries()) {
      while ((await db.query(moment)).rowCount === 0)
        await Promise.race([
          sleep(200),
          running.then(() => Promise.reject(new Error(`The run ended before: ${moment}`))),
        ]);
      workers[at]?.ended.catch(() => {});
      workers[at]?.child.kill('SIGKILL');
    }
    await running;
    return publishedDigest(rig);
  });

export async function workers(results: Results): Promise<void> {
  const total = ({ own, postgres }: Measured) => own.cpuSeconds + postgres.cpuSeconds;
  const [one, four, again] = [
    await firstRun(results, 1),
    await firstRun(results, 4),
    await firstRun(results, 1),
  ];
  assertSame("Four workers' star", one.star, four.star);
  assertSame('The star of workers that were killed', one.star, await underFire());
  const shares = four.each.map((seconds) => seconds / four.each.reduce((sum, other) => sum + other));
  results.note(
    `Four workers' shares of their CPU time: ${shares.map((share) => share.toFixed(2)).join(', ')}`,
  );
  results.note(`Postgres's share of all CPU time: ${(four.postgres.cpuSeconds / total(four)).toFixed(2)}`);
  results.atMost('Four workers: the largest share of their CPU time', Math.max(...shares), 0.35);
  results.atMost('Four workers / one: CPU time with Postgres', againstBoth(total, one, four, again), 1.15);
}
