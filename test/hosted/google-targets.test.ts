import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { withPublishHint } from '../../app/cli/query.js';
import { destinationOf } from '../../app/runtime/destinations.js';
import { FACT, STAR } from '../../model/earthquakes/star.js';
import { SENSOR_ARCHIVE } from '../../model/sensors/archive.js';
import { ask, attempt, quake, quakes, run, runAnew, save, wholeStar } from '../support/catalogue.js';
import { corpus, quakeline, scratch, testHome } from '../support/homes.js';
import { isJob, proxiedEmulators } from '../support/proxy.js';

process.env.METADATA_SERVER_DETECTION = 'none';
// Each client has its own copy of the library. A search for credentials ends here, and reaches no server.
const searches = ['storage', 'bigquery'].flatMap((client) => {
  const { GoogleAuth } = createRequire(createRequire(import.meta.url).resolve(`@google-cloud/${client}`))(
    'google-auth-library',
  );
  return ['getApplicationDefaultAsync', 'findAndCacheProjectId', '_checkIsGCE'].map((name) =>
    vi.spyOn(GoogleAuth.prototype, name).mockRejectedValue(new Error('Looked for credentials')),
  );
});
const services = testHome();
const { gcs, bigQuery, endpoints } = await proxiedEmulators(services);
const home = testHome({ target: 'emulator', 'gcp.emulator': endpoints }, services.config.home);
const api = async (path) =>
  (await fetch(`${bigQuery.url}/bigquery/v2/projects/quakeline/datasets/quakeline${path}`)).json();

afterEach(() => {
  for (const proxy of [gcs, bigQuery]) proxy.intercept = () => {};
});

const TARGETS = ['local', 'emulator'];

async function complaint(text, target) {
  const { warehouse } = await destinationOf(home, target);
  return warehouse
    .query(text)
    .catch(async (error) => (await withPublishHint(error, text, warehouse)).message);
}

async function expectArchiveHints() {
  for (const target of TARGETS) {
    for (const { name } of SENSOR_ARCHIVE.tables) {
      expect(await complaint(`SELECT * FROM ${name}`, target)).toBe(
        `${name} is not published on this target yet. \`quakeline sensors archive\` publishes it.`,
      );
    }
  }
}

describe('the emulator target', () => {
  test('says so when nothing is published', async () => {
    await expect(ask(home, 'SELECT * FROM earthquakes')).rejects.toThrow(/Nothing is published/);
    await expectArchiveHints();
  });

  test('holds the same rows and views as the local target, and looks for no credentials', async () => {
    const odd = [
      quake(50, { time: '1769-07-28T00:00:00.5Z', mag: null, place: `'; DROP TABLE x; -- 地震, "Ünï"` }),
    ];
    const context = save([{ latitude: 10, longitude: 20, previous_earthquakes: 3, max_magnitude: 5.5 }]);
    const input = [save([...quakes(25), ...odd]), context, ...(corpus ? [join(corpus, 'june-2024')] : [])];
    const report = await runAnew(home, input, { part_rows: corpus ? 5000 : 10 });
    expect(report.parts.written).toBeGreaterThan(10);
    await run(home, input, { target: 'local' });
    expect(await wholeStar(home, 'emulator')).toEqual(await wholeStar(home, 'local'));
    for (const view of STAR.views) {
      const count = `SELECT COUNT(*) AS n FROM ${view}`;
      expect(await ask(home, count, 'emulator')).toEqual(await ask(home, count, 'local'));
    }
    expect([...gcs.requests, ...bigQuery.requests].filter(({ headers }) => headers.authorization)).toEqual(
      [],
    );
    for (const search of searches) expect(search).not.toHaveBeenCalled();
  });

  test('query names the archive for its tables beside a star too, and leaves other errors alone', async () => {
    await expectArchiveHints();
    for (const text of [`SELECT 'sensor_readings' FROM absent`, 'SELECT sensor_readings FROM earthquakes'])
      for (const target of TARGETS) expect(await complaint(text, target)).not.toContain('archive');
  });

  test('has described, clustered tables, and no staging tables left', async () => {
    const { schema, clustering } = await api('/tables/fact_earthquake');
    expect(schema.fields.map(({ description }) => description)).toEqual(
      Object.values(FACT.columns).map((column) => column.description),
    );
    expect(clustering.fields).toEqual(FACT.cluster);
    const names = (await api('/tables')).tables.map((table) => table.tableReference.tableId);
    expect(names.sort()).toEqual(
      ['_published_earthquakes', ...STAR.tables.map(({ name }) => name), ...STAR.views].sort(),
    );
  });

  test('keeps to what real BigQuery allows in jobs', () => {
    const jobs = bigQuery.requests
      .filter((request) => isJob(request, ''))
      .map(({ body }) => JSON.parse(body));
    // One for each table that has rows, and the switch.
    expect(jobs).toHaveLength(corpus ? 8 : 7);
    for (const { jobReference } of jobs)
      expect(jobReference).toMatchObject({ jobId: expect.stringMatching(/^[\w-]+$/), location: 'US' });
    expect(jobs.at(-1).configuration.query.query).not.toMatch(/\b(CREATE|DROP|ALTER)\b/);
  });

  test('keeps the earlier star whole when a load or the switch fails midway, and recovers on the next run', async () => {
    await runAnew(home, save(quakes(3)));
    const before = await wholeStar(home);
    const more = save(quakes(9));

    bigQuery.intercept = (request) => isJob(request, 'load\\w+dim_time') && 400;
    expect((await attempt(home, more)).report).toMatchObject({ status: 'failed', stage: 'load' });
    expect(await wholeStar(home)).toEqual(before);

    // The last table's rows go missing, so the transaction fails after it has replaced the other six.
    bigQuery.intercept = async (request) => {
      const [last] = isJob(request, 'switch') ? request.body.match(/_staging_\w+_dim_historical/) : [];
      if (last)
        await fetch(`${bigQuery.url}/bigquery/v2/projects/quakeline/datasets/quakeline/tables/${last}`, {
          method: 'DELETE',
        });
    };
    expect((await attempt(home, more)).report).toMatchObject({ status: 'failed', stage: 'switch' });
    expect(await wholeStar(home)).toEqual(before);

    bigQuery.intercept = () => {};
    expect(await run(home, more)).toMatchObject({ events: 9 });
    expect(JSON.stringify(await api('/tables'))).not.toContain('_staging_');
  });

  test('accepts an upload that is already there, and mends one that differs', async () => {
    const { store } = await destinationOf(home, 'emulator');
    for (const text of ['one', 'one', 'two']) {
      await store.put('test/object', Buffer.from(text));
      expect(String(await store.get('test/object'))).toBe(text);
    }
  });
});

describe('the gcp target', () => {
  test('names the settings that it lacks, and exits with 2', async () => {
    const { code, stderr } = await quakeline(home, ['run', '--target', 'gcp', '--direct']);
    expect([code, stderr]).toEqual([2, expect.stringContaining('gcp.project and gcp.bucket')]);
  });

  test('signs every request with the given credentials, and refuses a missing bucket', async () => {
    // A federated key names its own token service, so even the token comes from the proxy.
    const key = {
      type: 'external_account',
      audience: 'made-up',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: `${gcs.url}/token`,
      credential_source: { file: save('made-up-subject') },
    };
    const key_file = save(JSON.stringify(key), join(scratch(), 'key.json'));
    gcs.intercept = ({ url }) =>
      url === '/token' && { json: { access_token: 'made-up', token_type: 'Bearer', expires_in: 3600 } };
    const settings = { project: 'quakeline', bucket: 'quakeline', dataset: 'real', key_file, ...endpoints };
    const gcp = (changes) => testHome({ target: 'gcp', gcp: { ...settings, ...changes } }, home.config.home);
    for (const proxy of [gcs, bigQuery]) proxy.requests.length = 0;

    const real = gcp({});
    await runAnew(real, save(quakes(4)));
    expect(await ask(real, 'SELECT COUNT(*) AS n FROM earthquakes')).toEqual([{ n: 4 }]);
    const sent = [...gcs.requests, ...bigQuery.requests].filter(({ url }) => url !== '/token');
    expect(new Set(sent.map(({ headers }) => headers.authorization))).toEqual(new Set(['Bearer made-up']));
    expect((await attempt(gcp({ bucket: 'absent' }), [])).error.message).toContain(
      'gcloud storage buckets create gs://absent',
    );
  });
});
