import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { freePort } from '../../../app/services/ports.js';
import { isAlive } from '../../../app/services/process.js';
import { quake, quakes, run, save } from '../../support/catalogue.js';
import { ownHome, quakeline, scratch, startCommand, testHome } from '../../support/homes.js';

const home = testHome();
await home.database();

const servicesAlive = (folder) =>
  readdirSync(join(folder, 'services'))
    .filter((name) => name.endsWith('.json'))
    .filter((name) => isAlive(JSON.parse(readFileSync(join(folder, 'services', name), 'utf8')).process));

describe('run, query and runs', () => {
  test('run --json prints only the report on standard output, and query prints each format', async () => {
    const input = save([...quakes(2), quake(2, { place: '=cmd|calc\u001b[2J, CA' })]);
    const { code, stdout } = await quakeline(home, ['run', '--input', input, '--direct', '--json']);
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'completed',
      events: 3,
      rejected: 0,
      medians: { nst: 1 },
      tables: { dim_time: 3 },
    });

    const text =
      'SELECT earthquake_id, time, nst, detail, COUNT(*) OVER () AS n FROM earthquakes WHERE nst = 2';
    const [json, csv, table] = await Promise.all(
      ['json', 'csv', 'table'].map((format) => quakeline(home, ['query', text, '--format', format])),
    );
    expect(JSON.parse(json.stdout)).toEqual([
      {
        earthquake_id: expect.stringMatching(/^-?\d+$/),
        time: '2024-01-01T00:20:00.123Z',
        nst: 2,
        detail: '=cmd|calc\u001b[2J',
        n: 1,
      },
    ]);
    expect(csv.stdout).toContain(",2,'=cmd|calc");
    expect(table.stdout).toContain('=cmd|calc\\x1b[2J');
    expect(await quakeline(home, ['query', 'select count(*) from SENSOR_READINGS'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('`quakeline sensors archive` publishes it'),
    });
  });

  test('a failed run exits with 1, names the cause without a stack, and shows in the history', async () => {
    const { code, stdout, stderr } = await quakeline(home, [
      'run',
      '--input',
      'absent.csv',
      '--direct',
      '--json',
    ]);
    expect([code, JSON.parse(stdout).status]).toEqual([1, 'failed']);
    expect(stderr).toMatch(/absent.csv: no such file or folder\n$/);
    const history = JSON.parse((await quakeline(home, ['runs', '--json'])).stdout);
    expect(history.map(({ status }) => status)).toEqual(['failed', 'completed']);
    expect((await quakeline(home, ['runs', '1'])).stdout).toMatch(
      /Run 1 completed.*3 events[\s\S]*nst +1 +0[\s\S]*Time: extract/,
    );
  });

  test('forget takes a file by its path from here, and a dry run says what it would take', async () => {
    await run(home, save(quakes(2, 7), join(home.config.home, 'wrong.csv')));
    const forget = (...flags) => quakeline(home, ['forget', './wrong.csv', '--direct', ...flags]);
    expect((await forget('--dry-run')).stdout).toMatch(
      /nothing was stored. The star would have 3 events[\s\S]*2 events taken out/,
    );
    expect(JSON.parse((await forget('--json')).stdout)).toMatchObject({ kind: 'forget', events: 3 });
    expect(await quakeline(home, ['forget'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('name a file'),
    });
  });

  test('with no Temporal to be had, the message says how to get one and names --direct', async () => {
    const { code, stderr } = await quakeline(home, ['run'], {
      env: { TEMPORAL_ADDRESS: '', TEMPORAL_NAMESPACE: '', QUAKELINE_TEMPORAL_BIN: '/no/temporal' },
    });
    expect(code).toBe(1);
    expect(stderr).toMatch(/No Temporal server can be started: .*\/no\/temporal[\s\S]*pip[\s\S]*--direct/);
    expect((await quakeline(home, ['runs', '--limit', '1'])).stdout).toMatch(
      /failed +load +command .*No Temporal server can be started/,
    );
  });
});

test("the sample runs through Temporal whatever the environment says, touches nothing of the user's, and leaves no process", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'quakeline.yaml'), 'target: gcp\nnonsense: [');
  const elsewhere = '127.0.0.1:1';
  const env = {
    DATABASE_URL: `postgres://${elsewhere}/x`,
    TEMPORAL_ADDRESS: elsewhere,
    QUAKELINE_TARGET: 'gcp',
    QUAKELINE_HOME: join(cwd, 'mine'),
  };
  const { code, stdout } = await quakeline(home, ['sample'], { cwd, env });
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /1,707 events on the local target[\s\S]*historical +1,707 +100.0% +built-in[\s\S]*TAIWAN +20 +6.4[\s\S]*Next:/,
  );
  expect(existsSync(join(cwd, 'mine'))).toBe(false);
  expect(servicesAlive(join(cwd, '.quakeline-sample'))).toEqual([]);
});

test('doctor says what is wrong, and never prints a password', async () => {
  const { code, stdout } = await quakeline(ownHome(), ['doctor'], {
    // Without Java it starts no Kafka broker, of which nothing is asked here.
    env: { DATABASE_URL: 'postgres://me:hunter2@127.0.0.1:1/x', QUAKELINE_JAVA_BIN: process.execPath },
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAILED +Postgres +Cannot reach Postgres.*DATABASE_URL[\s\S]*ok +Temporal/);
  expect(stdout).not.toContain('hunter2');
});

test('up serves a schedule and other commands on its fixed ports, and Ctrl-C leaves no process', async () => {
  const own = ownHome();
  const ports = {};
  for (const key of ['KAFKA', 'MQTT', 'REDIS', 'TEMPORAL', 'TEMPORAL_UI', 'POSTGRES'])
    ports[`QUAKELINE_PORT_${key}`] = await freePort();
  const up = startCommand(own, ['up'], { env: ports });
  await vi.waitFor(() => expect(up.output.stdout).toContain('Quakeline is up'), { timeout: 90_000 });
  const labels = ['Kafka', 'MQTT', 'Redis', 'Temporal', 'Temporal UI', 'Postgres'];
  const portOf = (label) => Number(up.output.stdout.match(`\\n${label}  +\\S*127.0.0.1:(\\d+)`)[1]);
  expect(labels.map(portOf)).toEqual(Object.values(ports));
  const [ui] = up.output.stdout.match(/http:\/\/127.0.0.1:\d+(?=\/namespaces)/);
  expect((await fetch(`${ui}/api/v1/namespaces/default/schedules/earthquake-etl-daily`)).status).toBe(200);

  const { stdout } = await quakeline(own, ['run', '--json', '--input', save(quakes(2))]);
  expect(
    (await fetch(`${ui}/api/v1/namespaces/default/workflows/${JSON.parse(stdout).workflow.id}`)).status,
  ).toBe(200);
  expect((await up.stop()).code).toBe(0);
  expect(servicesAlive(own.config.home)).toEqual([]);
});
