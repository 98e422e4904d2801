// The map is equirectangular, so pixels and degrees convert by proportion and a dragged box is exact.
import type { Spot } from '../parts/box-select.js';

/** Degrees at the map's edges. East is always the greater, so it passes 180 where the antimeridian is in view. */
export interface View {
  west: number;
  south: number;
  east: number;
  north: number;
}

/** Cut in the Atlantic, to keep the Pacific's rim in one piece. */
export const WORLD: View = { west: -20, south: -78, east: 340, north: 90 };

/** Above so many events, the map draws the summary's cells instead. */
export const MOST_DOTS = 10_000;

const LEAST_DEGREES = 1;

export const wrap = (longitude: number): number => ((((longitude + 180) % 360) + 360) % 360) - 180;

export function viewOfBox(bbox: string): View {
  const [west = 0, south = 0, east = 0, north = 0] = bbox.split(',').map(Number);
  return { west, south, east: east < west ? east + 360 : east, north };
}

/** The smallest view of the points: it leaves out the widest gap between their longitudes. */
export function viewOfPoints(points: { latitude: number; longitude: number }[]): View {
  const longitudes = points.map(({ longitude }) => longitude).sort((a, b) => a - b);
  const latitudes = points.map(({ latitude }) => latitude).sort((a, b) => a - b);
  let [west, east] = [longitudes[0] ?? 0, longitudes.at(-1) ?? 0];
  for (const [i, longitude] of longitudes.entries()) {
    const before = (longitudes[i - 1] ?? Infinity) + 360;
    if (before - longitude < east - west) [west, east] = [longitude, before];
  }
  return { west, east, south: latitudes[0] ?? 0, north: latitudes.at(-1) ?? 0 };
}

/** The view with a margin, widened to the shape of the frame. */
export function fitted({ west, south, east, north }: View, aspect: number): View {
  const wanted = 1.12 * Math.max(east - west, (north - south) * aspect, LEAST_DEGREES);
  if (wanted >= 360) return WORLD;
  const [width, height] = [wanted, wanted / aspect];
  const [x, y] = [
    (west + east) / 2,
    Math.max(height / 2 - 90, Math.min(90 - height / 2, (south + north) / 2)),
  ];
  return { west: x - width / 2, east: x + width / 2, south: y - height / 2, north: y + height / 2 };
}

/** The `bbox` filter for two corners. */
export function boxBetween({ west, south, east, north }: View, a: Spot, b: Spot): string {
  const longitude = (x: number) => wrap(west + (east - west) * Math.min(x, 0.999));
  const latitude = (y: number) => north - (north - south) * y;
  return [
    longitude(Math.min(a[0], b[0])),
    latitude(Math.max(a[1], b[1])),
    longitude(Math.max(a[0], b[0])),
    latitude(Math.min(a[1], b[1])),
  ]
    .map((degrees) => Number(degrees.toFixed(east - west > 60 ? 1 : 3)))
    .join();
}
