// How long the Earthquakes page takes to draw a generated catalogue: tsx bench/dashboard.ts [EVENTS] [FOLDER]
// A FOLDER keeps the loaded catalogue, so that the next measurement need not load it again.

import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { toTable } from '../app/cli/output.js';
import { withHome } from '../app/cli/with-home.js';
import { runEtl } from '../app/runtime/earthquakes/run-etl.js';
import { isolatedConfig } from '../app/runtime/settings/load.js';
import { startServer } from '../app/server/server.js';
import { CHROMIUM, pathOf } from '../test/support/programs.js';
import { writeCatalogue } from './generate.js';

const ROUNDS = 5;
const events = Number(process.argv[2] ?? 1_000_000);
const kept = process.argv[3];
const folder = kept ?? mkdtempSync(join(tmpdir(), 'quakeline-bench-'));
const config = isolatedConfig(join(folder, 'home'), { 'http.port': 0, log_level: 'error' });

/** The totals that the pages showed. */
const drawn = new Set<string>();

/** Seconds from the start of navigation until a frame with the map and both charts is painted. */
async function draw(browser: Browser, url: string): Promise<number> {
  const page = await browser.newPage({ viewport: { width: 1440, height: 1200 } });
  await page.goto(url, { waitUntil: 'commit' });
  const ms = await page.evaluate<number>(`new Promise(function look(done) {
    const ready = () => document.querySelectorAll('.plot').length === 3;
    requestAnimationFrame(() => (ready() ? setTimeout(() => done(performance.now())) : look(done)));
  })`);
  // The table under the charts has a query of its own, which must not run into the next measurement.
  await page.getByRole('table').waitFor();
  drawn.add(await page.locator('.figures dd').first().innerText());
  await page.close();
  return ms / 1000;
}

async function loadCatalogue(): Promise<void> {
  const input = join(folder, 'input');
  writeCatalogue(input, events);
  const { error } = await withHome(config, (home, stop) => runEtl(home, { input }, true, stop));
  if (error) throw error;
}

const browser = await chromium.launch({
  executablePath: await pathOf(CHROMIUM),
  args: ['--disable-gpu'],
});
try {
  if (!existsSync(config.home)) await loadCatalogue();

  const views = { 'first visit': '/', 'second visit': '/', 'a new filter': '/?min_mag=2' };
  const times = Object.values(views).map(() => [] as number[]);
  for (let round = 0; round < ROUNDS; round++) {
    // Each round has a new server, which has no answer kept and DuckDB not yet open.
    await withHome(config, async (home) => {
      const address = await startServer(home);
      for (const [i, path] of Object.values(views).entries())
        times[i]?.push(await draw(browser, address + path));
    });
  }
  const rows = Object.keys(views).map((view, i) => {
    const sorted = times[i]?.toSorted((a, b) => a - b) ?? [];
    return [view, ...[ROUNDS >> 1, 0, ROUNDS - 1].map((at) => `${sorted[at]?.toFixed(2)} s`)];
  });
  console.log(toTable(['view', 'median', 'least', 'most'], rows));
  console.log(
    `\nThe pages showed ${[...drawn].join(' and ')} events.\n${availableParallelism()} cores, ${cpus()[0]?.model}, load average ${loadavg()[0]?.toFixed(1)}`,
  );
} finally {
  await browser.close();
  if (!kept) rmSync(folder, { recursive: true, force: true });
}
