import { readFileSync } from 'node:fs';
import { distance } from 'geokdbush';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../../adapters/files/package-path.js';
import { MOST_DOTS } from '../../../app/dashboard/earthquakes/map-view.js';
import { ask, attempt, quake, run, save } from '../../support/catalogue.js';
import { openChromium } from '../../support/chromium.js';
import { testHome } from '../../support/homes.js';
import { barsOf, card, cellsOf, HOSTILE, openApi, openPage, overflowOf, shown } from '../../support/web.js';

// The tests are one story: an empty home, then the sample, then more files.
const home = testHome({ 'http.port': 0 });
/** Of the sample's 1,707 events. */
const EARTHQUAKES = 1679;
let browser;
let address;
beforeAll(async () => {
  [browser, { address }] = await Promise.all([openChromium(), openApi(home), home.database()]);
});

const open = (path, options = {}) => openPage(browser, address + path, options);
const figuresOf = (page) => page.locator('.figures dd').allTextContents();
const dotsOf = (page) => page.locator('.events circle').count();
const factsOf = (page, name) =>
  card(page, name)
    .locator('.facts > div')
    .evaluateAll((facts) =>
      Object.fromEntries(
        facts.map(({ children: [term, value] }) => [term.firstChild.data, value.textContent]),
      ),
    );
const grouped = (count) => count.toLocaleString('en-US');

async function figuresInSql(where) {
  const [{ n, mag, depth, most }] = await ask(
    home,
    `SELECT count(*) n, avg(mag) mag, avg(depth) depth, max(mag) most FROM earthquakes WHERE is_earthquake AND ${where}`,
  );
  return [
    grouped(n),
    mag.toFixed(2),
    `${depth.toFixed(1)} km`,
    Number.isInteger(most) ? `${most}.0` : `${most}`,
  ];
}

test('empty pages say what to run, and fill in once it has run', async () => {
  for (const [path, command] of [
    ['/runs', 'quakeline run'],
    ['/sensors', 'quakeline sensors simulate'],
  ]) {
    const page = await open(path);
    await shown(() => page.locator('pre').allTextContents()).toEqual([expect.stringContaining(command)]);
    await page.close();
  }
  const page = await open('/');
  await page.getByText('Nothing is published on the local target yet').waitFor();
  await run(home, [packagePath('data')]);
  await shown(() => dotsOf(page)).toBe(EARTHQUAKES);
});

test('the figures, counts and charts of the sample equal SQL', async () => {
  const page = await open('/');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql('true'));
  for (const [title, column] of [
    ['By seismic region', 'seismic_region'],
    ['By magnitude type', 'mag_type'],
  ]) {
    const top = await ask(
      home,
      `SELECT ${column} AS name, count(*) n FROM earthquakes WHERE is_earthquake GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5`,
    );
    expect((await barsOf(page, title)).slice(0, 5)).toEqual(top.map(({ name, n }) => [name, grouped(n)]));
  }
  const [{ hours, deep }] = await ask(
    home,
    `SELECT count(DISTINCT date_trunc('hour', time)) AS hours, count_if(depth >= 300) AS deep FROM earthquakes WHERE is_earthquake`,
  );
  await shown(() => card(page, 'Over time').locator('rect').count()).toBe(hours);
  await shown(() => page.locator('.events [fill="var(--depth-4)"]').count()).toBe(deep);
  await shown(() => page.locator('.countries path').count()).toBeGreaterThan(150);
  expect((await page.locator('.boundaries path').boundingBox()).width).toBeCloseTo(
    (await page.locator('.map .plot').boundingBox()).width,
    -1,
  );

  await page.locator('.events circle').last().hover({ force: true });
  await shown(() => card(page, 'Epicentres').textContent()).toMatch(/Hualian, Taiwan.*M 6\.4, 10\.6 km deep/);
  await page.mouse.down();
  await page.mouse.up();
  await shown(() => page.title()).toMatch(/^M 6\.4 · .*Hualian, Taiwan/);
});

test('the world map has land and sea at every width', async () => {
  const widths = [360, 375, 820, 1280, 1366, ...Array.from({ length: 16 }, (_, n) => 320 + 71 * n)];
  // With few dots, each width is quick to draw.
  const page = await open('/?min_mag=5');
  for (const width of widths) {
    await page.setViewportSize({ width, height: 800 });
    const landShare = await page.waitForFunction(() => {
      const map = document.querySelector<SVGSVGElement>('.map .plot');
      const frame = map?.viewBox.baseVal;
      if (frame?.width !== document.querySelector('.map .chart')?.clientWidth || !map) return undefined;
      const countries = [...map.querySelectorAll<SVGPathElement>('.countries path')];
      const points = Array.from({ length: 100 }, (_, n) => ({
        x: (frame.width * ((n % 10) + 0.5)) / 10,
        y: (frame.height * (Math.floor(n / 10) + 0.5)) / 10,
      }));
      return {
        percent: points.filter((point) => countries.some((path) => path.isPointInFill(point))).length,
      };
    });
    const { percent } = await landShare.jsonValue();
    expect(percent, `land at ${width} px`).toBeGreaterThan(20);
    expect(percent, `land at ${width} px`).toBeLessThan(50);
  }
});

test('filters work by keyboard, live in the address, and follow Back', async () => {
  const page = await open('/?region=Alaska');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql(`region = 'Alaska'`));
  await page.getByLabel('Magnitude from').focus();
  await page.keyboard.type('2.5\n');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql(`region = 'Alaska' AND mag >= 2.5`));
  await shown(() => page.url()).toBe(`${address}/?region=Alaska&min_mag=2.5`);

  await page.goBack();
  await shown(() => page.getByLabel('Magnitude from').inputValue()).toBe('');
  await page.getByRole('link', { name: 'Clear' }).press('Enter');
  await page.getByRole('navigation', { name: 'Count by' }).getByText('Plate').press('Enter');
  await page.getByRole('link', { name: 'Pacific', exact: true }).press('Enter');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql(`tectonic_plate = 'Pacific'`));
});

test('a choice offers the values that exist, and filters the map, the sorted list and its CSV alike', async () => {
  const page = await open('/?plate=north america', { viewport: { width: 1280, height: 600 } });
  const plates = await ask(
    home,
    `SELECT tectonic_plate || ' (' || format('{:,}', count(*)) || ')' AS text FROM earthquakes WHERE is_earthquake GROUP BY tectonic_plate ORDER BY tectonic_plate`,
  );
  const plate = page.getByRole('combobox', { name: 'Plate' });
  await shown(() => plate.locator('option').allTextContents()).toEqual([
    'all',
    ...plates.map(({ text }) => text),
  ]);
  expect(await plate.inputValue()).toBe('North America');

  const events = await ask(
    home,
    `SELECT * FROM earthquakes WHERE tectonic_plate = 'North America' AND seismic_region = 'CENTRAL ALASKA' ORDER BY depth, time`,
  );
  const times = events.map(({ time }) => time.toISOString().slice(0, 19).replace('T', ' '));
  const listed = async () => (await cellsOf(page, 'Events')).map(([time]) => time);
  await page.getByRole('combobox', { name: 'Seismic region' }).selectOption('CENTRAL ALASKA');
  await shown(() => dotsOf(page)).toBe(events.length);
  await page.getByRole('link', { name: 'Depth, km' }).press('Enter');
  await shown(listed).toEqual(times.toReversed().slice(0, 25));
  await page.keyboard.press('Enter');
  await shown(listed).toEqual(times.slice(0, 25));
  await page.getByRole('link', { name: 'Next page' }).press('Enter');
  await shown(listed).toEqual(times.slice(25, 50));
  expect((await card(page, 'Events').boundingBox()).y).toBeGreaterThan(-1);

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByText('Download CSV').click(),
  ]);
  const [, ...lines] = readFileSync(await download.path(), 'utf8')
    .trimEnd()
    .split('\n');
  expect(lines.map((line) => line.split(',')[1])).toEqual(events.map(({ event_id }) => event_id));

  await page.getByRole('link', { name: times[25] }).press('Enter');
  await shown(() => factsOf(page, 'Setting')).toMatchObject({
    'Seismic region': 'CENTRAL ALASKA',
    Plate: 'North America',
    'Nearest town': events[25].nearest_town,
  });
  expect(page.url()).toBe(`${address}/earthquakes/${events[25].earthquake_id}`);
  await page.goBack();
  await shown(listed).toEqual(times.slice(25, 50));
  await shown(() => page.evaluate(() => scrollY)).toBeGreaterThan(0);
});

test('a box dragged over the antimeridian keeps the dots that were in it', async () => {
  const page = await open('/');
  await shown(() => dotsOf(page)).toBe(EARTHQUAKES);
  const { x, y, width, height } = await page.locator('.map .plot').boundingBox();
  const [left, top, right, bottom] = [0.42 * width, 0.5 * height, 0.62 * width, 0.8 * height];
  const centres = await page
    .locator('.events circle')
    .evaluateAll((dots) => dots.map(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value]));
  const inside = centres.filter(([cx, cy]) => cx > left && cx < right && cy > top && cy < bottom);
  await page.mouse.move(x + left, y + top);
  await page.mouse.down();
  await page.mouse.move(x + right, y + bottom);
  await page.mouse.up();
  await shown(() => page.url()).toMatch(/bbox=131\.2,-44\.4,-156\.8,6$/);
  await shown(() => dotsOf(page)).toBe(inside.length);
});

test('blasts are left out and counted, until they are asked for and marked', async () => {
  const page = await open('/?min_mag=1.8');
  const others = `mag >= 1.8 AND event_type <> 'earthquake'`;
  const types = (await ask(home, `SELECT event_type FROM earthquakes WHERE ${others}`)).flatMap(
    Object.values,
  );
  await page.getByText(`leaves out ${types.length} events`).getByRole('link').click();
  await shown(() => page.locator('.others path').count()).toBe(types.length);
  await page.getByLabel('Show').selectOption('Blasts and others');
  const badges = () => card(page, 'Events').locator('.badge').allTextContents();
  await shown(async () => (await badges()).map((type) => type.toLowerCase()).sort()).toEqual(types.sort());
});

test('the charts take an interval, and draw a line only for a good fit', async () => {
  const page = await open('/?min_mag=0');
  const chart = card(page, 'Magnitude and frequency');
  await chart.getByText('The fit is poor').waitFor();
  expect(await page.locator('.fit, .mc').count()).toBe(0);
  await page.getByLabel('Network').fill('ci');
  await page.getByLabel('Mainshocks only').check();
  await shown(() => figuresOf(page)).toEqual(await figuresInSql(`mag >= 0 AND net = 'ci' AND is_mainshock`));
  await page.getByLabel('Mainshocks only').uncheck();
  const { mc, b } = await (await fetch(`${address}/api/v1/earthquakes/stats?min_mag=0&net=ci`)).json();
  await chart.getByText(`Mc ${mc.toFixed(1)}, b ${b.toFixed(2)} ± `).waitFor();
  await shown(() => page.locator('.fit path, .mc line').count()).toBe(2);
  await page.getByRole('link', { name: 'Day', exact: true }).click();
  await shown(() => card(page, 'Over time').locator('rect').count()).toBe(8);
});

test('a circle dragged on the map keeps the events within its radius, and is drawn', async () => {
  const page = await open('/?bbox=-125,32,-114,42&drag=circle&min_mag=1.5');
  const { x, y, width, height } = await page.locator('.map .plot').boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + height / 4);
  await page.mouse.up();
  await page.locator('.circle path').waitFor();
  const [latitude, longitude, km] = ['latitude', 'longitude', 'radius_km'].map(
    (name) => +new URL(page.url()).searchParams.get(name),
  );
  expect([latitude, longitude, km / 100].map(Math.round)).toEqual([37, expect.toBeOneOf([-119, -120]), 3]);
  const events = await ask(home, 'SELECT * FROM earthquakes WHERE is_earthquake AND mag >= 1.5');
  await shown(() => dotsOf(page)).toBe(
    events.filter((event) => distance(longitude, latitude, event.longitude, event.latitude) <= km).length,
  );
});

test('the map shows the watched sites, whose names lead to the events within their reach', async () => {
  const dam = { latitude: 37, longitude: -120, within_km: 300, min_mag: 4.5 };
  const watch = {
    dam,
    [HOSTILE]: { latitude: -17, longitude: 179.9, within_km: 500 },
    world: { min_mag: 7 },
  };
  const watching = await openApi(testHome({ 'http.port': 0, watch }, home.config.home));
  const page = await openPage(browser, `${watching.address}/`);
  await shown(() => page.locator('.site-names text').allTextContents()).toEqual(['dam', HOSTILE]);
  expect(await page.locator('.sites path').count()).toBe(2);
  expect(await page.locator('.reaches path').count()).toBe(2);

  await page.locator('.legend.watched').getByRole('link', { name: 'dam', exact: true }).click();
  const events = await ask(home, 'SELECT * FROM earthquakes WHERE is_earthquake');
  await shown(() => dotsOf(page)).toBe(
    events.filter((event) => distance(-120, 37, event.longitude, event.latitude) <= 300).length,
  );
  const { data } = await (await fetch(`${watching.address}/api/v1/sites`)).json();
  expect([data[0], data[2]]).toEqual([
    { name: 'dam', ...dam },
    { name: 'world', latitude: null, longitude: null, within_km: null, min_mag: 7 },
  ]);
});

test('the form reads a decimal comma, refuses in its own words, and a typed choice is one step of history', async () => {
  const page = await open('/?min_mag=4');
  const type = async (label, text) => {
    await page.getByLabel(label, { exact: true }).fill('');
    await page.keyboard.type(`${text}\n`);
  };
  await type('Magnitude from', 'big');
  await shown(() => page.getByRole('alert').textContent()).toContain(
    'Magnitude from must be a number from -100 to 100.',
  );
  await type('Magnitude from', '4,5');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql('mag >= 4.5'));
  expect(await page.getByLabel('Region', { exact: true }).count()).toBe(0);

  await page.getByLabel('Country').focus();
  await page.keyboard.type('Ind', { delay: 50 });
  await page.keyboard.type('o');
  await shown(() => page.url()).toBe(`${address}/?min_mag=4.5&country=Indonesia`);
  await page.goBack();
  await shown(() => page.url()).toBe(`${address}/?min_mag=4.5`);

  await page.goto(`${address}/?from=2018-02-03&to=2018-02-02`);
  await shown(() => page.getByRole('alert').textContent()).toContain('From must not be later than To.');
});

test("an event's page shows its sequence in time and on the map", async () => {
  const [{ earthquake_count: count }] = await ask(
    home,
    `SELECT * FROM view_sequences WHERE event_id = 'us1000chhc'`,
  );
  const page = await open('/earthquakes/us1000cfn6');
  const sequence = card(page, 'Sequence');
  await shown(() => sequence.textContent()).toContain(
    `A foreshock of the M 6.4 of 2018-02-06 15:50:42, in a sequence of ${count} earthquakes`,
  );
  await shown(() => sequence.locator('.members circle, .events circle').count()).toBe(2 * count);
  await sequence.locator('.members [fill="var(--accent)"]').hover({ force: true });
  await shown(() => sequence.textContent()).toContain('M 6.4, 10.6 km deep');
  await page.mouse.down();
  await page.mouse.up();
  await shown(() => sequence.textContent()).toContain('The mainshock of a sequence');
  await page.getByRole('link', { name: 'List them' }).click();
  await shown(async () => (await figuresOf(page))[0]).toBe(`${count}`);
});

test('a bad filter, no match and an outage each offer a way out', async () => {
  const page = await open('/?bbox=1,2&min_mag=9');
  await shown(() => page.getByRole('alert').textContent()).toContain('Box must be west,south,east,north');
  await page.getByRole('link', { name: 'Remove this filter' }).click();
  await page.getByText('No events match').waitFor();
  await page.context().setOffline(true);
  await page.getByRole('link', { name: 'clear them' }).click();
  await shown(() => page.getByRole('alert').textContent()).toContain('Check that quakeline up');
  await page.context().setOffline(false);
  await page.getByRole('button', { name: 'Try again' }).click();
  await shown(() => dotsOf(page)).toBe(EARTHQUAKES);
});

test('the runs page has the stages, and the imputed and matched shares', async () => {
  const page = await open('/runs');
  const [{ share }] = await ask(home, 'SELECT 100 * avg(nst_imputed::int) AS share FROM earthquakes');
  await shown(() => barsOf(page, 'Imputed')).toContainEqual(['nst = 14', `${share.toFixed(1)}%`]);
  expect(await barsOf(page, 'Matched')).toContainEqual(['geological', '100.0%']);
  expect(await card(page, 'Matched').textContent()).toMatch(/geological100\.0%Built-in: .*MORVEL56/);
  const { errors } = (await (await fetch(`${address}/api/v1/runs/1`)).json()).imputation;
  expect(await card(page, 'Imputed').textContent()).toContain(
    `Mean absolute error ${+errors.nst.toPrecision(3)}`,
  );
  expect(await barsOf(page, 'Time per stage')).toContainEqual([
    'build',
    expect.stringMatching(/^\d+\.\d+ s$/),
  ]);
  await shown(() => card(page, 'Changes').textContent()).toContain(
    '1,707 events added, 0 revised and 0 removed.',
  );
  expect((await cellsOf(page, 'Changes'))[0].slice(0, 3)).toEqual(['Added', 'usgs', 'uw61345682']);
});

test('markup in a place, a rejected row or an error is shown as text', async () => {
  const events = [
    quake(1, { mag: 9, nst: '', place: `${HOSTILE}, ${HOSTILE}` }),
    quake(2, { latitude: HOSTILE }),
  ];
  const { time, longitude } = events[0];
  const other = { time, latitude: 10.2, longitude, mag: 8.8, id: 'x1', agency: 'gfz' };
  await run(home, [save(events), save([other])]);
  await attempt(home, [`${home.config.home}/${HOSTILE}`]);

  const page = await open(`/?region=${encodeURIComponent(HOSTILE)}`);
  await shown(() => barsOf(page, 'By region')).toEqual([[HOSTILE, '1']]);
  await shown(async () => (await cellsOf(page, 'Events'))[0]).toContain(`${HOSTILE}, ${HOSTILE}`);
  await page.locator('.events circle').hover({ force: true });
  await shown(() => card(page, 'Epicentres').textContent()).toContain('<img src=x');
  expect(await page.locator('main img').count()).toBe(0);

  await page.getByRole('link', { name: 'Runs' }).click();
  await shown(() => page.locator('.failure').textContent()).toContain(HOSTILE);
  await page.getByRole('link', { name: 'Run 2' }).click();
  await shown(async () => (await cellsOf(page, 'Rejected rows'))[0]?.[3]).toContain(HOSTILE);
  expect(await page.locator('main img').count()).toBe(0);
});

test("an event's address shows what was imputed and each agency's report, or that it is unknown", async () => {
  const page = await open('/earthquakes/x1', { viewport: { width: 360, height: 740 } });
  await shown(() => page.locator('h1').textContent()).toBe(`M 9.0 · ${HOSTILE}, ${HOSTILE}`);
  expect(await factsOf(page, 'Quality of the solution')).toMatchObject({
    'Stations for the location': 'Imputed 14',
    'Depth error': '–',
  });
  expect(await cellsOf(page, 'Reports')).toEqual([
    ['USGS', 'us1', '2024-01-01 00:10:00.123', '9.0 ml', '5.0', '10.100°N', '20.000°E', 'Preferred'],
    ['GFZ', 'x1', '2024-01-01 00:10:00.123', '8.8', '–', '10.200°N', '20.000°E', '0 s, 11.1 km away'],
  ]);
  expect(await overflowOf(page)).toBe(0);
  expect(
    await page.locator('.reports .scroll').evaluate((table) => table.scrollWidth - table.clientWidth),
  ).toBe(0);
  await page.goto(`${address}/earthquakes/nothing`);
  await page.getByRole('heading', { name: 'No such earthquake' }).waitFor();
});

test('a phone in the dark has no sideways scroll, and can choose the light theme', async () => {
  const page = await open('/', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  const brightness = () =>
    page.evaluate(() => +getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]);
  await shown(() => dotsOf(page)).toBe(EARTHQUAKES + 1);
  expect(await overflowOf(page)).toBe(0);
  expect(await brightness()).toBeLessThan(50);
  await page.getByRole('button', { name: 'Theme: auto' }).click();
  await page.getByRole('button', { name: 'Theme: dark' }).click();
  await page.goto(`${address}/runs?run=2`);
  await page.getByRole('table', { name: 'Rejected rows' }).waitFor();
  expect(await overflowOf(page)).toBe(0);
  expect(await brightness()).toBeGreaterThan(200);
});

test('a catalogue too large for a dot each is mapped by cells', async () => {
  await run(home, [save(Array.from({ length: MOST_DOTS }, (_, n) => quake(n + 10, { latitude: n % 80 })))]);
  const [{ cells }] = await ask(
    home,
    'SELECT count(DISTINCT (floor(latitude / 2), floor(longitude / 2))) AS cells FROM earthquakes WHERE is_earthquake',
  );
  const page = await open('/');
  await shown(() => dotsOf(page)).toBe(cells);
  expect(await figuresOf(page)).toEqual(await figuresInSql('true'));
  await shown(async () => (await cellsOf(page, 'Events'))[0]?.[1]).toBe('9.0 ml');
});
