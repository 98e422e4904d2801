import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ensureSchedule } from '../../app/runtime/earthquakes/schedule.js';
import { startNotifier } from '../../app/runtime/notify/notifier.js';
import { checkSchedule } from '../../app/runtime/notify/watch-runs.js';
import { kafkaOf } from '../../app/runtime/sensors/addresses.js';
import { signalPipelines, startPipelines, stateOf } from '../../app/runtime/sensors/control.js';
import { save } from '../support/catalogue.js';
import { eventually, until } from '../support/eventually.js';
import { startCommand, testHome } from '../support/homes.js';
import { kafkaTools } from '../support/kafka.js';
import { drained, progress, rowsOf, webhookServer } from '../support/pipelines.js';
import { tcpProxy } from '../support/tcp-proxy.js';

const told = ({ posts }) => posts.map(({ body }) => `${body.rule} ${body.pipeline} ${body.state}`);
const noPipelines = { warehouse: 'off', windows: 'off', machines: 'off', river: 'off' };

test.concurrent('an alert outlasts a kill in mid-post, and a pipeline that is stuck or has no worker is told once, unless paused', async ({
  onTestFailed,
}) => {
  const keys = [];
  const hook = await webhookServer(({ headers }) =>
    keys.push(headers['idempotency-key']) > 1 ? 204 : new Promise(() => {}),
  );
  const settings = {
    notify: { ops: { url: `http://${hook.host}`, timeout: '3s' } },
    sensors: {
      stalled_after: '10s',
      heartbeat_timeout: '3s',
      pipelines: { warehouse: 'off', windows: 'off' },
    },
  };
  const home = testHome(settings);
  save(JSON.stringify(settings), join(home.config.home, 'quakeline.yaml'));
  const [kafka] = await Promise.all([kafkaOf(home), home.database(), home.temporal()]);
  const first = startCommand(home, ['worker']);
  await startPipelines(home);
  await signalPipelines(home, ['river'], 'pause');
  await until(() => stateOf(home, 'river'), 'paused');
  await eventually(async () => expect((await progress(home, 'machines')).seen_at).not.toBeNull());
  await kafkaTools(kafka).send('sensor-suhu', [{ value: { sensor_id: 'S1', temperature: 95 } }]);
  await until(() => keys.length, 1);
  await first.stop('SIGKILL');

  const watchers = [1, 2].map(() => startCommand(home, ['notify', '--watch']));
  onTestFailed(() => console.log([first, ...watchers].map(({ output }) => output.stderr)));
  await until(() => told(hook), ['high_temperature machines open', 'pipeline_stalled machines open']);
  expect(keys[1]).toBe(keys[0]);
  await drained(home);

  // The worker that comes after a rest finds old commits, and has nothing to add but the recovery.
  await Promise.all(watchers.map(({ stop }) => stop()));
  const second = startCommand(home, ['worker']);
  await until(() => told(hook).slice(2), ['pipeline_stalled machines closed']);
  await drained(home);
  expect(await rowsOf(home, 'select rule from notify_incidents')).toHaveLength(1);

  // Each attempt now begins well, and fails at the same message.
  await rowsOf(home, 'alter table sensor_readings add constraint cool check (value < 100)');
  await kafkaTools(kafka).send('sensor-suhu', [{ value: { sensor_id: 'S1', temperature: 101 } }]);
  await until(() => told(hook).slice(3), ['pipeline_stalled machines open']);
  await signalPipelines(home, ['machines'], 'stop');
  await until(
    () => hook.posts.slice(4).map(({ body }) => body.message),
    ['Pipeline machines has been stopped'],
  );
  await second.stop();
});

test.concurrent('a run that was due while nothing ran is told once, unless the schedule was paused', async () => {
  const hook = await webhookServer(() => 204);
  const base = testHome();
  const open = () =>
    ['running', 'paused'].map((name) =>
      testHome(
        {
          ...{ database_schema: name, 'temporal.task_queue': name, 'sensors.pipelines': noPipelines },
          notify: { ops: { url: `http://${hook.host}` } },
        },
        base.config.home,
      ),
    );
  const before = open();
  const scheduleOf = async (home) =>
    (await home.temporal()).schedule.getHandle(`earthquake-etl-daily-${home.config.temporal.task_queue}`);
  for (const home of before) await Promise.all([ensureSchedule(home), home.database()]);
  const due = new Date(Date.now() + 15_000);
  for (const home of before) {
    // The shortest tolerance that Temporal allows, and a run at one second of the hour.
    await (await scheduleOf(home)).update((schedule) => ({
      ...schedule,
      spec: { calendars: [{ hour: '*', minute: due.getUTCMinutes(), second: due.getUTCSeconds() }] },
      policies: { ...schedule.policies, catchupWindow: '10s' },
      state: { paused: home === before[1] },
    }));
    await checkSchedule(home);
  }
  for (const home of before.reverse()) await home.close();
  expect(Date.now()).toBeLessThan(+due);
  await sleep(+due + 11_000 - Date.now());

  const after = open();
  for (const home of after) await startNotifier(home);
  await until(() => told(hook), ['run_missed null open']);
  // `up` updates the schedule, and Temporal then counts the same run again.
  for (const home of after) {
    await (await scheduleOf(home)).update((schedule) => schedule);
    await checkSchedule(home);
  }
  const incidents = after.map((home) => rowsOf(home, 'select rule from notify_incidents'));
  expect(await Promise.all(incidents)).toEqual([[['run_missed']], []]);
});

test.concurrent('an outage of Postgres is told without it, and so is its end', async () => {
  const [host, hook] = [testHome(), await webhookServer(() => 204)];
  const url = new URL(await host.databaseUrl());
  let reachable = true;
  url.port = (await tcpProxy(+url.port, { admits: () => reachable })).port;
  const home = testHome({
    ...{ database_url: url.href, 'temporal.address': (await host.temporalServer()).address },
    sensors: { stalled_after: '5s', pipelines: noPipelines },
    notify: { ops: { url: `http://${hook.host}` } },
  });
  await startNotifier(home);
  await host.database();
  reachable = false;
  // More than once, since a connection may be half made.
  const cut = `select pg_terminate_backend(pid) from pg_stat_activity where pid <> pg_backend_pid() and application_name = 'quakeline'`;
  await until(() => rowsOf(host, cut).then(() => told(hook)), ['postgres_down null open']);
  reachable = true;
  await until(() => told(hook), ['postgres_down null open', 'postgres_down null closed']);
});
