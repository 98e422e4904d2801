import { chmodSync, chownSync, copyFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { beforeAll, describe, expect, test } from 'vitest';
import { retire } from '../../activities/sensors/edit/retire.js';
import { retryRejected } from '../../activities/sensors/edit/retry.js';
import { openPool, transaction } from '../../adapters/postgres/pool.js';
import { transactionName } from '../../adapters/postgres/sensors/claim.js';
import { RelayLease } from '../../adapters/postgres/sensors/links.js';
import { openSchemas } from '../../adapters/schemas/schemas.js';
import { sql } from '../../adapters/sql/statements.js';
import { kafkaOf, mqttUrl } from '../../app/runtime/sensors/addresses.js';
import { archiveActivities } from '../../app/runtime/sensors/archive.js';
import { mosquitto } from '../../app/services/mosquitto.js';
import { writeCatalogue } from '../../bench/generate.js';
import { attempt } from '../activities/sensors/batches.js';
import { ask, inPostgres, quakes, run, save } from '../support/catalogue.js';
import { certificates } from '../support/certificates.js';
import { doctorOn } from '../support/doctor.js';
import { eventually } from '../support/eventually.js';
import { atEnd, quakeline, scratch, startCommand, testHome } from '../support/homes.js';
import { untilCounts } from '../support/pipelines.js';
import { PGBOUNCER, pathOf } from '../support/programs.js';
import { tcpProxy } from '../support/tcp-proxy.js';
import { machine, pipelineOf } from '../transforms/sensors/batches.js';

const host = testHome();
const own = new URL(await host.databaseUrl());
// Not the home's pool, which would put our tables into public.
const owner = openPool(own.href);
atEnd(() => owner.end());
const urlOf = (role, { port = own.port, name = '127.0.0.1', query = '' } = {}) =>
  `postgres://${role}:opensesame@${name}:${port}/postgres${query}`;
const doctor = (database_url, more = {}) => doctorOn('Postgres', { database_url, ...more });

beforeAll(async () => {
  for (const role of ['guest', 'app']) await owner.query(`CREATE ROLE ${role} LOGIN PASSWORD 'opensesame'`);
  await owner.query('GRANT CREATE ON DATABASE postgres TO app');
});

describe('a role that does not own the database', () => {
  /** Runs the statement that a message names. */
  const obey = (said) => owner.query(/run: (.*;)/.exec(said)[1]);

  test('is told the statement that lets it create a schema, or tables in public', async () => {
    const { code, stderr } = await quakeline(host, ['run', '--direct'], {
      env: { DATABASE_URL: urlOf('guest') },
    });
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/CREATE ON SCHEMA public TO guest;\n.*database_schema/),
    ]);

    const settings = { database_schema: 'order' };
    const said = await doctor(urlOf('guest'), settings);
    expect(said).toMatch(/^FAILED: The Postgres role guest cannot create the schema order/);
    await obey(said);
    expect(await doctor(urlOf('guest'), settings)).toMatch(/^ok.*schema order$/);
    await obey(await doctor(urlOf('app'), settings));
  });

  test('hears from doctor what a run would lack', async () => {
    const settings = { database_schema: 'order' };
    await owner.query(`
      REVOKE TEMPORARY ON DATABASE postgres FROM PUBLIC;
      GRANT TEMPORARY ON DATABASE postgres TO app;
      ALTER ROLE guest CONNECTION LIMIT 8;
      CREATE ROLE anon;
      GRANT SELECT ON ALL TABLES IN SCHEMA "order" TO anon`);
    const said = await doctor(urlOf('guest'), settings);
    expect(said).toMatch(
      /temporary tables.*\n.*8 connections, and database_connections is 10.*\n.*role anon/,
    );
    await obey(said);
    await owner.query('DROP OWNED BY anon');
    expect(await doctor(urlOf('guest'), { ...settings, database_connections: 8 })).toMatch(/^ok/);
  });
});

test('TLS from a private authority is refused with remedies that work', async () => {
  const { ca, server } = await certificates('localhost');
  const settings = { database_schema: 'encrypted' };
  const withTls = (query = '', name = 'localhost') =>
    urlOf('app', { name, query: `?sslmode=require${query}` });
  expect(await doctor(withTls(), settings)).toMatch(/^FAILED.*does not support SSL.*sslmode=disable/);

  const data = join(host.config.home, 'postgres/data');
  for (const [from, name] of [
    [server.cert, 'server.crt'],
    [server.key, 'server.key'],
  ]) {
    copyFileSync(from, join(data, name));
    chownSync(join(data, name), statSync(data).uid, statSync(data).gid);
  }
  await owner.query('ALTER SYSTEM SET ssl = on');
  await owner.query('SELECT pg_reload_conf()');
  const remedies = /private authority.*&sslrootcert=.*&uselibpqcompat=true/;
  await eventually(async () => expect(await doctor(withTls(), settings)).toMatch(remedies), 10_000);
  const { code, stderr } = await quakeline(host, ['runs'], { env: { DATABASE_URL: withTls() } });
  expect([code, stderr.trim().split('\n')]).toEqual([2, [expect.stringMatching(remedies)]]);

  expect(await doctor(withTls('&uselibpqcompat=true'), settings)).toMatch(/^ok/);
  expect(await doctor(withTls('&sslrootcert=/absent.pem'), settings)).toMatch(
    /absent.pem.*Check sslrootcert/,
  );
  const byAddress = withTls(`&sslrootcert=${ca}`, '127.0.0.1');
  const [remedy] = /sslmode=verify-ca&uselibpqcompat=true/.exec(await doctor(byAddress, settings));
  expect(await doctor(byAddress.replace('sslmode=require', remedy), settings)).toMatch(/^ok/);
  const home = testHome({ ...settings, database_url: withTls(`&sslrootcert=${ca}`) });
  expect(await run(home, save(quakes(3)))).toMatchObject({ events: 3 });
});

describe('through PgBouncer in transaction mode', () => {
  let port;
  beforeAll(async () => {
    const command = await pathOf(PGBOUNCER);
    const folder = scratch();
    chmodSync(folder, 0o755);
    const pgbouncer = {
      name: 'pgbouncer',
      ports: ['sql'],
      async prepare({ ports }) {
        const lines = [
          ...['[databases]', `postgres = host=127.0.0.1 port=${own.port}`, '[pgbouncer]'],
          ...['listen_addr = 127.0.0.1', `listen_port = ${ports.sql}`, 'unix_socket_dir ='],
          ...[
            'auth_type = scram-sha-256',
            `auth_file = ${save('"app" "opensesame"\n', join(folder, 'users'))}`,
          ],
          ...['pool_mode = transaction', 'default_pool_size = 20', 'server_round_robin = 1'],
          // So that nothing can lean on a session by luck.
          ...['server_reset_query = DISCARD ALL', 'server_reset_query_always = 1'],
        ];
        // It refuses to run as root.
        const options = process.getuid() === 0 ? { uid: 65_534, gid: 65_534, cwd: '/' } : {};
        return { command, args: [save(`${lines.join('\n')}\n`, join(folder, 'pgbouncer.ini'))], options };
      },
      async probe({ ports }) {
        const pool = openPool(urlOf('app', { port: ports.sql }));
        await pool.query('SELECT').finally(() => pool.end());
      },
    };
    port = (await host.services.use(pgbouncer)).ports.sql;
  });

  /** A home in a schema of its own, whose connections are counted. */
  async function tenant(database_schema, database_connections) {
    const proxy = await tcpProxy(port);
    const settings = { database_url: urlOf('app', proxy), database_schema, database_connections };
    return { proxy, settings, home: testHome(settings) };
  }

  test('doctor passes, and names a wrong password', async () => {
    const settings = { database_schema: 'pooled' };
    // Several at once, as when workers start together.
    for (const said of await Promise.all([1, 2, 3].map(() => doctor(urlOf('app', { port }), settings))))
      expect(said).toMatch(/^ok.*schema pooled, through a pooler$/);
    expect(await doctor(urlOf('app', { port }).replace('opensesame', 'x'), settings)).toMatch(
      /refused the login/,
    );
  });

  test('two schemas each run, ingest and archive at once in 5 connections, and neither disturbs the other', async () => {
    const work = async (name, events) => {
      const { home, proxy } = await tenant(name, 5);
      const input = scratch();
      writeCatalogue(input, events);
      const pipeline = await attempt(await home.database(), pipelineOf('machines'));
      const { archiveSensors } = archiveActivities(home, () => new AbortController().signal);
      let [running, readings] = [true, 0];
      const report = run(home, input, { part_rows: 500 }).finally(() => {
        running = false;
      });
      while (running) {
        await pipeline.feed([machine('S1', 20, readings++)]);
        await archiveSensors();
      }
      expect(await report).toMatchObject({ run: 1, new: events });
      expect(await ask(home, 'SELECT count(*) AS n FROM sensor_readings')).toEqual([{ n: readings }]);
      expect(proxy.most).toBeLessThanOrEqual(5);
    };
    await Promise.all([work('north', 3000), work('south', 4000)]);
    expect((await owner.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).rowCount).toBe(0);
  });

  test("a run and a pipeline end no transaction of another schema's", async () => {
    const [one, other] = [(await tenant('north', 5)).home, (await tenant('south', 5)).home];
    const working = transaction(await other.database(), async (db) => {
      await db.query(sql('earthquakes/runs/evictable'));
      await db.query(sql('sensors/claim/begin'), [transactionName({ pipeline: 'machines', shard: 0 })]);
      await run(one, save(quakes(2)));
      await attempt(await one.database(), pipelineOf('machines'));
      return (await db.query('SELECT')).rowCount;
    });
    expect(await working).toBe(1);
  });

  test('a pipeline is changed, retried and retired', async () => {
    const pool = await (await tenant('edited', 5)).home.database();
    const sized = (size, value) =>
      pipelineOf('machines', { window: { size }, inputs: { temperature: { value } } });
    await (await attempt(pool, sized('1m', 'typo'))).feed([machine('S1', 20, 0)]);
    const pipeline = sized('2m', 'temperature');
    expect(
      (await retryRejected({ pool, pipeline, schemas: openSchemas() }).next()).value.readings,
    ).toHaveLength(1);
    await (await attempt(pool, pipeline)).feed([machine('S1', 90, 1)]);
    const done = await retire(pool, { pipeline: 'machines', shards: 1 }, { as: 'by hand' }, true);
    expect(done).toEqual({ found: 1, alerts: 1, windows: 1 });
  });

  test('a lone statement cannot keep its locks for a worker that freezes, and a long transaction is left alone', async () => {
    const db = await (await tenant('pooled', 5)).home.database();
    const limit = async (on) =>
      Object.values((await on.query('SHOW idle_in_transaction_session_timeout')).rows[0]);
    expect([await limit(db), await transaction(db, limit)]).toEqual([['10s'], ['0']]);
  });

  test('one worker at a time holds a relay, and another takes it from one that has gone silent', async () => {
    const { home } = await tenant('pooled', 5);
    const db = await home.database();
    const { signal } = new AbortController();
    const turns = [];
    const take = (name, work = async (_held) => {}) =>
      new RelayLease('mqtt').whileHeld(db, signal, (held) => turns.push(name) && work(held));
    await take('first', async (held) => {
      await take('too early');
      await inPostgres(
        home,
        `update sensor_relays set holder = gen_random_uuid(), renewed_at = now() - interval '11 s'`,
      );
      await take('second', () => eventually(() => expect(held.aborted).toBe(true)));
    });
    await take('third');
    expect(turns).toEqual(['first', 'second', 'third']);
  });

  test('`up` does all its work at once in 10 connections, beside a second worker', async () => {
    const [temporal] = await Promise.all([host.temporal(), kafkaOf(host), host.services.use(mosquitto)]);
    const { proxy, settings } = await tenant('everything', 10);
    const { home, settings: direct } = await tenant('everything', 10);
    const configOf = (given) => [
      '--config',
      save(JSON.stringify({ ...given, http: { port: 0 }, log_level: 'debug' })),
    ];
    const up = startCommand(host, ['up', ...configOf(settings)]);
    await eventually(() => expect(up.output.stdout).toContain('Quakeline is up'));

    const input = scratch();
    writeCatalogue(input, 5000);
    const start = (type, ...args) =>
      temporal.workflow.execute(type, { workflowId: type, taskQueue: 'quakeline', args });
    const [api] = /http:\/\/[\d.:]+/.exec(up.output.stdout);
    const [report, simulated, ...pages] = await Promise.all([
      start('earthquakeEtl', { input, part_rows: 500 }),
      quakeline(host, ['sensors', 'simulate', '--rounds', '40', '--interval', '50']),
      ...Array.from({ length: 30 }, () => fetch(`${api}/metrics`).then(({ status }) => status)),
    ]);
    expect([report.new, simulated.code, ...new Set(pages)]).toEqual([5000, 0, 200]);
    const expected = { warehouse: 240, windows: 120, machines: 120, river: 40 };
    for (const [name, readings] of Object.entries(expected)) await untilCounts(home, name, { readings });
    expect((await start('sensorArchive')).archived).toMatchObject({ sensor_readings: 520 });

    const worker = startCommand(host, ['worker', ...configOf(direct)]);
    await eventually(() => expect(worker.output.stdout).toContain('The worker is polling'));
    const device = await connectAsync(mqttUrl(host));
    await device.publishAsync('sensor-suhu', '{"sensor_id":"S9","temperature":20}', { qos: 1 });
    await device.endAsync();
    await untilCounts(home, 'machines', { readings: 121 });
    const logs = (await Promise.all([worker.stop(), up.stop()])).map(({ stderr }) => stderr);
    expect(logs[0]).not.toContain('The MQTT bridge');
    expect(logs.join()).not.toMatch(/^(warn|error): .*/m);
    expect(proxy.most).toBeLessThanOrEqual(10);
  });
});
