// What a schedule of every five minutes costs on a million stored events, with two services and a watch.
import { setTimeout } from 'node:timers/promises';
import { listRuns } from '../adapters/postgres/earthquakes/reports.js';
import { DAILY_RUN, ensureSchedule } from '../app/runtime/earthquakes/schedule.js';
import { standardServer, usgsServer } from '../test/support/event-services.js';
import { catalogueOf, MILLION, quakeline } from './batch.js';
import { randomFor } from './random.js';
import type { Results } from './results.js';
import { type Rig, withRig } from './rig.js';

const DAY = 86_400_000;
/** About a month of USGS's. The other service has every second one. */
const RECENT = 10_000;
const RUNS = 60;
const NEW_EVENTS = 3;

/** Starts a run as the schedule does, and gives its report. */
async function scheduledRun({ home }: Rig) {
  const latest = async () => (await listRuns(await home.database(), { limit: 1 }))[0];
  const before = await latest();
  // Temporal names a scheduled workflow by its second, and starts none under the name of a running one.
  await setTimeout(1000);
  await (await home.temporal()).schedule.getHandle(DAILY_RUN).trigger('ALLOW_ALL');
  for (;;) {
    await setTimeout(100);
    const report = await latest();
    if (report?.error) throw new Error(report.error);
    if (report?.finished_at && report.run !== before?.run) return report;
  }
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1] as number;

export async function current(results: Results): Promise<void> {
  const [usgs, other] = [await usgsServer(), await standardServer([], { limit: 10_000 })];
  function happen(time: number): void {
    const n = usgs.events.length;
    const random = randomFor(1, n);
    const values = {
      latitude: 30 + 15 * random(),
      longitude: 20 + 25 * random(),
      mag: Math.round(20 + 30 * random()) / 10,
    };
    usgs.events.push({ id: `usnew${n}`, time, updated: time, ...values });
    if (n % 2 === 0) other.events.push({ id: `e${n}`, time: time - 1000, ...values });
  }
  for (let n = RECENT; n > 0; n--) happen(Math.floor(Date.now() - (n * 29 * DAY) / RECENT));
  const settings = {
    fetch: { enabled: true, services: { usgs: { url: usgs.url }, other: { url: other.url } } },
    watch: { dam: { latitude: 37.5, longitude: 38.3, within_km: 500, min_mag: 4 } },
  };

  await withRig(settings, async (rig) => {
    const input = [`${await catalogueOf(rig, MILLION)}/events.csv`];
    const first = await quakeline(rig, results, 'a million events and two services', { input });
    await Promise.all([rig.startWorker(), ensureSchedule(rig.home)]);
    const db = await rig.home.database();
    if ((await listRuns(db, { limit: 1 }))[0]?.rejected !== 0)
      throw new Error('The first run rejected rows.');
    const seconds = { idle: [] as number[], busy: [] as number[] };
    for (let run = 1; run <= RUNS; run++) {
      for (let n = 0; n < NEW_EVENTS; n++) happen(Date.now() - 20_000 * n);
      other.events.at(-100).mag += 0.1;
      const [busy, idle] = [await scheduledRun(rig), await scheduledRun(rig)];
      if (busy.new < NEW_EVENTS || idle.read > 0 || idle.stages.load !== undefined)
        throw new Error(`Runs ${busy.run} and ${idle.run} did not do what is measured.`);
      seconds.busy.push(busy.seconds);
      seconds.idle.push(idle.seconds);
      if (run % 20 > 0) continue;
      const { rowCount: files } = await db.query('SELECT FROM fetched_file');
      results.note(`after ${run} changes: ${files} fetched files; stages ${JSON.stringify(busy.stages)}`);
    }
    await db.query('UPDATE fetch_service SET swept_at = NULL');
    const [idle, busy] = [median(seconds.idle), median(seconds.busy)];
    const sweep = (await scheduledRun(rig)).seconds;
    results.note(
      `nothing new ${idle} s, with a sweep ${sweep} s; a few new events ${busy} s, at most ${Math.max(...seconds.busy)} s`,
    );
    results.atMost('a few new events, to the first run', busy / first.seconds, 0.5);
    results.atMost(
      'the last ten such runs, to the first ten',
      median(seconds.busy.slice(-10)) / median(seconds.busy.slice(0, 10)),
      1.2,
    );
  });
}
