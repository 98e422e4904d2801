// What the map of a catalogue and the map of one event share.
import { geo, graticule, type Markish, type PlotOptions } from '@observablehq/plot';
import { useLayoutEffect, useState } from 'preact/hooks';
import { feature } from 'topojson-client';
import type { View } from './map-view.js';

type Scale = '110m' | '50m';

/** Each is null when it could not be loaded. The map then shows its events without it. */
export interface Outlines {
  countries: ReturnType<typeof feature> | null;
  boundaries: { type: 'MultiLineString'; coordinates: number[][][] } | null;
}

const assets = new Map<string, Promise<unknown>>();

function loadAsset<Json, Shape>(name: string, convert: (json: Json) => Shape): Promise<Shape | null> {
  const asset =
    assets.get(name) ??
    fetch(new URL(`/assets/${name}.json`, location.origin))
      .then((response) => (response.ok ? response.json() : Promise.reject()))
      .then(convert)
      .catch(() => {
        assets.delete(name);
        return null;
      });
  assets.set(name, asset);
  return asset as Promise<Shape | null>;
}

type Topology = Parameters<typeof feature>[0];

export async function loadOutlines(scale: Scale): Promise<Outlines> {
  const [countries, boundaries] = await Promise.all([
    loadAsset(`countries-${scale}`, (atlas: Topology) => feature(atlas, 'countries')),
    loadAsset('plate-boundaries', (coordinates: number[][][]) => ({
      type: 'MultiLineString' as const,
      coordinates,
    })),
  ]);
  return { countries, boundaries };
}

/** Undefined until the outlines at this scale are there, so that the map is drawn only once. */
export function useOutlines(scale: Scale): Outlines | undefined {
  const [loaded, setLoaded] = useState<Partial<Record<Scale, Outlines>>>({});
  useLayoutEffect(() => {
    loadOutlines(scale).then((outlines) => setLoaded((before) => ({ ...before, [scale]: outlines })));
  }, [scale]);
  return loaded[scale];
}

/**
 * Pixels between the frame and the clip rectangle. Polygons are closed along the cut meridian and the poles. If such
 * an edge lies on the rectangle, rounding decides which side d3 takes for the inside, and Antarctica floods the map.
 */
const BLEED = 1;

/** Countries and plate boundaries in a view, with `marks` above them. */
export function baseMap(view: View, outlines: Outlines, width: number, marks: Markish[]): PlotOptions {
  const { west, south, east, north } = view;
  const { countries, boundaries } = outlines;
  // A corner on the cut itself could be put on either side.
  const corners = [
    [west + 1e-4, south],
    [east - 1e-4, north],
  ];
  return {
    height: (width * (north - south)) / (east - west),
    margin: -BLEED,
    projection: {
      type: 'equirectangular',
      inset: BLEED,
      rotate: [-(west + east) / 2, 0],
      domain: { type: 'MultiPoint', coordinates: corners },
    },
    marks: [
      graticule({ stroke: 'var(--text)', strokeOpacity: 0.04 }),
      countries &&
        geo(countries, {
          fill: 'var(--land)',
          stroke: 'var(--border-line)',
          strokeWidth: 0.5,
          className: 'countries',
        }),
      boundaries &&
        geo(boundaries, {
          stroke: 'var(--boundary)',
          strokeWidth: east - west > 150 ? Math.min(1, width / 700) : 1.4,
          className: 'boundaries',
        }),
      ...marks,
    ],
  };
}

export const BoundaryLegend = () => (
  <ul class="legend">
    <li>
      <i class="boundary" />
      Plate boundaries (MORVEL56)
    </li>
  </ul>
);
