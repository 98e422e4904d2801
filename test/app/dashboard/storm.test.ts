import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get } from 'node:http';
import { afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../../app/server/server.js';
import { freePort } from '../../../app/services/ports.js';
import { openChromium } from '../../support/chromium.js';
import { testHome } from '../../support/homes.js';
import { rowsOf } from '../../support/pipelines.js';
import { END, minutesAgo, storeStorm } from '../../support/storm.js';
import { card, cellsOf, HOSTILE, openApi, openPage, overflowOf, shown } from '../../support/web.js';

// The Sensors page with 500 sensors and 100 open alerts, on Postgres alone: Temporal cannot be reached.
const [READ, TOKEN] = ['a-token-that-reads', 'a-token-that-writes'];
const home = testHome({
  'http.port': 0,
  'http.write_token': TOKEN,
  'temporal.address': `127.0.0.1:${await freePort()}`,
  database_connections: 5,
});
let api;
let browser;

beforeAll(async () => {
  [api, browser] = await Promise.all([openApi(home), openChromium(), storeStorm(home)]);
});

afterEach(async () => {
  await rowsOf(home, 'update sensor_alerts set acked_at = null, acked_by = null, ack_note = null');
  await rowsOf(home, 'delete from sensor_mutes');
});

const open = (rest = '', options = {}) => openPage(browser, `${api.address}/sensors${rest}`, options);
const another = async (settings) =>
  openApi(testHome({ 'http.port': 0, database_url: await home.databaseUrl(), ...settings }));
const button = (within, name) => within.getByRole('button', { name, exact: true });
const alertsOf = (page) => card(page, 'Open alerts').locator('li a').allTextContents();
const tilesOf = (page) => page.locator('.tile b').allTextContents();
const legendOf = (page) => page.locator('.legend li').allTextContents();
const linesOf = (page) => page.locator('[aria-label="line"] path').count();
const paramOf = (page, name) => new URL(page.url()).searchParams.get(name);
const ack = (sensor, note = null) =>
  rowsOf(
    home,
    `update sensor_alerts set acked_at = now(), acked_by = 'Ana', ack_note = $2 where sensor = $1`,
    sensor,
    note,
  );
const mute = (sensor) =>
  rowsOf(
    home,
    `insert into sensor_mutes (pipeline, sensor, muted_until) values ('machines', $1, now() + interval '1 hour')`,
    sensor,
  );

/** Changes the row of M410 for one test. */
async function alter(table, set) {
  const [[before]] = await rowsOf(home, `select to_json(one) from ${table} as one where sensor = 'M410'`);
  const [[sensor]] = await rowsOf(home, `update ${table} set ${set} where sensor = 'M410' returning sensor`);
  onTestFinished(async () => {
    await rowsOf(home, `delete from ${table} where sensor = $1`, sensor);
    await rowsOf(home, `insert into ${table} select * from json_populate_record(null::${table}, $1)`, before);
  });
}

async function download(page, title) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    card(page, title).getByRole('link', { name: 'Download CSV' }).click(),
  ]);
  return readFileSync(await file.path(), 'utf8')
    .trimEnd()
    .split('\n');
}

describe('order by need', () => {
  test('unanswered, then critical, then the oldest, then the worst, on every page of the API', async () => {
    await Promise.all([ack('M500'), mute('M499')]);
    const names = async (list) => (await api.all(`${list}?order=need&limit=33`)).map(({ sensor }) => sensor);
    const [alerts, sensors] = [await names('alerts'), await names('sensors')];
    expect([...alerts.slice(0, 4), ...alerts.slice(-3)]).toEqual([
      'M410',
      'M450',
      'M498',
      'M497',
      'M401',
      'M500',
      'M499',
    ]);
    expect(sensors.slice(0, 102)).toEqual([...alerts, 'M001', 'M002']);
    expect([new Set(alerts).size, new Set(sensors).size, sensors.length]).toEqual([100, 500, 500]);
  });

  test("a join's critical status ranks its sensor as a critical alert would", async () => {
    await rowsOf(
      home,
      `insert into sensor_statuses (pipeline, sensor, shard, status, message, since, left_time, right_time, readings, batch_id)
       values ('machines', 'M401', 0, 'critical', 'Danger', now(), now(), now(), '{}', 0)`,
    );
    const lists = await Promise.all(
      ['sensors', 'alerts'].map((list) => api.get(`${list}?order=need&limit=3`)),
    );
    await rowsOf(home, 'delete from sensor_statuses');
    for (const { body } of lists)
      expect(body.data.map(({ sensor }) => sensor)).toEqual(['M410', 'M401', 'M450']);
  });

  test('the pipeline with a critical alert comes before one with warnings', async () => {
    await alter('sensor_alerts', `pipeline = 'river'`);
    const page = await open();
    await shown(() =>
      page
        .locator('h2')
        .allTextContents()
        .then((titles) => titles.filter((title) => /^(River|Machines)$/.test(title))),
    ).toEqual(['River', 'Machines']);
  });

  test('the page starts with the most pressing, says what it leaves out, and searches all', async () => {
    const page = await open('', { viewport: { width: 390, height: 800 } });
    for (const names of [alertsOf, tilesOf])
      await shown(async () => (await names(page)).slice(0, 3)).toEqual(['M410', 'M450', 'M500']);
    expect(await page.locator('.tile.bad').allTextContents()).toEqual([expect.stringContaining('Critical')]);
    const alerts = card(page, 'Open alerts');
    expect(await alerts.textContent()).toContain('Showing 10 of 100');
    await button(alerts, 'Show more').click();
    await shown(() => alertsOf(page)).toHaveLength(100);
    expect(await alerts.textContent()).not.toContain('Showing');
    expect(await overflowOf(page)).toBe(0);

    await page.getByRole('searchbox').pressSequentially('m333');
    await shown(() => tilesOf(page)).toEqual(['M333']);
    await shown(() => alerts.textContent()).toContain('Showing 0 of 100, by the search');
    await page.getByRole('searchbox').fill('%');
    await shown(() => card(page, 'Machines').textContent()).toContain('No sensor matches.');
  });

  test('the search ignores case beyond ASCII', async () => {
    for (const table of ['sensor_latest', 'sensor_alerts']) await alter(table, `sensor = 'Ölkühler'`);
    for (const list of ['sensors', 'alerts'])
      expect(await api.all(`${list}?search=ölKÜH`)).toMatchObject([{ sensor: 'Ölkühler' }]);
    for (const text of ['.', '(', '\\', '***:', '😀', 'ß'.repeat(1000)])
      expect(await api.all(`sensors?search=${encodeURIComponent(text)}`)).toEqual([]);
    for (const list of ['readings', 'windows']) expect(await api.all(`${list}?search=ölKÜH`)).toEqual([]);
  });

  test('one stalled answer does not hold the next alerts back', async () => {
    const page = await open();
    await shown(() => tilesOf(page)).toHaveLength(24);
    await page.clock.install();
    for (const list of ['alerts?order=need', 'sensors?']) {
      const stall = (route) => page.clock.fastForward(60_000).then(() => route.continue().catch(() => {}));
      const isList = ({ href }) => href.includes(`/api/v1/${list}`);
      await page.route(isList, stall, { times: 1 });
      await page.waitForRequest((request) => isList(new URL(request.url())));
      await page.waitForRequest((request) => isList(new URL(request.url())), { timeout: 15_000 });
    }
  });
});

describe('the chart', () => {
  test('an alert leads to its sensor, and a reload draws any selected sensor by name', async () => {
    const page = await open('', { viewport: { width: 390, height: 800 } });
    await shown(() => linesOf(page)).toBe(8);
    expect(await legendOf(page)).toEqual((await tilesOf(page)).slice(0, 8).sort());
    await card(page, 'Open alerts').getByRole('link', { name: 'M450' }).click();
    await shown(() => legendOf(page)).toEqual(['M450']);
    expect((await page.locator('.chart').boundingBox()).y).toBeLessThan(400);

    await page.goto(`${api.address}/sensors?machines.sensor=M333`);
    await shown(async () => [await linesOf(page), await legendOf(page)]).toEqual([1, ['M333']]);
    expect(await page.locator('.tile[aria-pressed=true] b').textContent()).toBe('M333');
    await page.goto(`${api.address}/sensors?machines.sensor=nobody`);
    await page.getByText('No readings in this span').waitFor();
    expect(await linesOf(page)).toBe(0);
  });

  test('a link that is opened afresh leads to its card', async () => {
    const page = await open('#history', { viewport: { width: 390, height: 800 } });
    await shown(() => tilesOf(page)).toHaveLength(24);
    await shown(async () => Math.abs((await card(page, 'History').boundingBox()).y)).toBeLessThan(50);
  });

  test('an alarmed sensor has a tile before any reading is stored, with small values and like units told apart', async () => {
    await rowsOf(
      home,
      `insert into sensor_latest (pipeline, sensor, metric, shard, unit, value, time, heard_at, breaching_since, batch_id)
       select 'windows', 'M410', metric, 0, 'A', value, now(), now(), '{}', 0
       from (values ('leak', 0.0042), ('load', 12)) as latest (metric, value)`,
    );
    onTestFinished(() => rowsOf(home, `delete from sensor_latest where pipeline = 'windows'`));
    await alter('sensor_alerts', `pipeline = 'windows'`);
    const values = card(await open(), 'Windows').locator('.values > span');
    await shown(() => values.allTextContents()).toEqual(['12.00 A load', '0.0042 A leak']);
  });

  test('a spike is drawn and told in full, and any span can be dragged or typed', async () => {
    const page = await open('?machines.sensor=M300');
    const band = page.locator('[aria-label="area"] path');
    const { x, y, width, height } = await band.boundingBox();
    expect(height).toBeGreaterThan(100);
    expect(await band.evaluate((path) => getComputedStyle(path).stroke)).not.toBe('none');
    const middle = x + width / 2;
    await page.mouse.move(middle, y + 2);
    await shown(() => page.locator('[aria-label="tip"]').textContent()).toMatch(
      /M300: 10 readings.*Greatest 120.0 °C.*Mean 84.0 °C.*Least 80.0 °C/,
    );

    await page.mouse.move(middle - width / 10, y + 50);
    await page.mouse.down();
    await page.mouse.move(middle + width / 10, y + 50);
    await page.mouse.up();
    await page.getByLabel('From, UTC').waitFor();
    const ago = (end) => (END - Date.parse(paramOf(page, `machines.${end}`))) / 60_000;
    await shown(() => [ago('from'), ago('to')]).toEqual([expect.closeTo(3, 1), expect.closeTo(2, 1)]);

    await page.getByLabel('From, UTC').fill(minutesAgo(1).slice(0, 16));
    await page.getByLabel('To, UTC').fill(minutesAgo(0).slice(0, 16));
    await button(page, 'Apply').click();
    await shown(() => paramOf(page, 'machines.from')).toBe(minutesAgo(1));
    await page.reload();
    await shown(() => linesOf(page)).toBe(1);
    const [header, ...rows] = await download(page, 'Machines');
    expect([header, rows.length]).toEqual(['\ufeffpipeline,sensor,metric,time,value', 600]);
    expect(rows.at(-1)).toBe(`machines,M300,temperature,${new Date(minutesAgo(1)).toISOString()},80`);

    await page.getByRole('link', { name: 'Back to live' }).click();
    await shown(() => new URL(page.url()).search).toBe('?machines.sensor=M300');
  });
});

describe('the history', () => {
  test('a long alert that has just cleared is first, and the CSV holds all that match', async () => {
    await ack('M001', '=1+1, then');
    const page = await open();
    await shown(async () => (await cellsOf(page, 'History'))[0]).toEqual([
      'M001',
      expect.stringContaining('Temperature too high'),
      expect.stringContaining(minutesAgo(181).slice(11, 16)),
      '3 h 0 min',
      '99.75 °C',
      expect.stringMatching(/\d\d:\d\d by Ana: =1\+1, then$/),
    ]);
    const [header, first, ...rest] = await download(page, 'History');
    expect(header).toContain('began_at,opened_at,closed_at,duration_ms,value,peak');
    expect(first).toMatch(/,M001,.*,10800000,81,99.75,.*,Ana,"'=1\+1, then",,,,,$/);
    expect(rest).toHaveLength(39);

    await card(page, 'History').getByRole('link', { name: 'Next page' }).click();
    await shown(async () => (await cellsOf(page, 'History'))[0][0]).toBe('M016');
    await card(page, 'History').getByRole('link', { name: 'M016' }).click();
    await shown(() => ['sensor', 'from', 'to'].map((name) => paramOf(page, `machines.${name}`))).toEqual([
      'M016',
      minutesAgo(18),
      minutesAgo(15),
    ]);

    await page.goto(`${api.address}/sensors?search=M00&from=${minutesAgo(3)}&to=${minutesAgo(0)}`);
    await shown(async () => (await cellsOf(page, 'History')).map(([sensor]) => sensor)).toEqual([
      'M001',
      'M002',
      'M003',
    ]);
    expect(await download(page, 'History')).toHaveLength(4);
  });

  test('a long name does not push the other columns out of view', async () => {
    await alter('sensor_alerts', `sensor = repeat('L', 200), closed_at = now()`);
    const history = card(await open(), 'History');
    const { width } = await history.getByRole('table').boundingBox();
    expect(width).toBeLessThan((await history.boundingBox()).width);
  });

  test('downloads take one connection between them, and none while their readers wait', async () => {
    const pool = await home.database();
    // Larger than what the sockets can buffer.
    await rowsOf(
      home,
      `insert into sensor_readings (batch_id, time, value, kafka_offset, partition, pipeline, sensor, metric, topic)
       select 0, now(), n, n, 0, 'river', repeat('s', 800), 'm', 't' from generate_series(1, 15000) as n`,
    );
    const busy = () => pool.totalCount - pool.idleCount;
    await shown(busy).toBe(0);
    let most = 0;
    const count = () => {
      most = Math.max(most, busy());
    };
    pool.on('acquire', count);
    const start = async () =>
      (await once(get(`${api.address}/api/v1/readings?pipeline=river&format=csv`), 'response'))[0];
    const unread = await Promise.all([start(), start(), start(), start()]);
    pool.off('acquire', count);
    expect([most, busy(), (await start()).resume().statusCode]).toEqual([1, 0, 429]);
    for (const response of unread)
      expect(
        Buffer.concat(await response.toArray())
          .toString()
          .split('\n'),
      ).toHaveLength(15_002);
  });
});

test('the top of the page says all that is not watched, in place of Live', async () => {
  const { address } = await another({
    'sensors.mqtt.url': `mqtt://127.0.0.1:${await freePort()}`,
    notify: { ops: { url: `http://127.0.0.1:${await freePort()}` } },
  });
  const wait = { topic: 'sensor-suhu', partition: 2, cause: 'leader', reason: 'It has no leader.', since: 0 };
  await (await home.database()).query(`
    update sensor_shards set waits = '${JSON.stringify([wait])}' where pipeline = 'machines';
    update sensor_shards set problem = 'Kafka is away.' where pipeline = 'windows';
    update sensor_shards set seen_at = now() - interval '1 minute' where pipeline = 'river';
    insert into sensor_links (name, worker, seen_at, connected, waiting, lost, error)
    values ('mqtt', gen_random_uuid(), now() + interval '1 hour', false, 0, 0, 'Connection refused'),
      ('notify', gen_random_uuid(), now() + interval '1 hour', true, 0, 0, null);
    insert into notify_destinations (name, connected, refused, error) values ('ops', false, 0, '${HOSTILE}')`);
  await mute('M007');
  const page = await openPage(browser, `${address}/sensors`);
  await shown(() => page.locator('.gaps li').allTextContents()).toEqual([
    'Windows is failing. Kafka is away.',
    expect.stringMatching(/^Machines cannot read sensor-suhu.*2.*: It has no leader.$/),
    expect.stringContaining('River is not running.'),
    'MQTT is down, so its sensors are not heard. Connection refused',
    `Notifications do not reach ops. ${HOSTILE}`,
    expect.stringContaining('1 mute in force: M007 until'),
  ]);
  expect(await page.locator('.heading .badge').textContent()).toBe('Not all watched');

  // A server that hangs.
  await page.clock.install();
  await page.route('**/api/v1/pipelines*', () => page.clock.fastForward(10_000));
  await shown(() => page.locator('.heading .badge').textContent()).toBe('Out of date');
  expect(await page.locator('.tile').first().textContent()).toContain('Last known');
});

describe('acknowledging and muting', () => {
  const acked = () =>
    rowsOf(
      home,
      'select sensor, acked_by, ack_note from sensor_alerts where acked_at is not null order by 1',
    );
  async function confirm(page, verb, fields = {}) {
    const dialog = page.getByRole('dialog');
    for (const [label, text] of Object.entries(fields)) await dialog.getByLabel(label).fill(text);
    await button(dialog, verb).click();
  }

  test('the token and the name are asked for once, and only the alerts shown are acknowledged', async () => {
    const page = await open();
    await button(page, 'Acknowledge').first().click();
    await confirm(page, 'Acknowledge', { 'Write token': 'wrong', 'Your name': 'Ana', Reason: HOSTILE });
    expect(await page.getByRole('alert').textContent()).toContain('did not accept that write token');
    expect(await acked()).toEqual([]);
    await confirm(page, 'Acknowledge', { 'Write token': TOKEN });
    await shown(async () => (await alertsOf(page))[0]).toBe('M450');
    expect(await acked()).toEqual([['M410', 'Ana', HOSTILE]]);

    await page.reload();
    await shown(() => alertsOf(page)).toHaveLength(10);
    const seen = await alertsOf(page);
    await button(page, 'Acknowledge 10 shown').click();
    // What comes into view while the question is open has not been seen.
    await mute('M500');
    await shown(() => alertsOf(page)).not.toEqual(seen);
    await confirm(page, 'Acknowledge');
    await shown(async () => (await acked()).slice(1)).toEqual(
      seen.sort().map((sensor) => [sensor, 'Ana', null]),
    );
  });

  test('a mistyped write token leaves the browser logged in for reading', async () => {
    const settings = {
      'http.token': READ,
      'http.write_token': TOKEN,
      database_url: await home.databaseUrl(),
    };
    const address = await startServer(testHome({ 'http.port': 0, ...settings }));
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    await page.goto(`${address.replace('//', `//ana:${READ}@`)}/sensors`);
    await button(page, 'Acknowledge').first().click();
    await confirm(page, 'Acknowledge', { 'Write token': 'wrong', 'Your name': 'Ana' });
    await page.getByRole('alert').waitFor();
    await ack('M410');
    await shown(async () => (await alertsOf(page))[0]).toBe('M450');
  });

  test('a double click writes once, and an alert that closed meanwhile is not passed off as acknowledged', async () => {
    const page = await open(`#write_token=${TOKEN}`);
    await button(page, 'Acknowledge').first().click();
    await alter('sensor_alerts', 'closed_at = now()');
    const held = [];
    await page.route('**/api/v1/ack*', (route) => held.push(route));
    await page.getByLabel('Your name').fill('Ana');
    await button(page.getByRole('dialog'), 'Acknowledge').dblclick();
    await shown(() => held.length).toBeGreaterThan(0);
    await held[0].continue();
    await shown(() => page.getByRole('alert').allTextContents()).toEqual([expect.stringContaining('closed')]);
    expect(held).toHaveLength(1);
  });

  test("the demo's link brings the token, and a mute is set and lifted", async () => {
    const page = await open(`?search=M410#write_token=${TOKEN}`);
    await shown(() => page.url()).toBe(`${api.address}/sensors?search=M410`);
    await button(page, 'Mute').click();
    await page.getByRole('dialog').getByRole('combobox').selectOption('2h');
    await confirm(page, 'Mute', { 'Your name': 'Bo', Reason: 'New bearing' });
    await shown(() => card(page, 'Muted').textContent()).toMatch(/M410 New bearing.*high_temperature.*by Bo/);
    const [{ muted_at, muted_until }] = await api.all('mutes');
    expect(Date.parse(muted_until) - Date.parse(muted_at)).toBe(7_200_000);

    await button(page, 'Unmute').click();
    await confirm(page, 'Unmute');
    await shown(() => card(page, 'Muted').count()).toBe(0);
    await button(page, 'Mute all').click();
    await confirm(page, 'Mute');
    await shown(() => api.all('mutes')).toMatchObject([{ sensor: null, rule: null, muted_by: 'Bo' }]);
  });

  test('with no write token set there is a hint, and no button', async () => {
    const page = await openPage(browser, `${(await another({})).address}/sensors`);
    await shown(() => alertsOf(page)).toHaveLength(10);
    expect(await page.getByText('http.write_token').count()).toBe(1);
    expect(await page.getByRole('button', { name: /^(Acknowledge|Mute)/ }).count()).toBe(0);
  });
});
