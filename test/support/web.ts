import { expect, onTestFinished } from 'vitest';
import { z } from 'zod';
import { startServer } from '../../app/server/server.js';

export const HOSTILE = '<img src=x onerror=alert(1)>';

/** A client of the API. It also holds each answer to the schema that the OpenAPI document gives for it. */
export async function clientOf(address) {
  const { paths } = await (await fetch(`${address}/api/v1/openapi.json`)).json();
  const routeOf = ({ pathname }) =>
    paths[pathname] ??
    paths[
      Object.keys(paths).find((path) => new RegExp(`^${path.replace(/{\w+}/, '[^/]+')}$`).test(pathname))
    ];

  async function send(method, path, options = {}) {
    const url = new URL(path, `${address}/api/v1/`);
    const response = await fetch(url, { method, ...options });
    const body = await response.json();
    const { responses } = routeOf(url)[method];
    const { schema } = (responses[response.status] ?? responses.default).content['application/json'];
    z.fromJSONSchema(schema).parse(body);
    return { status: response.status, type: response.headers.get('content-type'), body };
  }

  const get = (path) => send('get', path);
  const post = (path, body, token) =>
    send('post', path, {
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });

  /** The rows of every page of a list. */
  async function all(path) {
    const { status, body } = await get(path);
    expect(status, body.error).toBe(200);
    return body.next ? [...body.data, ...(await all(body.next))] : body.data;
  }

  /** The samples of /metrics, by name and labels. */
  async function metrics() {
    const lines = (await (await fetch(`${address}/metrics`)).text()).match(/^\w.*/gm);
    return Object.fromEntries(lines.map((line) => line.split(' ')).map(([name, value]) => [name, +value]));
  }
  return { address, get, post, all, metrics };
}

export const openApi = async (home) => clientOf(await startServer(home));

/** A page whose test fails on a script error, a dialog, a breach of its policy, or a request to anywhere else. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 }, ...options });
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    'request',
    (request) => request.url().startsWith(new URL(url).origin) || faults.push(request.url()),
  );
  // Tests provoke refusals and outages, which Chromium logs like this.
  page.on('console', (line) => line.text().startsWith('Failed to load resource') || faults.push(line.text()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Waits for the page to show something. Charts draw apart from the rest, and `page.url()` trails the page. */
export const shown = (read) => expect.poll(read, { timeout: 20_000 });

export const card = (page, name) => page.getByRole('region', { name, exact: true });

export const cellsOf = (page, table) =>
  page
    .getByRole('table', { name: table, exact: true })
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));

export const barsOf = (page, name) =>
  card(page, name)
    .locator('.bars li')
    .evaluateAll((bars) =>
      bars.map(({ children: [label, value] }) => [label.textContent, value.textContent]),
    );

export const overflowOf = (page) => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
