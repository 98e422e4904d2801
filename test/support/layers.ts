import { join } from 'node:path';
import { checkLayers, openLayers } from '../../activities/earthquakes/layers/open-layers.js';
import { packagePath } from '../../adapters/files/package-path.js';
import { CONTEXT_KINDS, contextColumns } from '../../model/earthquakes/input.js';
import { layerSettings } from '../../model/earthquakes/layer-settings.js';
import { save } from './catalogue.js';
import { scratch } from './homes.js';

export const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

export const polygon = (properties, ...coordinates) => ({
  type: 'Feature',
  properties,
  geometry: { type: 'Polygon', coordinates },
});

export const collection = (features, members = {}) =>
  JSON.stringify({ type: 'FeatureCollection', features, ...members });

export const saveMap = (content, name = 'zones.geojson') =>
  save(Array.isArray(content) ? collection(content) : content, join(scratch(), name));

/** The warnings of some layers, which are checked as a run checks them. */
export const check = (...layers) => checkLayers(layerSettings.parse(layers));

/** One column's values at points given as longitude and latitude. */
export async function valuesOf(layers, column, points) {
  const kind = CONTEXT_KINDS.find((kind) => contextColumns(kind).includes(column));
  const opened = await openLayers(layerSettings.parse([layers].flat()));
  try {
    const axis = (index) => Float64Array.from(points, (point) => point[index]);
    return (await opened.valuesAt(kind, axis(1), axis(0)))[contextColumns(kind).indexOf(column)];
  } finally {
    await opened.close();
  }
}

/** A grid of test/fixtures/layers/write.sh. */
export const gridPath = (name) => packagePath('test/fixtures/layers', `${name}.tif`);
