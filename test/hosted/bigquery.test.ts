import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { archive, retain } from '../../activities/sensors/archive.js';
import { getJson } from '../../adapters/destination/json.js';
import { FolderStore } from '../../adapters/files/folder-store.js';
import { packagePath } from '../../adapters/files/package-path.js';
import { destinationOf } from '../../app/runtime/destinations.js';
import { ack } from '../../app/runtime/sensors/actions.js';
import { STAR } from '../../model/earthquakes/star.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { attempt as pipelineAttempt } from '../activities/sensors/batches.js';
import { feedEveryTable } from '../support/archive.js';
import { ask, attempt, inPostgres, quakes, run, save, wholeStar } from '../support/catalogue.js';
import { doctorOn } from '../support/doctor.js';
import { quakeline, testHome } from '../support/homes.js';
import { datasetBehind, googleError, isJob, proxiedEmulators } from '../support/proxy.js';
import { openApi } from '../support/web.js';
import { machine, pipelineOf } from '../transforms/sensors/batches.js';
import { nextRelease } from '../upgrade/next-release.js';
import { fixtureOf, restore } from '../upgrade/releases.js';

process.env.METADATA_SERVER_DETECTION = 'none';
const services = testHome();
const { gcs, bigQuery, endpoints } = await proxiedEmulators(services);
const home = testHome({ target: 'emulator', 'gcp.emulator': endpoints }, services.config.home);
const { client, dataset, describeTable } = datasetBehind(bigQuery);

const loaded = () =>
  bigQuery.requests
    .filter((request) => isJob(request, 'load'))
    .map(
      ({ body }) =>
        /(fact|dim|sensor)_[a-z_]+$/.exec(JSON.parse(body).configuration.load.destinationTable.tableId)[0],
    )
    .sort();
const patched = () =>
  bigQuery.requests
    .filter(({ method }) => method === 'PATCH')
    .map(({ url }) => /tables\/(\w+)/.exec(url)[1])
    .sort();

afterEach(() => {
  for (const proxy of [gcs, bigQuery]) Object.assign(proxy, { intercept() {}, requests: [] });
});

/** The requests by which a release made its tables, and then the rows of its stored Parquet. */
async function publishAs(version) {
  const { prepare, store, warehouse } = await destinationOf(home, 'emulator');
  await prepare();
  for (const table of JSON.parse(
    readFileSync(packagePath(`test/fixtures/written-by-${version}/bigquery-tables.json`)),
  ))
    await fetch(`${bigQuery.url}/bigquery/v2/projects/quakeline/datasets/quakeline/tables`, {
      ...{ method: 'POST', headers: { 'content-type': 'application/json' } },
      body: JSON.stringify(table),
    });
  const stored = new FolderStore(fixtureOf(version, 'home/warehouse'));
  for (const name of (await stored.list('.')).keys()) await store.put(name, await stored.get(name));
  for (const group of ['earthquakes', 'sensors']) {
    const { publication, tables } = await getJson(stored, `${group}/published.json`);
    for (const [tableId, parts] of Object.entries(tables)) {
      const destinationTable = { projectId: 'quakeline', datasetId: 'quakeline', tableId };
      const load = {
        sourceUris: parts.map((part) => store.locate(part)),
        sourceFormat: 'PARQUET',
        destinationTable,
      };
      const [job] = await client.createJob({ configuration: { load } });
      await job.promise();
    }
    await warehouse.query(`INSERT INTO _published_${group} (publication) VALUES ('${publication}')`);
  }
  return warehouse;
}

describe('a dataset that 0.1.0 published, before any run', () => {
  const env = { QUAKELINE_EMULATOR_GCS: gcs.url, QUAKELINE_EMULATOR_BIGQUERY: bigQuery.url };
  const query = (text) =>
    quakeline(home, ['query', text, '--target', 'emulator', '--format', 'json'], { env });
  const changes = ({ method, url }) => method !== 'GET' && url.includes('/tables');
  const readOnly = () => {
    bigQuery.intercept = (request) => changes(request) && googleError(403, 'accessDenied');
  };
  const REFUSAL =
    /tables of the dataset quakeline, and this account cannot upgrade them. With an account that may/;
  let api;
  beforeAll(async () => {
    await publishAs('0.1.0');
    api = await openApi(home);
  });
  afterAll(() => dataset.delete({ force: true }));

  test('tells an account that may not change tables what to do, and still runs its query', async () => {
    readOnly();
    expect(await api.get('earthquakes')).toMatchObject({
      status: 503,
      body: { error: expect.stringMatching(REFUSAL) },
    });
    const { code, stdout, stderr } = await query('SELECT COUNT(*) AS n FROM earthquakes');
    expect([code, JSON.parse(stdout), stderr]).toEqual([0, [{ n: 22 }], expect.stringMatching(REFUSAL)]);
  });

  test('answers the API, with null for each newer field', async () => {
    const unknown = { country: null, seismic_region: null, catalogue: null, net: null, time_precision: null };
    const events = await api.all('earthquakes?order=country');
    expect(events).toMatchObject(Array(22).fill(unknown));
    expect((await api.get('earthquakes/summary')).body.countries).toEqual([{ name: null, count: 22 }]);
    const [{ event_id }] = events;
    expect((await api.get(`earthquakes/${event_id}`)).body).toMatchObject({
      ...unknown,
      nearest_town: null,
      reports: [{ catalogue: null, event_id }],
    });
    expect((await api.get('earthquakes/x1')).status).toBe(404);
    expect(await api.all('earthquakes?country=Chad')).toEqual([]);
  });

  test('answers `query` on the newer columns, tables and views, and is upgraded only once', async () => {
    const { stdout } = await query(`SELECT
      (SELECT COUNT(*) FROM view_country_count) AS countries, (SELECT COUNT(*) FROM earthquake_sources) AS reports,
      (SELECT COUNT(severity) FROM sensor_alerts) AS severities, (SELECT COUNT(*) FROM sensor_actions) AS actions`);
    expect(JSON.parse(stdout)).toEqual([{ countries: 1, reports: 0, severities: 0, actions: 0 }]);
    bigQuery.requests.length = 0;
    expect((await query('SELECT 1')).code).toBe(0);
    const asked = bigQuery.requests.flatMap(
      ({ method, url }) => /tables\/\w+/.exec(url)?.map((path) => `${method} ${path}`) ?? [],
    );
    expect(asked.sort()).toEqual(['GET tables/_published_earthquakes', 'GET tables/_published_sensors']);
  });

  test('needs no right to change tables when they are already as this release has them', async () => {
    await dataset
      .table('_published_earthquakes')
      .setMetadata({ description: 'As an earlier release had it.' });
    readOnly();
    const { warehouse } = await destinationOf(home, 'emulator');
    await expect(warehouse.upgrade(STAR)).resolves.toBeUndefined();
  });
});

test('a dataset that 0.2.0 published counts all its events until a run fills the new columns', async () => {
  const old = testHome({ target: 'emulator', 'gcp.emulator': endpoints });
  await restore(old, '0.2.0');
  const warehouse = await publishAs('0.2.0');
  onTestFinished(() => dataset.delete({ force: true }));
  await warehouse.upgrade(STAR);
  const COUNTS = `SELECT COUNT(is_earthquake) AS flags, COUNT(offshore_km) AS coasts, COUNT(sequence_id) AS members,
    (SELECT SUM(earthquake_count) FROM view_country_count) AS counted, (SELECT SUM(earthquake_count) FROM view_sequences) AS grouped
    FROM earthquakes`;
  expect(await ask(old, COUNTS)).toEqual([{ flags: 0, coasts: 0, members: 0, counted: 22, grouped: null }]);
  expect(await ask(old, "SELECT COUNT(*) AS n FROM earthquakes WHERE time > TIMESTAMP '2000-01-01'")).toEqual(
    [{ n: 22 }],
  );
  expect((await describeTable('fact_earthquake')).clustering.fields[0]).toBe('time');
  await run(old, []);
  expect(await ask(old, COUNTS)).toEqual([{ flags: 22, coasts: 22, members: 22, counted: 22, grouped: 22 }]);
});

describe('a dataset and a home that 0.1.0 wrote, under a release that adds columns', () => {
  const bin = nextRelease();
  const env = { QUAKELINE_EMULATOR_GCS: gcs.url, QUAKELINE_EMULATOR_BIGQUERY: bigQuery.url };
  const next = (target, ...args) => quakeline(home, [...args, '--target', target], { bin, env });
  async function succeeds(...args) {
    const { code, stdout, stderr } = await next(...args);
    expect(code, stderr).toBe(0);
    return stdout;
  }
  const answer = async (target, query) =>
    JSON.parse(await succeeds(target, 'query', query, '--format', 'json'));
  const NEVADA = `SELECT country, earthquake_count FROM earthquakes JOIN view_seismic_region_count USING (seismic_region)
    WHERE seismic_region = 'NEVADA' AND nearest_town = 'Hawthorne'`;
  const IN_NEVADA = [{ country: 'United States of America', earthquake_count: 3 }];
  const grant = {
    bindings: [{ role: 'roles/bigquery.dataViewer', members: ['group:analysts@example.com'] }],
  };

  beforeAll(async () => {
    await restore(home, '0.1.0');
    const warehouse = await publishAs('0.1.0');
    await inPostgres(
      home,
      `INSERT INTO sensor_archives SELECT 'emulator quakeline', after_seq, through_seq, published_at FROM sensor_archives`,
    );

    for (const table of ['dim_time', 'sensor_readings'])
      await warehouse.query(
        `ALTER TABLE ${table} ADD COLUMN Note STRING; UPDATE ${table} SET Note = 'mine' WHERE TRUE`,
      );
    for (const name of ['dim_time', 'earthquakes']) await dataset.table(name).setIamPolicy(grant);
    await dataset.table('earthquakes').setMetadata({ description: 'For the analysts.' });
    bigQuery.requests.length = 0;
  });

  // The emulator slows with every table and view that it holds.
  afterAll(() => dataset.delete({ force: true }));

  test('counts as published, though it has no earthquake_sources', async () => {
    const { warehouse } = await destinationOf(home, 'emulator');
    expect(await warehouse.published(STAR)).toBe('20261221T103336687Z_d11d3e');
  });

  test('keeps its rows when the switch fails after the tables were changed', async () => {
    // The local target has the same rows, and shows at once the columns and the table that 0.1.0 lacked.
    const before = await wholeStar(home, 'local');
    let refusals = 2;
    bigQuery.intercept = (request) => {
      if (request.method === 'PATCH' && request.url.includes('dim_time') && refusals-- > 0)
        return googleError(403, 'rateLimitExceeded');
      return isJob(request, 'switch') && 400;
    };
    const { code, stderr } = await next('emulator', 'run', '--direct');
    expect([code, stderr]).toEqual([1, expect.not.stringContaining('attempt 1')]);
    expect(new Set(patched())).toEqual(
      new Set([
        ...STAR.tables.filter(({ added }) => !added).map(({ name }) => name),
        'earthquakes',
        'view_region_count',
        'view_earthquake_mag_type_pie',
        '_published_earthquakes',
      ]),
    );
    expect(await wholeStar(home)).toEqual({
      ...before,
      dim_time: before.dim_time.map((row) => ({ ...row, Note: 'mine', added: null })),
    });
  });

  test("gains columns, descriptions and views with no new event, and keeps grants and the user's own", async () => {
    await succeeds('emulator', 'run', '--direct');
    expect([patched(), loaded()]).toEqual([
      [],
      [
        'dim_demographic',
        'dim_geological',
        'dim_historical',
        'dim_infrastructure',
        'dim_location',
        'dim_time',
        'fact_earthquake',
      ],
    ]);
    expect(
      await ask(home, 'SELECT added, catalogue, COUNT(*) AS n FROM earthquakes GROUP BY added, catalogue'),
    ).toEqual([{ added: 'new', catalogue: 'usgs', n: 22 }]);
    expect(await ask(home, NEVADA)).toEqual(IN_NEVADA);
    expect(await ask(home, 'SELECT DISTINCT Note FROM dim_time')).toEqual([{ Note: 'mine' }]);
    const fact = await describeTable('fact_earthquake');
    expect([fact, fact.schema.fields.find(({ name }) => name === 'mag')]).toMatchObject(
      Array(2).fill({ description: 'Reworded.' }),
    );
    expect(await describeTable('earthquakes')).toMatchObject({ description: 'For the analysts.' });
    for (const name of ['dim_time', 'earthquakes'])
      expect((await dataset.table(name).getIamPolicy())[0]).toMatchObject(grant);
    expect(
      bigQuery.requests.filter(({ method, url }) => method === 'DELETE' && !url.includes('_staging_')),
    ).toEqual([]);
  });

  test('local answers with the new columns before a run, and fills them in one', async () => {
    expect(
      await answer('local', 'SELECT added FROM earthquakes UNION SELECT added FROM sensor_readings'),
    ).toEqual([{ added: null }]);
    await succeeds('local', 'run', '--direct');
    expect(await ask(home, 'SELECT DISTINCT added FROM dim_time', 'local')).toEqual([{ added: 'new' }]);
    expect(await ask(home, NEVADA, 'local')).toEqual(IN_NEVADA);
  });

  test('the archive adds rows that have the new column to those that lack it, and loads no empty table', async () => {
    await (await pipelineAttempt(await home.database(), pipelineOf('machines'))).feed([machine('S2', 20, 0)]);
    await ack(home, { pipeline: 'machines' }, { by: 'Ana' });
    for (const target of ['emulator', 'local']) {
      await succeeds(target, 'sensors', 'archive');
      expect(
        await answer(target, 'SELECT added, COUNT(*) AS n FROM sensor_readings GROUP BY added ORDER BY n'),
      ).toEqual([
        { added: 'new', n: 2 },
        { added: null, n: 3 },
      ]);
      expect(
        await answer(
          target,
          'SELECT acted_by, severity FROM sensor_actions JOIN sensor_alerts USING (episode)',
        ),
      ).toEqual([{ acted_by: 'Ana', severity: 'warning' }]);
    }
    // Alerts and windows have gained columns since 0.1.0, which had not archived its open episode.
    expect(patched()).toEqual(['_published_sensors', 'sensor_alerts', 'sensor_readings', 'sensor_windows']);
    expect(new Set(loaded())).toEqual(new Set(['sensor_actions', 'sensor_alerts', 'sensor_readings']));
    expect(await ask(home, `SELECT COUNT(*) AS n FROM sensor_readings WHERE Note = 'mine'`)).toEqual([
      { n: 3 },
    ]);
  });
});

describe('a run', () => {
  const own = testHome({
    target: 'emulator',
    gcp: { emulator: endpoints, dataset: 'daily' },
    built_in_context: false,
  });
  const context = save([{ latitude: 10, longitude: 20, previous_earthquakes: 3, max_magnitude: 5.5 }]);
  const warehouse = async (query) => (await destinationOf(own, 'emulator')).warehouse.query(query);
  const EVENTS = ['dim_location', 'dim_time', 'fact_earthquake'];

  test('loads neither an empty table nor one that has not changed', async () => {
    await run(own, [save(quakes(2)), context]);
    expect(loaded()).toEqual(['dim_historical', ...EVENTS]);
    bigQuery.requests.length = 0;
    await warehouse(
      `ALTER TABLE dim_time ADD COLUMN note STRING; UPDATE dim_time SET note = 'mine' WHERE TRUE`,
    );

    const [moved, ...rest] = quakes(3);
    await run(own, [
      save([{ ...moved, time: '2023-01-01T00:00:00Z', updated: '2025-01-01T00:00:00Z' }, ...rest]),
      context,
    ]);
    expect(loaded()).toEqual(EVENTS);
    expect(await ask(own, 'SELECT max_magnitude FROM dim_historical')).toEqual([{ max_magnitude: 5.5 }]);
    expect((await ask(own, 'SELECT note FROM dim_time ORDER BY time')).map(({ note }) => note)).toEqual([
      null,
      'mine',
      null,
    ]);
  });

  test('loads an unchanged table again when it has lost rows', async () => {
    await warehouse('DELETE FROM dim_historical WHERE TRUE');
    await run(own, [save(quakes(4)), context]);
    expect(await ask(own, 'SELECT max_magnitude FROM dim_historical')).toEqual([{ max_magnitude: 5.5 }]);
  });

  test('keeps no table when another publication has come between', async () => {
    bigQuery.intercept = async (request) => {
      if (isJob(request, 'switch'))
        await warehouse(`UPDATE _published_earthquakes SET publication = 'other' WHERE TRUE`);
    };
    expect((await attempt(own, [save(quakes(5)), context])).error.message).toMatch(/changed during the run/);
    expect(await ask(own, 'SELECT COUNT(*) AS n FROM fact_earthquake')).toEqual([{ n: 4 }]);
  });

  test("names a column of the user's that is in the way", async () => {
    await warehouse('ALTER TABLE dim_time DROP COLUMN hour; ALTER TABLE dim_time ADD COLUMN Hour STRING');
    expect((await attempt(own, context)).error.message).toMatch(/dim_time.Hour is STRING.*RENAME COLUMN/);
  });
});

describe('the archive', () => {
  const own = testHome({ target: 'emulator', gcp: { emulator: endpoints, dataset: 'archived' } });
  const each = SENSOR_ARCHIVE.tables.map(({ name }) => `(SELECT COUNT(*) FROM ${name}) AS ${name}_rows`);
  const warnings = [];
  let job;
  let feeds;
  const select = async (query) => (await job.destination.warehouse.query(query)).rows;

  beforeAll(async () => {
    const [pool, destination] = await Promise.all([own.database(), destinationOf(own, 'emulator')]);
    job = { pool, destination, target: 'emulator archived', warn: (text) => warnings.push(text) };
    feeds = await feedEveryTable(pool);
    await ack(own, { pipeline: 'machines' }, { by: 'Ana' });
  });
  afterAll(() => client.dataset('archived').delete({ force: true }));

  test('loads again when its staging tables expired after a failed switch, and waits out a rate limit', async () => {
    bigQuery.intercept = (request) => isJob(request, 'switch') && 400;
    await expect(archive(job)).rejects.toThrow('The proxy answered 400');
    await job.destination.warehouse.dropStaged(SENSOR_ARCHIVE);

    // One job is refused, and the next is accepted and then fails.
    let refusals = 1;
    const failed = { json: { status: { state: 'DONE', errorResult: { reason: 'jobRateLimitExceeded' } } } };
    bigQuery.intercept = (request) => {
      if (isJob(request, 'switch') && refusals-- > 0) return googleError(403, 'jobRateLimitExceeded');
      if (isJob(request, 'load\\w+pairs_1'))
        return {
          json: { jobReference: JSON.parse(request.body).jobReference, status: { state: 'PENDING' } },
        };
      const started = bigQuery.requests.some((earlier) => isJob(earlier, 'load\\w+pairs_1'));
      return started && /jobs.quakeline_load\w+pairs_1/.test(request.url) && failed;
    };
    expect(Object.values(await archive(job))).toEqual([9, 1, 2, 1, 2, 1, 2]);
    expect(bigQuery.requests.filter((request) => isJob(request, 'load\\w+pairs'))).toHaveLength(3);
    expect(bigQuery.requests.filter(({ body }) => /CREATE OR REPLACE|MAX\(/.test(body))).toEqual([]);
  });

  test('gives back deleted rows and tables before retention deletes, and doubles none', async () => {
    await select(`DELETE FROM sensor_readings WHERE sensor = 'a'; DROP TABLE sensor_status_changes`);
    await feeds.machines.feed([machine('S1', 70, 1)]);
    // As if the target had lost that batch too.
    await job.pool.query('UPDATE sensor_archives SET through_seq = through_seq + 1');
    expect(await retain(job, 0)).toBe(10);
    expect(await select(`SELECT ${each}, (SELECT COUNT(closed_at) FROM sensor_alerts) AS closed`)).toEqual([
      [10, 1, 2, 1, 2, 1, 2, 1],
    ]);
    expect(warnings).toEqual([expect.stringContaining('Archiving again')]);
  });
});

describe('doctor', () => {
  const doctor = () =>
    doctorOn('Target', { target: 'emulator', gcp: { emulator: endpoints, dataset: 'tried' } });
  async function leftovers() {
    const { items = [] } = await (await fetch(`${gcs.url}/storage/v1/b/quakeline/o?prefix=tried/`)).json();
    return [...items, ...(await client.dataset('tried').getTables())[0]];
  }
  const DENIED = googleError(403, 'accessDenied');
  const SANDBOX = googleError(403, 'billingNotEnabled', 'DML queries are not allowed in the free tier');
  /** A job that is accepted, and then fails. */
  const failing = (name, reason) => (request) =>
    request.method === 'GET' &&
    request.url.includes(`/jobs/quakeline_${name}`) &&
    bigQuery.requests.some((earlier) => isJob(earlier, name)) && {
      json: { status: { state: 'DONE', errorResult: { reason, message: 'No' } } },
    };

  test.each([
    ['nothing wrong', () => undefined, /^ok: emulator/],
    [
      'a bucket that is read-only',
      ({ url }) => url.startsWith('/upload') && googleError(403, 'forbidden'),
      /write an object.*\n.*roles/,
    ],
    [
      'a closed billing account',
      ({ url }) => url.startsWith('/upload') && googleError(403, 'accountDisabled'),
      /write an object.*billing/,
    ],
    ['no right to run jobs', (request) => isJob(request, 'load') && DENIED, /run a load.*\n.*roles/],
    ['a load that may not read the bucket', failing('load', 'accessDenied'), /run a load.*\n.*roles/],
    [
      'a quota that is used up',
      (request) => isJob(request, 'load') && googleError(403, 'quotaExceeded'),
      /run a load.*quota is used up/,
    ],
    ['the sandbox', (request) => isJob(request, 'switch') && SANDBOX, /run DML.*billing/],
    [
      'an API that is off',
      (request) => isJob(request, 'load') && googleError(403, 'accessNotConfigured'),
      /accessNotConfigured/,
    ],
  ])('finds %s, and leaves nothing', async (_, intercept, message) => {
    for (const proxy of [gcs, bigQuery]) proxy.intercept = intercept;
    const said = await doctor();
    expect(said).toMatch(message);
    expect(said.includes('roles')).toBe(message.source.includes('roles'));
    expect(await leftovers()).toEqual([]);
  });

  test('names what it could not remove', async () => {
    gcs.intercept = ({ method }) => method === 'DELETE' && googleError(403, 'forbidden');
    expect(await doctor()).toMatch(/^FAILED: Cannot delete gs:..quakeline.tried.doctor_/);
  });

  test('leaves nothing in a local warehouse', async () => {
    const local = testHome();
    expect(await doctorOn('Target', {}, local)).toMatch(/^ok: local/);
    expect(readdirSync(join(local.config.home, 'warehouse'))).toEqual([]);
  });
});
