import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { destinationOf } from '../../app/runtime/destinations.js';
import { runEtl } from '../../app/runtime/earthquakes/run-etl.js';
import { STAR } from '../../model/earthquakes/star.js';
import { scratch } from './homes.js';

export const MINUTE = 60_000;
export const START = Date.UTC(2024, 0, 1);
export const iso = (ms) => new Date(ms).toISOString();

/** The nth of a series of events, ten minutes and a tenth of a degree apart. */
export const quake = (n, changes = {}) => ({
  time: iso(START + n * 10 * MINUTE + 123),
  latitude: (100 + n) / 10,
  longitude: 20,
  depth: 5,
  mag: 2.5,
  magType: 'ml',
  nst: n,
  net: 'us',
  id: `us${n}`,
  updated: iso(START + n * 10 * MINUTE + MINUTE),
  place: `${n} km N of Anza, CA`,
  status: 'reviewed',
  ...changes,
});

export const quakes = (count, from = 0) => Array.from({ length: count }, (_, n) => quake(from + n));

export function csv(rows) {
  const cell = (value) => (/[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : (value ?? ''));
  return `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.map(cell).join(',')).join('\n')}\n`;
}

/** Saves rows, or text, and gives the path. */
export function save(content, path = join(scratch(), 'quakes.csv')) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Array.isArray(content) ? csv(content) : content);
  return path;
}

/** A folder with a file for each query, in place of those that it had. */
export function saveSql(queries, folder = join(scratch(), 'sql')) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, text] of Object.entries(queries)) save(text, join(folder, `${name}.sql`));
  return folder;
}

/** A run without Temporal, in this process: `{ report, error }`. */
export const attempt = (home, input, settings = {}, stop = new AbortController().signal) =>
  runEtl(home, { input, ...settings }, true, stop);

/** The report of a run that must complete. */
export async function run(home, input, settings = {}) {
  const { report, error } = await attempt(home, input, settings);
  if (error) throw error;
  return report;
}

export const runAnew = (home, input, settings = {}) =>
  run(home, input, { full_refresh: true, force: true, ...settings });

/** Rows of the published star, as objects. */
export async function ask(home, text, target = home.config.target) {
  const { columns, rows } = await (await destinationOf(home, target)).warehouse.query(text);
  return rows.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
}

/** Every row of the star's tables, in order of key. */
export async function wholeStar(home, target = home.config.target) {
  const tables = {};
  for (const { name, key } of STAR.tables)
    tables[name] = await ask(home, `SELECT * FROM ${name} ORDER BY ${key}`, target);
  return tables;
}

export const inPostgres = async (home, text) => (await (await home.database()).query(text)).rows;
