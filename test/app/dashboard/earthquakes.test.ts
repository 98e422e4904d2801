import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../../adapters/files/package-path.js';
import { MOST_DOTS } from '../../../app/dashboard/earthquakes/map-view.js';
import { ask, attempt, quake, run, save } from '../../support/catalogue.js';
import { openChromium } from '../../support/chromium.js';
import { testHome } from '../../support/homes.js';
import { barsOf, card, cellsOf, HOSTILE, openApi, openPage, overflowOf, shown } from '../../support/web.js';

// The tests are one story: an empty home, then the sample, then more files.
const home = testHome({ 'http.port': 0 });
let browser;
let address;
beforeAll(async () => {
  [browser, { address }] = await Promise.all([openChromium(), openApi(home), home.database()]);
});

const open = (path, options = {}) => openPage(browser, address + path, options);
const figuresOf = (page) => page.locator('.figures dd').allTextContents();
const dotsOf = (page) => page.locator('.events circle').count();
const grouped = (count) => count.toLocaleString('en-US');

async function figuresInSql(where) {
  const [{ n, mag, depth, most }] = await ask(
    home,
    `SELECT count(*) n, avg(mag) mag, avg(depth) depth, max(mag) most FROM earthquakes WHERE ${where}`,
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
  await shown(() => dotsOf(page)).toBe(1707);
});

test('the figures, counts and charts of the sample equal SQL', async () => {
  const page = await open('/');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql('true'));
  for (const [title, column] of [
    ['By region', 'region'],
    ['By magnitude type', 'mag_type'],
  ]) {
    const top = await ask(
      home,
      `SELECT ${column} AS name, count(*) n FROM earthquakes GROUP BY 1 ORDER BY 2 DESC LIMIT 5`,
    );
    expect((await barsOf(page, title)).slice(0, 5)).toEqual(top.map(({ name, n }) => [name, grouped(n)]));
  }
  const [{ hours, deep }] = await ask(
    home,
    `SELECT count(DISTINCT date_trunc('hour', time)) AS hours, count_if(depth >= 300) AS deep FROM earthquakes`,
  );
  await shown(() => card(page, 'Over time').locator('rect').count()).toBe(hours);
  await shown(() => page.locator('.events [fill="var(--depth-4)"]').count()).toBe(deep);
  await shown(() => page.locator('.countries path').count()).toBeGreaterThan(150);

  await page.locator('.events circle').last().hover({ force: true });
  await shown(() => card(page, 'Epicentres').textContent()).toMatch(/Hualian, Taiwan.*M 6\.4, 10\.6 km deep/);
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
  await page.getByRole('link', { name: 'Hawaii' }).press('Enter');
  await shown(() => figuresOf(page)).toEqual(await figuresInSql(`region = 'Hawaii'`));
});

test('a box dragged over the antimeridian keeps the dots that were in it', async () => {
  const page = await open('/');
  await shown(() => dotsOf(page)).toBe(1707);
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

test('a bad filter, no match and an outage each offer a way out', async () => {
  const page = await open('/?bbox=1,2&min_mag=9');
  await shown(() => page.getByRole('alert').textContent()).toContain('bbox: expected west,south,east,north');
  await page.getByRole('link', { name: 'Remove this filter' }).click();
  await page.getByText('No events match').waitFor();
  await page.context().setOffline(true);
  await page.getByRole('link', { name: 'clear them' }).click();
  await shown(() => page.getByRole('alert').textContent()).toContain('Check that quakeline up');
  await page.context().setOffline(false);
  await page.getByRole('button', { name: 'Try again' }).click();
  await shown(() => dotsOf(page)).toBe(1707);
});

test('the runs page has the stages, and the imputed and matched shares', async () => {
  const page = await open('/runs');
  const [{ share }] = await ask(home, 'SELECT 100 * avg(nst_imputed::int) AS share FROM earthquakes');
  await shown(() => barsOf(page, 'Imputed')).toContainEqual(['nst = 14', `${share.toFixed(1)}%`]);
  expect(await barsOf(page, 'Matched')).toContainEqual(['geological', '100.0%']);
  expect(await barsOf(page, 'Time per stage')).toContainEqual([
    'build',
    expect.stringMatching(/^\d+\.\d+ s$/),
  ]);
});

test('markup in a place, a rejected row or an error is shown as text', async () => {
  const events = [quake(1, { mag: 9, place: `${HOSTILE}, ${HOSTILE}` }), quake(2, { latitude: HOSTILE })];
  await run(home, [save(events)]);
  await attempt(home, [`${home.config.home}/${HOSTILE}`]);

  const page = await open(`/?region=${encodeURIComponent(HOSTILE)}`);
  await shown(() => barsOf(page, 'By region')).toEqual([[HOSTILE, '1']]);
  expect((await cellsOf(page, 'Strongest events'))[0]).toContain(`${HOSTILE}, ${HOSTILE}`);
  await page.locator('.events circle').hover({ force: true });
  await shown(() => card(page, 'Epicentres').textContent()).toContain('<img src=x');
  expect(await page.locator('main img').count()).toBe(0);

  await page.getByRole('link', { name: 'Runs' }).click();
  await shown(() => page.locator('.failure').textContent()).toContain(HOSTILE);
  await page.getByRole('link', { name: 'Run 2' }).click();
  await shown(async () => (await cellsOf(page, 'Rejected rows'))[0]?.[3]).toContain(HOSTILE);
  expect(await page.locator('main img').count()).toBe(0);
});

test('a phone in the dark has no sideways scroll, and can choose the light theme', async () => {
  const page = await open('/', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  const brightness = () =>
    page.evaluate(() => +getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]);
  await shown(() => dotsOf(page)).toBe(1708);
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
    'SELECT count(DISTINCT (floor(latitude / 2), floor(longitude / 2))) AS cells FROM earthquakes',
  );
  const page = await open('/');
  await shown(() => dotsOf(page)).toBe(cells);
  expect(await figuresOf(page)).toEqual(await figuresInSql('true'));
  await shown(async () => (await cellsOf(page, 'Strongest events'))[0]?.[0]).toBe('9.0');
});
