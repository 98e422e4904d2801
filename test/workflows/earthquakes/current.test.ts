// Two services feed one star, and people hear of the earthquakes near a site. The tests are one story.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { createEtlActivities } from '../../../activities/earthquakes/index.js';
import { destinationOf } from '../../../app/runtime/destinations.js';
import { etlClients } from '../../../app/runtime/earthquakes/clients.js';
import { checkRunRows } from '../../../app/runtime/notify/incidents.js';
import { STAR } from '../../../model/earthquakes/star.js';
import { runSteps } from '../../../workflows/earthquakes/steps.js';
import { ask, attempt, inPostgres, MINUTE, quakes, run, save, wholeStar } from '../../support/catalogue.js';
import { doctorOn } from '../../support/doctor.js';
import { quakeMl, standardServer, usgsCsv, usgsServer } from '../../support/event-services.js';
import { scratch, testHome } from '../../support/homes.js';
import { webhookServer } from '../../support/pipelines.js';

const [HOUR, DAY] = [60 * MINUTE, 1440 * MINUTE];
const NOW = Date.now();
const near = (id, agoMs, mag) => ({
  id,
  time: NOW - agoMs,
  updated: NOW - agoMs,
  latitude: 38,
  longitude: 38.3,
  mag,
});
const revise = ({ events }, id, changes) =>
  Object.assign(
    events.find((one) => one.id === id),
    { updated: Date.now() },
    changes,
  );

const usgs = await usgsServer([near('us1', 20 * DAY, 6), near('us2', 10 * DAY, 3), near('us3', DAY, 5.5)]);
const alps = await standardServer([
  near('a1', 20 * DAY + 2000, 6.1),
  near('a2', 15 * DAY, 2),
  near('a3', 5 * DAY, 2),
]);
let answer = 200;
const hook = await webhookServer(() => answer);
const settings = {
  built_in_context: false,
  impute_by: 'off',
  fetch: {
    enabled: true,
    services: { usgs: { url: usgs.url }, alps: { url: alps.url, timeout_seconds: 10 } },
  },
  watch: { dam: { latitude: 37.5, longitude: 38.3, within_km: 150, min_mag: 4.5 }, world: { min_mag: 8 } },
  notify: {
    ops: { url: `http://${hook.host}` },
    others: { url: `http://${hook.host}/others`, sites: 'world', rules: 'earthquake' },
  },
};
const home = testHome(settings);
const clients = await etlClients(home, () => new AbortController().signal);
const activities = createEtlActivities(clients);
afterEach(() => vi.restoreAllMocks());

/** What has been delivered since the last look. */
const told = () =>
  hook.posts
    .splice(0)
    .flatMap(({ body, status }) => (status === 200 ? `${body.state}: ${body.message}` : []));
const published = async () => (await destinationOf(home, 'local')).warehouse.published(STAR);

/** A run as the schedule starts it, without retries. What it queues stays queued. */
const scheduled = (request = null, others = {}) =>
  runSteps(
    {
      ...{
        activities: { ...activities, ...others },
        key: crypto.randomUUID(),
        enter() {},
        shielded: (work) => work(),
      },
      ...{ patched: () => true, isCancellation: () => false, causeOf: (error) => error },
    },
    { request, trigger: 'schedule', time: Date.now() },
  );

test('the first run is a backfill, which tells nobody, and the next publishes nothing', async () => {
  expect(await run(home)).toMatchObject({
    services: [
      { name: 'alps', events: 3, error: null },
      { name: 'usgs', events: 3 },
    ],
    events: 5,
    merged: 1,
    warnings: [],
  });
  const first = await published();
  revise(usgs, 'us3', { mag: 5.6 });
  await run(home);
  const second = await published();
  expect(await run(home)).toMatchObject({ read: 0, parts: { written: 0 } });
  expect([first === second, second === (await published())]).toEqual([false, true]);
  expect(told()).toEqual([]);
});

test('an earthquake is told once, through a merge, a new id and a kill', async () => {
  alps.events.push(near('a4', 10 * MINUTE, 4.8));
  const killed = {
    tellOfEarthquakes: () => Promise.reject(new Error('killed')),
    abandonRun: (key) => activities.abandonRun(key, 'cancelled'),
  };
  await expect(scheduled(null, killed)).rejects.toThrow('killed');
  const twice = {
    tellOfEarthquakes: (key) =>
      activities.tellOfEarthquakes(key).then(() => activities.tellOfEarthquakes(key)),
  };
  expect(await scheduled(null, twice)).toMatchObject({ read: 0, earthquake_notices: 1 });

  usgs.events.push({ ...near('ak4', 10 * MINUTE - 3000, 5), updated: Date.now() });
  expect(await run(home)).toMatchObject({ merged: 2, earthquake_notices: 0 });
  expect(hook.posts[0].body).toMatchObject({
    rule: 'earthquake',
    time: new Date(NOW - 10 * MINUTE).toISOString(),
    earthquake: {
      site: 'dam',
      magnitude: 4.8,
      distance_km: 55.6,
      depth_km: 3.1,
      catalogue: 'alps',
      link: expect.stringMatching(/^https:/),
    },
  });
  expect(told()).toEqual(['open: M4.8 earthquake 56 km from dam']);

  alps.events.pop();
  revise(usgs, 'ak4', { id: 'us4', ids: ['ak4', 'us4'], latitude: 36.5 });
  expect(await run(home)).toMatchObject({ withdrawn: 1, superseded: 1, earthquake_notices: 0 });
});

test('follow-ups that wait for a destination reach it in order', async () => {
  for (const changes of [{ mag: 5.3 }, { status: 'deleted' }, { status: 'reviewed' }]) {
    revise(usgs, 'us4', changes);
    expect(await scheduled()).toMatchObject({ earthquake_notices: 1 });
  }
  answer = 503;
  await run(home);
  expect(hook.posts.map(({ body }) => body.revision)).toEqual([1]);
  answer = 200;
  await inPostgres(home, 'UPDATE notifications SET due_at = now()');
  await run(home);
  expect(told()).toEqual(
    ['open', 'closed', 'open'].map((state) => `${state}: M5.3 earthquake 111 km from dam`),
  );
});

test('a scheduled run asks about older events once an hour', async () => {
  revise(usgs, 'us2', { mag: 3.3 });
  revise(alps, 'a3', { mag: 2.2 });
  for (const { requests } of [usgs, alps]) requests.length = 0;
  expect(await scheduled()).toMatchObject({ read: 0 });
  expect([usgs.requests.length, alps.requests.length]).toEqual([3, 1]);
  await inPostgres(home, "UPDATE fetch_service SET swept_at = swept_at - interval '1 hour'");
  expect(await scheduled()).toMatchObject({ revised: 2 });
});

const daysIn = ({ starttime, endtime }) => Math.round((Date.parse(endtime) - Date.parse(starttime)) / DAY);
const sweepIsDue = () => inPostgres(home, 'UPDATE fetch_service SET swept_at = NULL');

test('the retry of a killed sweep sweeps', async () => {
  revise(alps, 'a3', { mag: 2.3 });
  await sweepIsDue();
  async function fetchEvents(key, service) {
    await inPostgres(
      home,
      `UPDATE fetch_service SET swept_at = now(), swept_by = '${key}' WHERE name = '${service}'`,
    );
    return activities.fetchEvents(key, service);
  }
  expect(await scheduled(null, { fetchEvents })).toMatchObject({ revised: 1 });
});

test('a sweep makes way for the next scheduled run, which goes on with it', async () => {
  await sweepIsDue();
  vi.spyOn(clients, 'scheduleIntervalMs').mockResolvedValue(15_000);
  const now = Date.now;
  alps.requests.length = 0;
  // Each answer takes all of the time that the sweep has.
  vi.spyOn(Date, 'now').mockImplementation(() => now() + 5000 * alps.requests.length);
  const request = { fetch: { services: { alps: { from: new Date(NOW - 600 * DAY).toISOString() } } } };
  const asked = [];
  for (const _ of [1, 2, 3, 4]) {
    const before = alps.requests.length;
    const { warnings } = await scheduled(request);
    const spans = alps.requests.slice(before).map(daysIn);
    asked.push([
      spans.filter((days) => days > 25),
      warnings.some((one) => /^alps.*next run goes on/.test(one)),
    ]);
  }
  expect(asked).toEqual([
    [[28], true],
    [[365], true],
    [[205], false],
    [[], false],
  ]);
});

test('a run asks for shorter spans than the last one had the patience for', async () => {
  alps.intercept = (request) =>
    daysIn(request) === 2 ? sleep(60_000, undefined, { ref: false }) : undefined;
  expect((await scheduled()).services[0].error).toMatch(/did not answer in time.*raise its timeout_seconds/);
  expect((await scheduled()).services[0].error).toBeNull();
  alps.intercept = () => undefined;
});

test('a renamed site is told nothing again, and an earthquake that has left the filter is followed', async () => {
  const filtered = { fetch: { services: { alps: { min_mag: 4.5 } } } };
  const renamed = testHome(
    { ...settings, watch: { Dam: settings.watch.dam }, notify: { ops: settings.notify.ops } },
    home.config.home,
  );
  alps.events.push(near('false', 30 * MINUTE, 4.7));
  await run(home, undefined, filtered);
  for (const mag of [4.4, 3.2]) {
    revise(alps, 'false', { mag });
    await run(renamed, undefined, filtered);
  }
  alps.events.pop();
  await run(home, undefined, filtered);
  expect(told()).toEqual([
    'open: M4.7 earthquake 56 km from dam',
    'open: M3.2 earthquake 56 km from Dam',
    'closed: M3.2 earthquake 56 km from dam',
  ]);
});

test('a service that is down holds back no other, is told of when that lasts, and catches up', async () => {
  alps.intercept = () => sleep(60_000, undefined, { ref: false });
  alps.events.push(near('a5', 3 * HOUR, 4.5));
  alps.events.splice(1, 1);
  revise(usgs, 'us1', { status: 'deleted' });
  expect(await run(home)).toMatchObject({
    status: 'completed',
    deleted: 1,
    services: [{ name: 'alps', error: expect.any(String) }, { error: null }],
    warnings: [expect.stringMatching(/^alps is behind.*did not answer in time/)],
  });
  expect(told()).toEqual([]);

  alps.intercept = () => ({ status: 500, headers: { 'retry-after': '0' } });
  await inPostgres(home, "UPDATE fetch_service SET failing_since = failing_since - interval '1 hour'");
  for (const _ of [1, 2]) await run(home);
  expect(told()).toEqual(['open: Earthquakes cannot be fetched from alps']);
  expect(await doctorOn('Fetch', settings)).toMatch(/^FAILED: usgs: .* any age\nalps: FAILED.*status 500/);

  alps.intercept = () => undefined;
  expect(await run(home)).toMatchObject({ new: 1, withdrawn: 1, warnings: [] });
  expect(told().sort()).toEqual([
    'closed: Fetching from alps no longer fails',
    'open: M4.5 earthquake 56 km from dam',
  ]);
  expect(await doctorOn('Fetch', settings)).toMatch(
    /^ok: usgs: .*\nalps: .* has 0 events .* the last 30 days$/,
  );
});

test('the star equals that of the same events as files, also after a full refresh', async () => {
  const folder = scratch();
  save(usgsCsv(usgs.events), join(folder, 'usgs.csv'));
  save(quakeMl(alps.events), join(folder, 'alps.xml'));
  const peer = testHome({
    built_in_context: false,
    impute_by: 'off',
    reading: { files: [{ match: 'alps.xml', catalogue: 'alps' }] },
  });
  await run(peer, folder);
  expect(await ask(peer, 'SELECT count(*) AS n FROM fact_earthquake')).toEqual([{ n: 6 }]);
  expect(await wholeStar(home)).toEqual(await wholeStar(peer));
  await run(home, undefined, { full_refresh: true });
  expect(await wholeStar(home)).toEqual(await wholeStar(peer));
  expect(told()).toEqual([]);
  expect(await inPostgres(home, 'SELECT FROM fetched_file WHERE replaced')).toEqual([]);
});

test('with no services listed, a refusal by USGS fails the run', async () => {
  usgs.intercept = () => ({ status: 403 });
  const { error } = await attempt(testHome({ fetch: { enabled: true, url: usgs.url } }));
  usgs.intercept = () => undefined;
  expect(error.message).toMatch(/count answered 403/);
});

test('a schedule whose runs keep failing says so once in six hours', async () => {
  const fail = () => scheduled({ input: join(scratch(), 'missing.csv') }).catch(() => checkRunRows(home));
  for (const _ of [1, 2, 3]) await fail();
  await inPostgres(home, "UPDATE notify_incidents SET opened_at = opened_at - interval '6 hours'");
  await inPostgres(home, "UPDATE etl_run SET finished_at = finished_at - interval '6 hours'");
  for (const _ of [1, 2]) await fail();
  await run(home);
  expect(
    told()
      .map((line) => line.replace(/\d+/, 'N'))
      .sort(),
  ).toEqual(['closed: Earthquake run N has completed', ...Array(2).fill('open: Earthquake run N failed')]);
});

test('the history keeps the latest thousand runs, and those that loaded your files or published the kept stars', async () => {
  const { run: loading } = await run(home, save(quakes(1)));
  revise(usgs, 'us3', { mag: 5.7 });
  const { run: publishing } = await scheduled();
  const { run: idle } = await scheduled();
  await inPostgres(
    home,
    `INSERT INTO etl_run (key, publication, settings, status, finished_at)
     SELECT n, n, settings, status, finished_at FROM etl_run, generate_series(1, 1100) AS n WHERE id = ${idle}`,
  );
  await scheduled();
  const kept = (await inPostgres(home, "SELECT id FROM etl_run WHERE status = 'completed' ORDER BY id")).map(
    ({ id }) => id,
  );
  expect(kept.slice(1, -1000)).toEqual([loading, publishing]);
});
