import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { distance } from 'geokdbush';
import { mesh } from 'topojson-client';
import { expect, test } from 'vitest';
import { readGeography } from '../../../../adapters/files/geography.js';
import { packagePath } from '../../../../adapters/files/package-path.js';
import { randomFor } from '../../../../bench/random.js';
import { GEOGRAPHY_VERSION } from '../../../../model/earthquakes/geography.js';
import { Arcs } from '../../../../transforms/earthquakes/geography/arcs.js';
import { Atlas } from '../../../../transforms/earthquakes/geography/atlas.js';
import { readHeader, readTile, walk } from '../../../../transforms/earthquakes/geography/atlas-file.js';
import { TILES } from '../../../../transforms/earthquakes/geography/cells.js';
import { plateBeside, plateBoundaries } from '../../../../transforms/earthquakes/geography/plates.js';
import { vectorsOf } from '../../../../transforms/earthquakes/geography/sphere.js';
import { corpus } from '../../../support/homes.js';

const files = await readGeography();
const shared = new Atlas(files);

const columnsAt = (points, atlas = shared) =>
  atlas.locate(...[0, 1].map((axis) => Float64Array.from(points, (point) => point[axis])));

function locate(points, atlas = shared) {
  const columns = Object.entries(columnsAt(points, atlas));
  return points.map((_, row) => Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
}

const random = randomFor(16);
const scatter = (length, south, west, height, width) =>
  Array.from({ length }, () => [south + height * random(), ((west + width * random() + 180) % 360) - 180]);
const nearNaples = (length) => scatter(length, 40.5, 14, 0.6, 0.6);
const nearFiji = (length) => scatter(length, -17.2, 179.5, 1, 1);
const points = [
  [90, 0],
  [-90, 0],
  [65, 180],
  [0, -180],
  ...scatter(40, -90, -180, 180, 360),
  ...nearNaples(10),
  ...nearFiji(10),
];

test('the version names the files, which take at most 5 MB', () => {
  const all = Buffer.concat(Object.values(files));
  expect(GEOGRAPHY_VERSION.split('.')[0]).toBe(createHash('sha256').update(all).digest('hex').slice(0, 12));
  expect(all.length).toBeLessThan(5e6);
});

test.each([
  ['Los Angeles', 34.05, -118.24, 'United States of America', 'Pacific', 'active'],
  ['Kilauea', 19.41, -155.28, 'United States of America', 'Pacific', 'volcanic'],
  ['off Oregon', 45, -128, 'United States of America', 'Juan de Fuca', expect.any(String)],
  ['Guadalcanal', -9.6, 160.1, 'Solomon Islands', 'Pacific', 'subduction'],
  ['Lesotho', -29.5, 28.2, 'Lesotho', 'Lwandle', expect.any(String)],
  ['San Marino', 43.94, 12.45, 'San Marino', 'Eurasia', 'active'],
  ['Taveuni', -16.85, -180, 'Fiji', 'Australia', expect.any(String)],
  ['Chukotka', 67, -177, 'Russia', 'North America', expect.any(String)],
  ['the South Pole', -90, 0, 'Antarctica', 'Antarctica', 'stable'],
  ['the North Pole', 90, 180, null, 'North America', 'stable'],
])('%s has its country, plate and regime', (_, y, x, country, tectonic_plate, tectonic_regime) => {
  expect(locate([[y, x]])[0]).toMatchObject({ country, tectonic_plate, tectonic_regime });
});

test.each([
  ['New York City', 40.714, -74.006, 14, 20],
  ['London', 51.509, -0.126, 11, 14],
  ['Mexico City', 19.428, -99.128, 19, 24],
  ['Istanbul', 41.014, 28.95, 14, 16],
  ['Athens', 37.984, 23.728, 3.4, 4],
])('%s has the millions of its metropolitan area', (nearest_town, y, x, least, most) => {
  const [found] = locate([[y, x]]);
  expect(found).toMatchObject({ nearest_town, urbanization_level: 'High' });
  const millions = (found.population_density * Math.PI * 50 ** 2) / 1e6;
  expect(millions).toBeGreaterThan(least);
  expect(millions).toBeLessThan(most);
});

test('180° is one meridian, and a point off the globe is refused', () => {
  const [east, west] = locate([
    [-17.5, 180],
    [-17.5, -180],
  ]);
  expect(east).toMatchObject({
    seismic_region: 'FIJI ISLANDS',
    population_density: 0,
    urbanization_level: 'Low',
  });
  expect(west).toEqual(east);
  expect(() => locate([[91, 0]])).toThrow('not on the globe');
});

test('answers do not depend on what was asked before', () => {
  const asked = [...nearNaples(300), ...nearFiji(300)];
  const fresh = locate(asked, new Atlas(files));
  columnsAt([...nearNaples(30_000), ...nearFiji(30_000)]);
  expect(locate(asked)).toEqual(fresh);
});

test('towns are those that a search of all towns finds', () => {
  const { grid } = readHeader(files.towns);
  const byPlace = new Map();
  for (let tile = 0; tile < TILES; tile++) {
    const { people, steps } = readTile(files.towns, tile);
    const at = walk(steps, grid);
    for (const [i, count] of people.entries()) {
      const [x, y] = [at[2 * i], at[2 * i + 1]];
      byPlace.set(`${x} ${y} ${count}`, { x, y, count });
    }
  }
  const towns = [...byPlace.values()];
  for (const [row, found] of locate(points).entries()) {
    const [latitude, longitude] = points[row];
    let [least, people] = [Infinity, 0];
    for (const { x, y, count } of towns) {
      if (111 * Math.abs(y - latitude) > Math.max(50, found.nearest_town_km + 1)) continue;
      const km = distance(x, y, longitude, latitude);
      least = Math.min(least, km);
      if (km <= 50) people += count;
    }
    expect(found.nearest_town_km).toBeCloseTo(least, 2);
    expect(found.population_density).toBeCloseTo(people / Math.PI / 50 ** 2, 2);
  }
});

test('plates are those that a search of all arcs finds', () => {
  const { grid, steps, boundaries } = readHeader(files.plates);
  const boundaryOf = boundaries.flatMap((line) => Array(line.last - line.first + 1).fill(line));
  const starts = [...boundaryOf.keys()].filter((point) => point < boundaryOf[point].last);
  const all = new Arcs(vectorsOf(walk(steps, grid)), boundaryOf, starts);
  for (const [row, found] of locate(points).entries()) {
    const point = vectorsOf(points[row].toReversed());
    const arc = all.nearest(point);
    expect(found.tectonic_plate).toBe(plateBeside(all, arc, point));
    expect(found.plate_boundary_km).toBeCloseTo(all.kmTo(arc, point), 2);
  }
});

test.each([
  ['Tohoku in 2011', 38.297, 142.373, 'Japan', true],
  ['the Tonga Trench', -20.5, -173.5, 'Tonga', true],
  ['the sea beside 180°', -17.5, -179.9, 'Fiji', true],
  ['the Caspian Sea', 40.2, 50.8, 'Azerbaijan', true],
  ['the Mid-Atlantic Ridge', 25, -45, null, true],
  ['Tokyo', 35.68, 139.69, 'Japan', false],
])('%s has the country of the nearest coast within 370 km', (_, y, x, country, atSea) => {
  const [found] = locate([[y, x]]);
  expect([found.country, found.offshore_km > 0]).toEqual([country, atSea]);
});

test("coasts are those that a search of all Natural Earth's edges finds", () => {
  const world = JSON.parse(readFileSync(packagePath('node_modules/world-atlas/countries-10m.json'), 'utf8'));
  const lines = mesh(world).coordinates;
  const goesOn = lines.flatMap((line) =>
    line.map((point, at) => at + 1 < line.length && `${point}` !== `${line[at + 1]}`),
  );
  const all = new Arcs(
    vectorsOf(lines.flat(2)),
    [],
    [...goesOn.keys()].filter((point) => goesOn[point]),
  );
  const atSea = locate(points).flatMap((found, row) => (found.offshore_km > 0 ? { ...found, row } : []));
  expect(atSea.length).toBeGreaterThan(30);
  for (const { offshore_km, country, row } of atSea) {
    const point = vectorsOf(points[row].toReversed());
    expect(offshore_km).toBeCloseTo(all.kmTo(all.nearest(point), point), 1);
    expect(country === null).toBe(offshore_km > 370);
  }
});

test('the lines to draw never jump across the map, and lie on the boundaries', () => {
  const lines = plateBoundaries(files);
  const strides = lines.flatMap((line) => line.slice(1).map(([x], i) => Math.abs(x - line[i][0])));
  expect(Math.max(...strides)).toBeLessThan(5);
  const { plate_boundary_km } = columnsAt(lines.map(([[x, y]]) => [y, x]));
  expect(Math.max(...plate_boundary_km)).toBeLessThan(1);
});

/** MORVEL56's plates within each of Bird's that the reference names. */
const BIRD = {
  AF: 'Nubia|Lwandle',
  AM: 'Amur',
  AN: 'Antarctica',
  AP: 'Altiplano',
  AR: 'Arabia',
  AS: 'Aegean Sea',
  AT: 'Anatolia',
  AU: 'Australia|Capricorn|Macquarie',
  BH: 'Birds Head',
  BS: 'Banda Sea',
  BU: 'Burma',
  CA: 'Caribbean',
  CO: 'Cocos',
  EA: 'Easter',
  EU: 'Eurasia',
  IN: 'India',
  JF: 'Juan de Fuca',
  KE: 'Kermadec',
  MA: 'Mariana',
  MO: 'Maoke',
  MS: 'Molucca Sea',
  NA: 'North America',
  NB: 'North Bismarck',
  ND: 'North Andes',
  NH: 'New Hebrides',
  NI: "Niuafo'ou",
  NZ: 'Nazca',
  OK: 'Okhotsk',
  ON: 'Okinawa',
  PA: 'Pacific',
  PM: 'Panama',
  PS: 'Philippine Sea',
  RI: 'Rivera',
  SA: 'South America|Sur',
  SB: 'South Bismarck',
  SC: 'Scotia',
  SO: 'Somalia|Lwandle',
  SU: 'Sunda',
  SW: 'Sandwich',
  TI: 'Timor',
  TO: 'Tonga',
  WL: 'Woodlark',
  YA: 'Yangtze',
};

test.runIf(corpus)('June 2024 and the 21 places agree with the reference', () => {
  const rowsOf = (path) =>
    readFileSync(join(corpus, path), 'utf8')
      .trim()
      .split(/\r?\n/)
      .slice(1)
      .map((line) => line.split(','));
  const where = new Map(rowsOf('june-2024/all_month.csv').map((row) => [row[11], row.slice(1, 3)]));
  const june = rowsOf('../reference/june-geography.csv').map(([id, ...rest]) => [
    id,
    ...where.get(id),
    ...rest,
  ]);
  for (const rows of [june, rowsOf('../reference/places-geography.csv')]) {
    const found = locate(rows.map((row) => row.slice(1, 3).map(Number)));
    const share = (agrees) => rows.filter((row, i) => agrees(row, found[i])).length / rows.length;
    expect(share((row, at) => BIRD[row[3]]?.split('|').includes(at.tectonic_plate))).toBeGreaterThan(0.99);
    expect(share((row, at) => Math.abs(row[4] - at.plate_boundary_km) <= 1)).toBeGreaterThan(0.99);
    expect(share((row, at) => row.slice(6).join().replaceAll('"', '') === at.seismic_region)).toBe(1);
  }
});
