// `npm run fixtures`: records this version's workflow histories and a small home, for later versions to go on from.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test, vi } from 'vitest';
import { packagePath } from '../../adapters/files/package-path.js';
import { sql } from '../../adapters/sql/statements.js';
import { destinationOf } from '../../app/runtime/destinations.js';
import { startMainWorker } from '../../app/runtime/earthquakes/worker.js';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { archiveActivities } from '../../app/runtime/sensors/archive.js';
import { sensorActivities } from '../../app/runtime/sensors/worker.js';
import { startWorker } from '../../app/runtime/temporal/worker.js';
import { writeCatalogue, writeDay } from '../../bench/generate.js';
import { attempt } from '../activities/sensors/batches.js';
import { quakes, run, START, save } from '../support/catalogue.js';
import { dumpHistory, dumpRows } from '../support/dump.js';
import { usgsServer } from '../support/event-services.js';
import { eventually } from '../support/eventually.js';
import { scratch, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { handleOf, untilCounts } from '../support/pipelines.js';
import { machine, pipelineOf, sample, temperature } from '../transforms/sensors/batches.js';
import { fixtureOf } from './releases.js';

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
const root = scratch();
rmSync(fixtureOf(version), { recursive: true, force: true });

/** Text with this machine's folders and name taken out. */
function anonymous(text) {
  const plain = text.replaceAll(root, '/data').replaceAll(`@${hostname()}`, '@host');
  for (const own of [`${tmpdir()}/`, resolve(packagePath('.')), `${hostname()}:`])
    expect(plain).not.toContain(own);
  return plain;
}

async function keep(name, workflow) {
  const { events } = await dumpHistory(workflow, (text, key) =>
    key === 'stackTrace' ? '' : anonymous(text),
  );
  const lines = events.map((event) => JSON.stringify(event)).join(',\n');
  save(
    `{"workflowId":"${workflow.workflowId}","events":[\n${lines}\n]}\n`,
    fixtureOf(version, 'histories', `${name}.json`),
  );
}

const home = testHome({ 'sensors.pipelines.machines.shards': 2 }, join(root, 'live'));
const [client] = await Promise.all([home.temporal(), startMainWorker(home)]);
const start = (type, workflowId, ...args) =>
  client.workflow.start(type, { workflowId, taskQueue: 'quakeline', args });

async function keepEnded(name, workflow, status) {
  await workflow.result().catch(() => {});
  expect((await workflow.describe()).status.name).toBe(status);
  await keep(name, workflow);
}

test('histories of the ETL', async () => {
  const { warehouse } = await destinationOf(home, 'local');
  const usgs = await usgsServer([{ id: 'us999', time: START, updated: START }]);
  const fetch = { enabled: true, url: usgs.url, from: '2023-12-01' };
  const etl = async (name, status, count, settings = {}, meanwhile = async (_workflow) => {}) => {
    const input = save(quakes(count), join(root, `${name}.csv`));
    const workflow = await start('earthquakeEtl', name, { input, part_rows: 10, ...settings });
    await meanwhile(workflow);
    await keepEnded(name, workflow, status);
  };
  const cancelIn = (stage) => async (workflow) => {
    await eventually(async () => expect(await workflow.query('status')).toEqual({ stage }));
    await workflow.cancel();
  };

  await etl('etl-completed', 'COMPLETED', 3);
  await etl('etl-unchanged', 'COMPLETED', 3);
  await etl('etl-completed-with-fetch', 'COMPLETED', 4, { fetch });
  await etl('etl-failed-on-settings', 'FAILED', 4, { target: 'nowhere' });
  await etl('etl-failed-on-input', 'FAILED', 4, { input: join(root, 'missing.csv') });
  usgs.intercept = () => ({ status: 400, body: 'Bad request' });
  await etl('etl-failed-in-fetch', 'FAILED', 4, { fetch });
  usgs.intercept = () => ({ status: 503 });
  await etl('etl-cancelled-in-fetch', 'CANCELLED', 4, { fetch }, cancelIn('fetch'));
  vi.spyOn(warehouse, 'load').mockImplementationOnce(
    (...args) => new Promise((_, reject) => args.at(-1).addEventListener('abort', reject)),
  );
  await etl('etl-cancelled-in-load', 'CANCELLED', 5, {}, cancelIn('load'));
  vi.spyOn(warehouse, 'dropStaged').mockRejectedValue(new Error('The warehouse is away'));
  await etl('etl-completed-without-clean-up', 'COMPLETED', 6);
  vi.restoreAllMocks();
  await etl('etl-completed-in-portions', 'COMPLETED', 30, { portion_bytes: 1024 });
});

test('histories of the sensors', async () => {
  const tools = kafkaTools(await kafkaOf(home));
  await tools.create('sensor-suhu', 2);
  await tools.send('sensor-suhu', [{ value: { sensor_id: 'S1', temperature: 85 } }]);
  await startWorker(home, { taskQueue: 'quakeline-sensors', activities: sensorActivities(home) });
  await keepEnded('ingest-starter', await start('sensorIngest', 'starter', 'machines'), 'COMPLETED');
  await keepEnded('ingest-failed', await start('sensorIngest', 'unknown', 'no-such'), 'FAILED');

  const pipeline = await handleOf(home, 'machines');
  const steer = async (signal, state) => {
    await pipeline.signal(signal);
    await eventually(async () => expect(await pipeline.query('status')).toMatchObject({ state }));
  };
  await untilCounts(home, 'machines', { readings: 1 });
  const { runId } = await pipeline.describe();
  const first = client.workflow.getHandle(pipeline.workflowId, runId);
  await keep('ingest-running', first);
  await steer('pause', 'paused');
  await steer('resume', 'running');
  await steer('pause', 'paused');
  await eventually(async () => {
    await Promise.all(Array.from({ length: 20 }, () => pipeline.signal('pause')));
    expect((await first.describe()).status.name).toBe('CONTINUED_AS_NEW');
  });
  await keep('ingest-continued-as-new', first);
  await steer('resume', 'running');
  await tools.send('sensor-suhu', [{ value: { sensor_id: 'S1', temperature: 70 } }]);
  await untilCounts(home, 'machines', { readings: 2 });
  await pipeline.signal('stop');
  await keepEnded('ingest-stopped', pipeline, 'COMPLETED');
  await keepEnded('archive', await start('sensorArchive', 'archive'), 'COMPLETED');
});

test('a home', async () => {
  const stored = testHome({}, join(root, 'home'));
  const db = await stored.database();
  writeCatalogue(stored.inbox, 20);
  await run(stored, []);
  writeDay(join(stored.inbox, 'next-day.csv'), 20, { added: 2, revised: 3, among: 10 });
  await run(stored, []);

  const feed = async (name, messages) => (await attempt(db, pipelineOf(name))).feed(messages);
  await feed('windows', [sample('a', 1, 0), sample('a', 2, 10)]);
  await feed('machines', [machine('S1', 85, 0)]);
  await archiveActivities(stored, () => new AbortController().signal).archiveSensors();
  await feed('warehouse', [temperature('G1', 20, 0)]);

  // These name this machine and its inodes, and are only a cache.
  await db.query('TRUNCATE file_digest');
  const migrations = readdirSync(packagePath('sql/migrations')).sort();
  const schema = ['schema/prepare', ...migrations.map((file) => `migrations/${file.replace('.sql', '')}`)];
  const dump = [...schema.map((name) => `${sql(name)};`), await dumpRows(db)].join('\n\n');
  save(anonymous(`${dump}\n`), fixtureOf(version, 'postgres.sql'));
  for (const folder of ['inbox', 'warehouse'])
    cpSync(join(stored.config.home, folder), fixtureOf(version, 'home', folder), { recursive: true });
  for (const file of readdirSync(fixtureOf(version, 'home'), { recursive: true, withFileTypes: true })) {
    const content = file.isFile() ? readFileSync(join(file.parentPath, file.name), 'latin1') : '';
    expect(anonymous(content)).toBe(content);
  }
});
