// The map is equirectangular, so pixels and degrees convert by proportion and a dragged box is exact.
import { geoBounds, geoCircle } from 'd3-geo';
import type { Polygon } from 'geojson';
import { distance } from 'geokdbush';
import { CIRCLE } from '../../../model/api/filter-words.js';
import { EARTH_KM, KM_PER_DEGREE, RADIANS } from '../../../model/earthquakes/geography.js';
import { rounded } from '../../../model/numbers.js';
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

const wrap = (longitude: number): number => ((((longitude + 180) % 360) + 360) % 360) - 180;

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

const positionAt = (
  { west, south, east, north }: View,
  [x, y]: Spot,
): [longitude: number, latitude: number] => [
  wrap(west + (east - west) * Math.min(x, 0.999)),
  north - (north - south) * y,
];

/** With as many decimals as a pointer can mean. */
const textIn =
  ({ west, east }: View) =>
  (degrees: number) =>
    String(rounded(degrees, east - west > 60 ? 1 : 3));

/** The `bbox` filter for two corners. */
export function boxBetween(view: View, a: Spot, b: Spot): string {
  const corners: Spot[] = [
    [Math.min(a[0], b[0]), Math.max(a[1], b[1])],
    [Math.max(a[0], b[0]), Math.min(a[1], b[1])],
  ];
  return corners
    .flatMap((corner) => positionAt(view, corner))
    .map(textIn(view))
    .join();
}

type Circle = Record<(typeof CIRCLE)[number], string>;

/** The filters for a circle from its centre to its rim. */
export function circleBetween(view: View, centre: Spot, rim: Spot): Circle {
  const [longitude, latitude] = positionAt(view, centre);
  const km = distance(longitude, latitude, ...positionAt(view, rim));
  return {
    latitude: textIn(view)(latitude),
    longitude: textIn(view)(longitude),
    radius_km: String(Number(km.toPrecision(3))),
  };
}

/** The corners of about that circle on the map, which stretches it away from the equator. */
export function ellipseBetween(view: View, [x, y]: Spot, rim: Spot): [Spot, Spot] {
  const { latitude, radius_km } = circleBetween(view, [x, y], rim);
  const degrees = Number(radius_km) / KM_PER_DEGREE;
  const height = degrees / (view.north - view.south);
  const width = degrees / Math.cos(Number(latitude) * RADIANS) / (view.east - view.west);
  return [
    [x - width, y - height],
    [x + width, y + height],
  ];
}

export const circleAround = (longitude: number, latitude: number, km: number): Polygon =>
  geoCircle()
    .center([longitude, latitude])
    .radius(km / EARTH_KM / RADIANS)();

/** The outline of the circle that the filters give, if they give one. */
export function circleIn(filters: URLSearchParams): Polygon | undefined {
  const [latitude = 0, longitude = 0, km = 0] = CIRCLE.map((name) => Number(filters.get(name)));
  return km > 0 ? circleAround(longitude, latitude, km) : undefined;
}

export const viewOfShape = (shape: Polygon): View => viewOfBox(geoBounds(shape).join());
