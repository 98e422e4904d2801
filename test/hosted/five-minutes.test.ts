// What one scheduled run is billed for. docs/earthquakes/watch.md multiplies these figures.
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { listRuns } from '../../adapters/postgres/earthquakes/reports.js';
import { DAILY_RUN } from '../../app/runtime/earthquakes/schedule.js';
import { save } from '../support/catalogue.js';
import { certificates } from '../support/certificates.js';
import { standardServer, usgsServer } from '../support/event-services.js';
import { eventually } from '../support/eventually.js';
import { startCommand, testHome } from '../support/homes.js';
import { webhookServer } from '../support/pipelines.js';
import { proxiedEmulators } from '../support/proxy.js';
import { temporalMeter } from '../support/temporal-meter.js';

const quake = (id, agoMs) => ({ id, time: Date.now() - agoMs, updated: Date.now(), mag: 5 });

test('a scheduled run with two services and a watch keeps within the figures of the manual', async () => {
  const home = testHome();
  const { ca, server } = await certificates('localhost');
  const [usgs, alps] = [await usgsServer([quake('us1', 9e7)]), await standardServer([quake('a1', 9e7)])];
  const [{ bigQuery, endpoints }, hook, db] = await Promise.all([
    proxiedEmulators(home),
    webhookServer(() => 200),
    home.database(),
  ]);
  const { actions, address } = await temporalMeter((await home.temporalServer()).address, server, 'made-up');
  const settings = {
    target: 'emulator',
    gcp: { emulator: endpoints },
    temporal: { address, api_key: 'made-up' },
    http: { port: 0 },
    sensors: 'off',
    // It does not fall due by itself.
    schedule: { cron: '0 0 29 2 *' },
    fetch: { enabled: true, services: { usgs: { url: usgs.url }, alps: { url: alps.url } } },
    watch: { world: { min_mag: 5 } },
    notify: { ops: { url: `http://${hook.host}` } },
  };
  const env = { NODE_EXTRA_CA_CERTS: ca, SSL_CERT_FILE: ca, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: ca };
  const up = startCommand(home, ['up', '--config', save(JSON.stringify(settings))], { env });
  const schedule = (await home.temporal()).schedule.getHandle(DAILY_RUN);
  await eventually(() => schedule.describe());

  async function costOf(run) {
    // Temporal names a scheduled workflow by its second, and starts none under the name of a running one.
    await setTimeout(1000);
    for (const list of [actions, bigQuery.requests]) list.length = 0;
    await schedule.trigger('ALLOW_ALL');
    await eventually(
      async () => expect((await listRuns(db, { run }))[0]?.status, up.output.stderr).toBe('completed'),
      120_000,
    );
    const jobs = bigQuery.requests.flatMap(({ method, url, body }) =>
      method === 'POST' && /\/jobs\b/.test(url) ? JSON.parse(body).configuration : [],
    );
    const queries = jobs.flatMap(({ query }) => query?.query ?? []);
    const changed = queries.join('\n').match(/(?<=(DELETE FROM|INSERT INTO|UPDATE) )\S+/g) ?? [];
    return {
      activities: actions.filter(({ name }) => !/Heartbeat/.test(name)).length,
      loads: jobs.length - queries.length,
      queries: queries.length,
      statements: changed.length,
      ofOneTable: Math.max(0, ...changed.map((table) => changed.filter((other) => other === table).length)),
      patches: bigQuery.requests.filter(({ method }) => method === 'PATCH').length,
    };
  }

  await costOf(1);
  const idle = await costOf(2);
  usgs.events.push(quake('us2', 60_000));
  alps.events.push(quake('a2', 61_000));
  const busy = await costOf(3);
  expect(idle).toEqual({ activities: 8, loads: 0, queries: 3, statements: 0, ofOneTable: 0, patches: 0 });
  expect(busy).toEqual({ activities: 20, loads: 4, queries: 8, statements: 15, ofOneTable: 2, patches: 0 });
  await eventually(() => expect(hook.posts.map(({ body }) => body.earthquake.event_id)).toEqual(['us2']));
});
