// Runs in a thread: reads the user's own maps.
import { stat } from 'node:fs/promises';
import { asInputError } from '../../../adapters/files/faults.js';
import { fileBytes } from '../../../adapters/files/file-bytes.js';
import { TIFF } from '../../../adapters/files/file-text.js';
import { packingOf } from '../../../adapters/files/packed/unpack.js';
import { type ContextKind, type ContextValue, contextColumns } from '../../../model/earthquakes/input.js';
import type { Layer, LayerSettings } from '../../../model/earthquakes/layer-settings.js';
import { InputError } from '../../../model/errors.js';
import { gdalwarp, ogr2ogr } from '../../../transforms/earthquakes/layers/commands.js';
import type { OpenLayer } from './open-layer.js';
import { openPolygons } from './polygon-layer.js';

export interface Layers {
  /** The kind's two columns at each point. In each, the last layer that has a value there wins. */
  valuesAt(
    kind: ContextKind,
    latitudes: Float64Array,
    longitudes: Float64Array,
  ): Promise<[first: ContextValue[], second: ContextValue[]]>;
  close(): Promise<void>;
}

/** A layer is opened when it is first needed. */
export async function openLayers(layers: LayerSettings): Promise<Layers> {
  const opened = new Map<Layer, Promise<OpenLayer>>();
  return {
    async valuesAt(kind, latitudes, longitudes) {
      const columns = [];
      for (const column of contextColumns(kind)) {
        const values = new Array<ContextValue>(latitudes.length).fill(null);
        for (const layer of layers.filter(({ columns }) => columns[column] !== undefined).reverse()) {
          const opening = opened.get(layer) ?? openLayer(layer, () => {});
          opened.set(layer, opening);
          await opening
            .then((map) => map.fill(column, { latitudes, longitudes }, values))
            .catch((error) => {
              // A retry may come to this thread.
              opened.delete(layer);
              return named(layer)(error);
            });
        }
        columns.push(values);
      }
      return columns as [ContextValue[], ContextValue[]];
    },
    async close() {
      await Promise.allSettled([...opened.values()].map(async (opening) => (await opening).close?.()));
    },
  };
}

/** Reads the layers in full. Throws an InputError for a bad one, and gives the warnings. */
export async function checkLayers(layers: LayerSettings): Promise<string[]> {
  const warnings = new Set<string>();
  for (const layer of layers) {
    const map = await openLayer(layer, (warning) => warnings.add(about(layer, warning))).catch(named(layer));
    try {
      await map.check?.().catch(named(layer));
    } finally {
      await map.close?.();
    }
  }
  return [...warnings];
}

/** The readers are those of catalogues, whose settings do not apply to a layer. */
const about = ({ path }: Layer, message: string) =>
  `${path}: ${message
    .replace(/set reading\.encoding.*/, 'save the file as UTF-8')
    .replace('set reading.decimal_mark', 'write it as a number, with no quotes')}`;

const named =
  (layer: Layer) =>
  (given: unknown): never => {
    const error = asInputError(given);
    throw error instanceof InputError ? new InputError(about(layer, error.message)) : error;
  };

/** Tells a map's form by its first bytes, whatever its name. */
async function openLayer(layer: Layer, warn: (warning: string) => void): Promise<OpenLayer> {
  const { path } = layer;
  if (!(await stat(path)).isFile()) throw new InputError('it is a folder or a pipe, and not a file');
  let start: Buffer = Buffer.alloc(0);
  for await (const bytes of fileBytes(path)) {
    start = bytes.subarray(0, 4096);
    break;
  }
  if (TIFF.test(start.toString('hex', 0, 4))) {
    if ((await packingOf(path)).gzipped) throw new InputError('it is a GeoTIFF packed with gzip; unpack it');
    return (await import('./grid-layer.js')).openGrid(layer);
  }
  if (start.length === 0) throw new InputError('it is empty');
  // Before its first brace, JSON may have a byte-order mark, the zeros of UTF-16, and a sequence's separator.
  if (/^[^!-~]*(\[[^!-~]*)?\{/.test(start.toString('latin1'))) return openPolygons(layer, warn);
  throw new InputError(
    `it is neither GeoJSON nor a GeoTIFF. If it holds polygons, convert it with:${ogr2ogr(path)}\n` +
      `If it holds a grid:${gdalwarp(path)}`,
  );
}
