import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { expectedOf } from '../../../activities/earthquakes/file-names.js';
import { listInputFiles } from '../../../adapters/files/input-files.js';
import { loadConfig } from '../../../app/runtime/settings/load.js';
import { save } from '../../support/catalogue.js';
import { scratch } from '../../support/homes.js';
import { box, check, collection, gridPath, polygon, saveMap } from '../../support/layers.js';
import { readContent, readPath } from '../../support/read-file.js';

const layersIn = (path, overrides = {}) => loadConfig({ config: path }, overrides, {}).layers;

test("a layer's path is relative to the settings file, wherever the input is from", () => {
  const file = save('layers: [{ path: maps/a.tif, columns: { population_density: 1 } }]');
  expect(layersIn(file, { input: ['elsewhere'] })[0].path).toBe(join(dirname(file), 'maps/a.tif'));
});

test.each([
  ['columns: {}', 'layers.0.columns: expected one or more of population_density, '],
  ['columns: { population_densty: 1 }', 'Did you mean "population_density"?'],
  ['columns: { population_density: 0 }', "a band's number from 1"],
  ['columns: { population_density: 1 }, classes: { 1: Low }', 'only a text column has classes'],
])('a layer with %s is refused', (keys, message) => {
  expect(() => layersIn(save(`layers: [{ path: a.tif, ${keys} }]`))).toThrow(message);
});

test.each([
  [
    'polygons',
    collection([polygon({ id: 1, tectonic_plate: 'Nazca' }, box(0, 0, 1, 1))]),
    { tectonic_plate: 'tectonic_plate' },
  ],
  ['a grid', readFileSync(gridPath('world')), { population_density: 1 }],
])('%s given as input get a setting that works', async (_, content, columns) => {
  const path = saveMap(content, 'my "map": 1');
  const { message } = await readPath(path).catch((error) => error);
  const layers = layersIn(save(message.split('\n').slice(1, 4).join('\n')));
  expect(layers).toEqual([{ path, columns }]);
  expect(await check(...layers)).toEqual([]);
});

test('polygons whose properties are those of events are a catalogue', async () => {
  const event = { time: '2024-01-01T00:00:00Z', latitude: 0.5, longitude: 0.25 };
  const { rows } = await readContent(collection([polygon(event, box(0, 0, 1, 1))]));
  expect(rows).toMatchObject([{ latitude: 0.5, longitude: 0.25 }]);
});

test('layers, and the files that a GIS keeps beside them, are no input', async () => {
  const folder = scratch();
  const names = [
    'a.csv',
    'b.tif',
    'zones.geojson',
    'b.tif.aux.xml',
    'b.tif.ovr',
    'b.tfw',
    'b.prj',
    'towns.atlas',
  ];
  const [catalogue, stray, layer] = names.map((name) => save('', join(folder, name)));
  expect(
    await listInputFiles([folder], expectedOf, expect.unreachable, {
      warn: expect.unreachable,
      layers: [layer],
    }),
  ).toEqual([
    { path: catalogue, optional: false, inFolder: true },
    { path: stray, optional: true, inFolder: true },
  ]);
});
