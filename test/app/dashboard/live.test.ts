import { beforeAll, describe, expect, test } from 'vitest';
import { addMute } from '../../../adapters/postgres/sensors/mutes.js';
import { askRedis } from '../../../adapters/redis/client.js';
import { simulate } from '../../../app/cli/sensors/simulate.js';
import { ack } from '../../../app/runtime/sensors/actions.js';
import { kafkaOf, redisUrl } from '../../../app/runtime/sensors/addresses.js';
import { startPipelines } from '../../../app/runtime/sensors/control.js';
import { freePort } from '../../../app/services/ports.js';
import { quakes, save } from '../../support/catalogue.js';
import { openChromium } from '../../support/chromium.js';
import { eventually } from '../../support/eventually.js';
import { quakeline, startCommand, testHome } from '../../support/homes.js';
import { kafkaTools } from '../../support/kafka.js';
import { rowsOf, untilCounts } from '../../support/pipelines.js';
import { card, cellsOf, clientOf, HOSTILE, openApi, openPage, overflowOf, shown } from '../../support/web.js';

// The server inside `quakeline up`, on simulated sensors. Its API is tested here too, to share the broker.
const ROUNDS = 12;
const home = testHome();
let api;
let browser;
let kafka;

beforeAll(async () => {
  kafka = kafkaTools(await kafkaOf(home));
  const up = startCommand(home, ['up', '--port', '0']);
  browser = await openChromium();
  await eventually(() => expect(up.output.stdout, up.output.stderr).toContain('Quakeline is up'), 150_000);
  api = await clientOf(/^Dashboard +(\S+)/m.exec(up.output.stdout)[1]);
  await simulate(home, new AbortController().signal, [], { rounds: ROUNDS, interval: 20 });
  await kafka.send('sensor-suhu', [{ key: 'S9', value: Buffer.from([0x7b, 0xff]) }]);
  await kafka.send('data_sensor', [{ key: '2022-1-1-22-sensor1', value: '301.0' }]);
  const perRound = { warehouse: 6, windows: 3, machines: 3, river: 1 };
  for (const [pipeline, count] of Object.entries(perRound)) {
    const extra = ['machines', 'river'].includes(pipeline) ? 1 : 0;
    await untilCounts(home, pipeline, { messages: count * ROUNDS + extra });
  }
});

const machine = (sensor_id, temperature) =>
  kafka.send('sensor-suhu', [{ value: { sensor_id, temperature } }]);

describe('the API', () => {
  test.each([
    ['sensors', 2, 'select distinct pipeline, sensor from sensor_latest'],
    ['readings', 7, 'select from sensor_readings'],
    ['windows', 2, 'select from sensor_windows'],
    ['statuses', 1, 'select from sensor_statuses'],
    ['status-changes', 1, 'select from sensor_status_changes'],
    ['alerts', 1, 'select from sensor_alerts'],
  ])('the pages of %s hold each row once', async (list, limit, query) => {
    const rows = await api.all(`${list}?limit=${limit}`);
    expect(rows.length).toBeGreaterThan(limit);
    expect(rows).toHaveLength((await rowsOf(home, query)).length);
    expect(rows).toEqual(await api.all(`${list}?limit=1000`));
  });

  test('readings and their series keep to a time range', async () => {
    const range = 'pipeline=river&sensor=sensor1&from=2022-01-01T02:00Z&to=2022-01-01T06:00Z';
    const [later, earlier, ...others] = await api.all(`readings?${range}`);
    expect([earlier.time, later.time, others]).toEqual([
      '2022-01-01T02:00:00.000Z',
      '2022-01-01T04:00:00.000Z',
      [],
    ]);
    const { body } = await api.get(`series?${range}&steps=4`);
    expect(body.step_seconds).toBe(3600);
    expect(body.data.map(({ avg }) => avg)).toEqual([earlier.value, later.value]);
  });

  test('a page of large dead letters ends early, and the next goes on', async () => {
    await rowsOf(
      home,
      `insert into sensor_dead_letters (batch_id, pipeline, topic, partition, kafka_offset, kind, reason, value)
       select 0, 'river', 't', 0, n, 'lost', '', repeat('x', 1500000)::bytea from generate_series(1, 4) as n`,
    );
    const { body: first } = await api.get('dead-letters?kind=lost');
    const pages = [first.data, await api.all(first.next)];
    await rowsOf(home, `delete from sensor_dead_letters where kind = 'lost'`);
    expect(pages.map((page) => page.map(({ offset }) => offset))).toEqual([[4, 3, 2], [1]]);
  });

  test('a dead letter keeps its bytes, and counts in the metrics', async () => {
    expect(await api.all('dead-letters?kind=rejected')).toMatchObject([
      { pipeline: 'machines', key: 'S9', value: '{\ufffd', value_base64: 'e/8=' },
    ]);
    const metrics = await api.metrics();
    expect(metrics['quakeline_sensor_messages_total{pipeline="machines",outcome="rejected"}']).toBe(1);
    expect(metrics['quakeline_sensor_lag_messages{pipeline="machines"}']).toBe(0);
    expect(metrics['quakeline_sensor_watermark_age_seconds{pipeline="windows"}']).toBeGreaterThan(300);
  });

  test('the river route answers in text, from Redis or else from Postgres', async () => {
    const hour = { sensor1: '301.0', sensor2: 'None' };
    expect((await api.get('/2022-1-1-22')).body).toEqual(hour);
    expect((await api.get('/2022-01-01-22')).body).toEqual(hour);

    await askRedis(redisUrl(home), (redis) => redis.set('1999-1-1-0-sensor2', '280.50'));
    expect((await api.get('/1999-1-1-0')).body).toEqual({ sensor1: 'None', sensor2: '280.50' });

    const settings = { 'http.port': 0, database_url: await home.databaseUrl() };
    const away = `redis://127.0.0.1:${await freePort()}`;
    for (const [url, state] of [
      [undefined, 'off'],
      [away, 'down'],
    ]) {
      const other = await openApi(testHome({ ...settings, 'sensors.redis_url': url }));
      expect((await other.get('/2022-1-1-22')).body).toEqual(hour);
      expect((await other.get('/healthz')).body).toEqual({
        status: 'ok',
        postgres: 'up',
        redis: state,
        links: expect.any(Array),
      });
    }
  });

  test('the event stream goes on from Last-Event-ID, with nothing missed or repeated', async () => {
    async function readUntil(pattern, headers = {}) {
      const response = await fetch(`${api.address}/api/v1/events?pipeline=machines&kinds=reading`, {
        headers,
      });
      let text = '';
      for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
        text += piece;
        if (pattern.test(text)) break;
      }
      const values = (text.match(/(?<=^data: ).*/gm) ?? []).map((line) => JSON.parse(line).value);
      return { values, from: { 'last-event-id': text.match(/(?<=^id: ).*/gm).at(-1) } };
    }
    let { from } = await readUntil(/id: \d+\n\n/);
    for (const temperature of [61, 62]) {
      await machine('S7', temperature);
      const next = await readUntil(/data: .*\nid: \d+\n\n/, from);
      expect(next.values).toEqual([temperature]);
      from = next.from;
    }
  });
});

describe('the sensors page', () => {
  const tileOf = (page, pipeline, sensor) => card(page, pipeline).locator('.tile', { hasText: sensor });

  test('tiles, windows and thresholds equal what is stored, with the river in °C', async () => {
    const page = await openPage(browser, `${api.address}/sensors`);
    const statuses = await rowsOf(home, 'select sensor, message from sensor_statuses');
    for (const [sensor, message] of statuses) {
      await shown(() => tileOf(page, 'Warehouse', sensor).locator('.badge').textContent()).toBe(message);
    }
    const [[value]] = await rowsOf(home, `select value from sensor_latest where sensor = 'S1'`);
    expect(await tileOf(page, 'Machines', 'S1').textContent()).toContain(`${value.toFixed(2)} °C`);
    expect(await tileOf(page, 'River', 'sensor1').textContent()).toContain('27.85 °C');
    expect(await card(page, 'Warehouse').locator('.limit').allTextContents()).toEqual([
      'Alert above 80 °C',
      'Alert above 70 %',
    ]);

    const [[count, max]] = await rowsOf(
      home,
      'select count, max from sensor_windows order by window_start desc, sensor',
    );
    await shown(async () => (await cellsOf(page, 'Windows of windows'))[0]).toMatchObject({
      2: count,
      5: max.toFixed(2),
    });
    await shown(() => cellsOf(page, 'Pipelines')).toContainEqual([
      'warehouse',
      'Running',
      '0',
      `${6 * ROUNDS}`,
    ]);

    const lines = () => card(page, 'Windows').locator('[aria-label="line"] path').count();
    await shown(lines).toBe(3);
    await tileOf(page, 'Windows', 'sensor_002').press('Enter');
    await shown(lines).toBe(1);

    // A tooltip outlasts the redrawing of its chart.
    await card(page, 'Windows').locator('.chart').scrollIntoViewIfNeeded();
    await card(page, 'Windows').locator('circle').hover({ force: true });
    const drawn = await card(page, 'Windows').locator('.plot').elementHandle();
    await shown(() => drawn.evaluate((svg) => svg.isConnected)).toBe(false);
    await shown(() => card(page, 'Windows').locator('.chart').textContent()).toContain('sensor_002: ');
  });

  test('an alert arrives and clears without a reload, and markup in its name stays text', async () => {
    const page = await openPage(browser, `${api.address}/sensors`, { viewport: { width: 360, height: 740 } });
    await page.getByText('Live', { exact: true }).waitFor();
    let loads = 0;
    page.on('load', () => loads++);

    await machine(HOSTILE, 99.5);
    // Only the event stream writes this line.
    await shown(() => page.locator('[aria-live]').textContent()).toBe(`${HOSTILE}: Temperature too high`);
    await shown(() => card(page, 'Open alerts').textContent()).toContain(`${HOSTILE} Temperature too high`);
    await shown(() => tileOf(page, 'Machines', HOSTILE).getAttribute('class')).toBe('tile warn');
    expect([await page.locator('main img').count(), await overflowOf(page)]).toEqual([0, 0]);

    await machine(HOSTILE, 20);
    await shown(() => tileOf(page, 'Machines', HOSTILE).textContent()).toContain('20.00 °CSafe');
    await shown(() => card(page, 'Open alerts').textContent()).not.toContain(HOSTILE);
    expect(loads).toBe(0);
  });

  test('an acknowledgement, a mute and the reason for a closing are shown, as text', async () => {
    const page = await openPage(browser, `${api.address}/sensors`, { viewport: { width: 360, height: 740 } });
    const [db, scope] = [await home.database(), { pipeline: 'machines', sensor: 'S8' }];
    await machine('S8', 99);
    await shown(() => ack(home, scope, { by: 'Ana', note: HOSTILE }).catch(() => [])).toHaveLength(1);
    await addMute(db, scope, 60_000, { by: 'Ana', note: 'New bearing' });
    await db.query(`update sensor_alerts set close_reason = 'its rule was removed' where sensor = $1`, [
      HOSTILE,
    ]);
    await shown(() => card(page, 'Open alerts').textContent()).toMatch(
      /Muted until .*Acknowledged .*<img src=x/,
    );
    await shown(() => card(page, 'Muted').textContent()).toContain('S8 New bearing');
    await shown(() => tileOf(page, 'Machines', 'S8').textContent()).toContain('Muted until');
    await shown(() => card(page, 'History').textContent()).toContain(': its rule was removed');
    expect([await page.locator('main img').count(), await overflowOf(page)]).toEqual([0, 0]);
  });

  test('the least and the greatest values are averaged and drawn', async () => {
    const timestamp = new Date().toISOString();
    const values = { tiny: ['5e-324', '-0', '0'], vast: ['1e100', '1e100'] };
    const messages = Object.entries(values).flatMap(([sensor, texts]) =>
      texts.map((text) => `{"sensor_id":"${sensor}","value":${text},"timestamp":"${timestamp}"}`),
    );
    await kafka.send(
      'sensor-data',
      messages.map((text) => ({ value: Buffer.from(text) })),
    );
    await untilCounts(home, 'windows', { readings: 3 * ROUNDS + messages.length });
    const figures = { tiny: { count: 3, avg: 0, max: 5e-324 }, vast: { count: 2, avg: 1e100, max: 1e100 } };
    const page = await openPage(browser, `${api.address}/sensors`, { viewport: { width: 360, height: 740 } });
    const chart = card(page, 'Windows').locator('.chart');
    for (const [sensor, expected] of Object.entries(figures)) {
      const query = `pipeline=windows&sensor=${sensor}&from=2020-01-01&to=2100-01-01`;
      expect((await api.get(`series?${query}`)).body).toMatchObject({ data: [expected] });
      expect(await api.all(`windows?${query}`)).toMatchObject([expected, expected]);
      await tileOf(page, 'Windows', sensor).press('Enter');
      await shown(() => chart.locator('circle').count()).toBe(1);
      expect(await chart.innerHTML()).not.toMatch(/NaN|Infinity|000,000/);
      expect(await tileOf(page, 'Windows', sensor).textContent()).toMatch(
        sensor === 'tiny' ? /:\d\d0\.00 / : /1\.00E100/,
      );
      await tileOf(page, 'Windows', sensor).press('Enter');
      await shown(() => chart.locator('circle').count()).toBe(5);
    }
  });
});

describe('what is not watched', () => {
  test('a paused or stopped pipeline says so at once, and the page is live again when it runs', async () => {
    await rowsOf(home, 'delete from sensor_mutes');
    const page = await openPage(browser, `${api.address}/sensors`);
    const badge = () => page.locator('.heading .badge').textContent();
    const gaps = () => page.getByRole('list', { name: 'Not watched' }).locator('li').allTextContents();
    await shown(badge).toBe('Live');
    for (const [command, state] of [
      ['pause', 'Paused'],
      ['stop', 'Stopped'],
    ]) {
      await quakeline(home, ['sensors', command, 'machines']);
      const machines = (await api.get('pipelines')).body.data.find(({ name }) => name === 'machines');
      expect(machines).toMatchObject({ state: state.toLowerCase(), active: true });
      await shown(gaps).toEqual([expect.stringContaining(`Machines is ${state.toLowerCase()}.`)]);
      expect(await badge()).toBe('Not all watched');
      expect((await cellsOf(page, 'Pipelines')).map((row) => row.slice(0, 2))).toContainEqual([
        'machines',
        state,
      ]);
      expect(await card(page, 'Machines').locator('.tile').first().textContent()).toContain('Last known');
    }
    await startPipelines(home);
    await shown(badge).toBe('Live');
  });

  test('a pipeline that should commit and does not has stalled, or has no worker', async () => {
    const uncommitted = {
      'http.port': 0,
      database_url: await home.databaseUrl(),
      database_schema: 'uncommitted',
      'temporal.address': (await home.temporalServer()).address,
      'temporal.namespace': home.config.temporal.namespace,
    };
    const unmanned = testHome({ ...uncommitted, 'temporal.task_queue': 'unmanned' });
    await startPipelines(unmanned, ['warehouse']);
    for (const [other, gap] of [
      [testHome(uncommitted), 'Warehouse has stalled.'],
      [unmanned, 'Warehouse has no worker.'],
    ]) {
      const page = await openPage(browser, `${(await openApi(other)).address}/sensors`);
      await shown(() => page.locator('.gaps').textContent()).toContain(gap);
    }
  });
});

test('a run on Temporal appears by itself, with its start and a link to its history', async () => {
  const page = await openPage(browser, `${api.address}/runs`);
  await page.getByText('No runs yet').waitFor();
  const { workflow } = await home.temporal();
  const args = [{ input: [save(quakes(3))], full_refresh: true }];
  const run = await workflow.start('earthquakeEtl', {
    workflowId: 'by hand/1',
    taskQueue: 'quakeline',
    args,
  });
  await run.result();
  const { ui } = await home.temporalServer();
  expect(await page.getByRole('link', { name: 'Open in Temporal' }).getAttribute('href')).toBe(
    `${ui}/workflows/by%20hand%2F1/${run.firstExecutionRunId}/history`,
  );
  expect((await cellsOf(page, 'Runs'))[0].slice(3, 6)).toEqual(['Full refresh', 'Manual', 'quakes.csv']);
  expect(await card(page, 'Input').textContent()).toContain(args[0].input[0]);
});

test('a dry run from Temporal shows what it would forget and withdraw, and is no good run', async () => {
  const { workflow } = await home.temporal();
  const etl = (input) =>
    workflow.execute('earthquakeEtl', { workflowId: 'forget', taskQueue: 'quakeline', args: [input] });
  const input = save(quakes(5, 10));
  const { events } = await etl({ input });
  await etl({ input: save(quakes(4, 10), input), forget: { runs: 1 }, dry_run: true });
  const page = await openPage(browser, `${api.address}/runs`);
  await shown(async () => (await cellsOf(page, 'Withdrawn events'))[0]?.slice(0, 2)).toEqual([
    'usgs',
    'us14',
  ]);
  expect((await cellsOf(page, 'Runs'))[0][3]).toBe('Dry run');
  expect(await card(page, 'Forgotten').textContent()).toContain('3 events taken out');
  expect(await (await fetch(`${api.address}/metrics`)).text()).toContain(`\nquakeline_events ${events}\n`);
});

test('the runs page says that the schedule is paused, and why', async () => {
  await (await home.temporal()).schedule.getHandle('earthquake-etl-daily').pause(HOSTILE);
  expect((await api.get('schedule')).body).toEqual({ state: 'paused', note: HOSTILE, next_run_at: null });
  const page = await openPage(browser, `${api.address}/runs`);
  expect(await page.getByText('The daily schedule is paused').textContent()).toContain(HOSTILE);
});
